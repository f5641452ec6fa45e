// Starts a Restate server and the service, places orders, and kills both in the middle.
import path from 'node:path';
import { connect } from '@restatedev/restate-sdk-clients';
import { MachineClient } from 'hsmith/restate';
import type { Order } from './order.js';
import { INGRESS, Processes } from './processes.js';
import { placeOrders, showEnds } from './story.js';

const ingress = connect({ url: INGRESS });
const order = (key: string) => new MachineClient<Order>(ingress, 'Order', key);

async function demo(processes: Processes): Promise<void> {
  await processes.startAll();
  await placeOrders(order);
  console.log('Killing the service and the server, with a payment and two time-outs under way.');
  await processes.killAll();
  processes.start('service');
  processes.start('server');
  await showEnds(order);
}

const processes = new Processes(path.join(__dirname, 'service.ts'));
void demo(processes).finally(() => processes.killAll());
