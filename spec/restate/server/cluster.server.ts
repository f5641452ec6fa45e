import { stripVTControlCharacters } from 'node:util';
import { expect } from 'chai';
import { connect } from '@restatedev/restate-sdk-clients';
import { MachineClient } from 'hsmith/restate';
import type { Order } from '../../../samples/durable-orders/order.js';
import { NODES, ingressOf } from '../../../samples/durable-orders/processes.js';
import { until } from '../../../samples/durable-orders/until.js';
import { inParallel } from '../../durable/in-parallel.js';
import { withRestate } from './support.js';

const ORDERS = 60;
const SKUS = ['a', 'b', 'c', 'd'];

describe(`${ORDERS} orders on three nodes, while one that leads a partition is killed`, () => {
  const processes = withRestate(true);

  it('lose no acknowledged event, apply none twice, and keep their time-outs and payments', async () => {
    let calls = 0;
    /** Tries the nodes in turn, with one idempotency key, until there is an answer. */
    const insist = <T>(
      key: string,
      id: string | undefined,
      call: (client: MachineClient<Order>) => Promise<T | false>,
    ) =>
      until(
        `${id} of ${key}`,
        () => {
          const client = new MachineClient<Order>(connect({ url: ingressOf(calls++ % 3) }), 'Order', key);
          return call(client.with({ idempotencyKey: id, signal: AbortSignal.timeout(10_000) }));
        },
        150_000,
      );
    const add = (key: string, sku: string) =>
      insist(key, sku, (client) => client.dispatch('add', { sku, cents: 100n }));

    const logs = () =>
      NODES.map((node) => [node, stripVTControlCharacters(processes.log(node, Infinity))] as const);
    // Until all three vote, the loss of one could leave the cluster's metadata with no majority.
    await until('three voters', () =>
      logs().some(([, log]) => /configuration: v\d+; \[N\d, N\d, N\d\]/.test(log)),
    );
    /** Kills the node that was the last to take the lead of a partition. */
    const killLeader = () => {
      const takeovers = logs().flatMap(([node, log]) =>
        Array.from(log.matchAll(/^(\S+) .*\n +Processor .*(became |becoming_)leader/gm), ([, time]) => ({
          node,
          time,
        })),
      );
      return processes.kill(takeovers.sort((one, other) => other.time.localeCompare(one.time))[0].node);
    };

    await inParallel(ORDERS, 12, async (index) => {
      const key = `order-${index}`;
      await Promise.all([index === ORDERS / 3 && killLeader(), ...SKUS.map((sku) => add(key, sku))]);
      if (index % 2 === 0) await insist(key, 'checkout', (client) => client.dispatch('checkout'));
    });

    await inParallel(ORDERS, 12, async (index) => {
      const [key, paying] = [`order-${index}`, index % 2 === 0];
      await add(key, 'a');
      const { quantities, receipts, reminders } = await insist(key, undefined, async (client) => {
        const { activeStates, fields } = await client.state();
        return (paying ? activeStates[0] === 'Paid' : fields.reminders!.length > 0) && fields;
      });
      expect([...quantities!].sort(), key).to.deep.equal(SKUS.map((sku) => [sku, 1]));
      expect(receipts, key).to.deep.equal(paying ? [`receipt-${key}`] : []);
      expect(reminders!.length, key).to.be.at.most(1);
    });
  });
});
