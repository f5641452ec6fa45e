// The two machines of the benchmark: about the least that one can be, and the sample's order.
import { strictEqual } from 'node:assert';
import { Action, Event, HsmDefinition, Persist, State, Transitions, from } from 'hsmith';
import { openStore } from 'hsmith/store';
import { Order, pretendShop } from '../../../samples/durable-orders/order.js';
import type { BenchDatabase, Request } from './databases.js';

const DAY = 24 * 3_600_000;

@Transitions((m) => [from(m.Open).on(m.add).do(m.increase)])
class Counter extends HsmDefinition {
  @State Open!: State;
  @Event add!: Event<number>;
  @Persist count = 0;

  @Action increase(amount: number): void {
    this.count += amount;
  }
}

/** An open store, and a request to it that changes a machine. */
export interface Subject extends AsyncDisposable {
  readonly request: Request;
}

export type OpenSubject = (database: BenchDatabase) => Promise<Subject>;

export const openOrders = ({ forStore }: Pick<BenchDatabase, 'forStore'>, remindAfter = DAY) => {
  const shop = pretendShop(remindAfter, 2 * DAY);
  return openStore(forStore, { name: 'Order', create: (key) => new Order(key, shop) });
};

export const orders: OpenSubject = async (database) => {
  const store = await openOrders(database);
  return {
    request: async (key) =>
      strictEqual((await store.get(key).dispatch('add', { sku: 'atlas', cents: 1n })).taken, true),
    [Symbol.asyncDispose]: () => store.close(),
  };
};

export const counters: OpenSubject = async ({ forStore }) => {
  const store = await openStore(forStore, { name: 'Counter', create: () => new Counter() });
  return {
    request: async (key) => strictEqual((await store.get(key).dispatch('add', 1)).taken, true),
    [Symbol.asyncDispose]: () => store.close(),
  };
};
