import { expect } from 'chai';
import { MachineClient } from 'hsmith/restate';
import type { Order } from '../../../samples/durable-orders/order.js';
import { until } from '../../../samples/durable-orders/until.js';
import { inParallel } from '../../durable/in-parallel.js';
import { ingress, withRestate } from './support.js';

const ORDERS = 200;
const SKUS = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'];
const IDLERS = 10;

type Client = MachineClient<Order>;
const order = (key: string, idempotencyKey?: string): Client =>
  new MachineClient<Order>(ingress, 'Order', key).with({
    idempotencyKey,
    signal: AbortSignal.timeout(20_000),
  });

describe(`${ORDERS} orders, while the service and then the server are killed`, () => {
  const processes = withRestate();

  it('lose no acknowledged event, apply none twice, and keep their time-outs', async () => {
    let acknowledged = 0;
    let failures = 0;
    const idlers: [key: string, killedAt: number][] = [];
    let firstCrash: Promise<void> | undefined;

    /** As a careful caller does: the same idempotency key until there is an answer. */
    const insist = <T>(key: string, id: string, call: (client: Client) => Promise<T>) =>
      until(
        `${id} of ${key}`,
        () =>
          call(order(key, id)).catch((error: unknown) => {
            failures++;
            throw error;
          }),
        150_000,
      );

    const send = async (key: string, id: string, call: (client: Client) => Promise<{ taken: boolean }>) => {
      const { taken } = await insist(key, id, call);
      expect(taken, `${id} of ${key}`).to.be.true;
      acknowledged++;
    };
    const addAll = (key: string) =>
      SKUS.map((sku) => send(key, sku, (client) => client.dispatch('add', { sku, cents: 100n })));

    /** Kills a process at the first answer to an order's events, with the others still under way. */
    const addAndCrash = async (key: string, role: 'service' | 'server') => {
      // These get no event, so that only a delayed call can fire their time-outs.
      const keys = Array.from({ length: IDLERS }, (_, index) => `idle-${role}-${index}`);
      await Promise.all(keys.map((idler) => insist(idler, 'start', (client) => client.start())));
      const adding = addAll(key);
      await Promise.race(adding);
      await processes.kill(role);
      idlers.push(...keys.map((idler): [string, number] => [idler, Date.now()]));
      processes.start(role);
      await Promise.all(adding);
    };

    await inParallel(ORDERS, 12, async (index) => {
      const key = `order-${index}`;
      if (index === 40) await (firstCrash = addAndCrash(key, 'service'));
      else if (index === 120) await firstCrash?.then(() => addAndCrash(key, 'server'));
      else await Promise.all(addAll(key));
      if (index % 2 === 0) await send(key, 'checkout', (client) => client.dispatch('checkout'));
    });
    expect(acknowledged).to.equal(ORDERS * (SKUS.length + 0.5));
    expect(failures, 'requests cut off by the death of the server').to.be.above(0);

    // Few answers are lost by chance, so act as if one of each order's had been, before or after a kill.
    await inParallel(ORDERS, 12, (index) =>
      send(`order-${index}`, 'a', (client) => client.dispatch('add', { sku: 'a', cents: 100n })),
    );

    const finished = (key: string, paying: boolean) =>
      until(`${key} to be ${paying ? 'paid' : 'reminded'}`, async () => {
        const state = await order(key).state();
        return (
          (paying ? state.activeStates[0] === 'Paid' : state.fields.reminders!.length > 0) && state.fields
        );
      });

    await inParallel(ORDERS, 12, async (index) => {
      const key = `order-${index}`;
      const paying = index % 2 === 0;
      const { quantities, cents, receipts, reminders } = await finished(key, paying);
      expect([...quantities!].sort(), key).to.deep.equal(SKUS.map((sku) => [sku, 1]));
      expect([cents, receipts], key).to.deep.equal([800n, paying ? [`receipt-${key}`] : []]);
      expect(reminders!.length, key).to.be.within(paying ? 0 : 1, 1);
    });

    const outlived = new Set<number | string>();
    for (const [key, killedAt] of idlers) {
      const { reminders } = await finished(key, false);
      expect(reminders, key).to.have.length(1);
      if (reminders![0].getTime() > killedAt) outlived.add(key.split('-')[1]);
    }
    expect([...outlived], 'kills that a pending time-out outlived').to.deep.equal(['service', 'server']);
  });
});
