import { createServer } from 'node:http2';
import * as restate from '@restatedev/restate-sdk';
import { machineObject } from 'hsmith/restate';
import { createOrder } from './order.js';

const orders = machineObject(restate, { name: 'Order', create: createOrder });

createServer(restate.createEndpointHandler({ services: [orders] })).listen(9080, '127.0.0.1');
