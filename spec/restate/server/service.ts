import { createServer } from 'node:http2';
import * as restate from '@restatedev/restate-sdk';
import { machineObject } from 'hsmith/restate';
import { Order, pretendShop } from '../../../samples/durable-orders/order.js';
import { Parcel } from '../fixtures/parcel.js';
import { Probe, witnessed } from '../../durable/probe.js';

const HOUR = 3_600_000;
// Short, so that the tests do not sit out a long back-off after a restart.
const objectOptions = { retryPolicy: { maxInterval: 1000, maxAttempts: 1000 } };
const orders = (name: string, remindAfter: number) =>
  machineObject(restate, {
    name,
    create: (key) => new Order(key, pretendShop(remindAfter, 24 * HOUR)),
    objectOptions,
  });
const probes = machineObject(restate, { name: 'Probe', create: (key) => new Probe(key), objectOptions });
const parcels = machineObject(restate, { name: 'Parcel', create: () => new Parcel(), objectOptions });

const counter = restate.object({
  name: 'Counter',
  handlers: {
    async add(ctx: restate.ObjectContext, amount: number) {
      const count = ((await ctx.get<number>('count')) ?? 0) + amount;
      ctx.set('count', count);
      return count;
    },
  },
});

const witness = restate.service({
  name: 'Witness',
  handlers: {
    of: (_: restate.Context, key: string) => Promise.resolve(witnessed.get(key) ?? []),
    relay: (ctx: restate.Context, key: string) =>
      ctx.objectClient(probes, key).dispatch({ event: 'note', payload: 'relayed' }),
    // Only a service can call a private handler.
    deliver: async (ctx: restate.Context, call: { key: string; method: string; parameter: unknown }) => {
      await ctx.genericCall({ ...call, service: 'Parcel', inputSerde: restate.serde.json });
    },
  },
});

const services = [orders('Order', 5000), orders('QuietOrder', HOUR), probes, parcels, counter, witness];
createServer(restate.createEndpointHandler({ services })).listen(9080, '127.0.0.1');
