// What the customers do. It is the same wherever the orders are kept.
import type { StoredMachine } from 'hsmith/store';
import type { Order } from './order.js';
import { until } from './until.js';

/** Restate's `MachineClient` is a `StoredMachine` too. */
type Orders = (key: string) => StoredMachine<Order>;

export async function placeOrders(order: Orders): Promise<void> {
  const book = order('book').with({ idempotencyKey: 'first-click' });
  await book.dispatch('add', { sku: 'atlas', cents: 2500n });
  await book.dispatch('add', { sku: 'atlas', cents: 2500n });
  console.log('One request, sent twice:', (await order('book').state()).fields.quantities);

  await order('book').dispatch('checkout');
  await order('book').dispatch('ship');
  await order('flash-lamp').dispatch('add', { sku: 'lamp', cents: 4000n });
}

/** It sends no event: the payment and the time-outs go on by themselves. */
export async function showEnds(order: Orders): Promise<void> {
  for (const key of ['book', 'flash-lamp']) {
    const { activeStates, fields } = await until(`${key} to end`, async () => {
      const state = await order(key)
        .with({ signal: AbortSignal.timeout(5000) })
        .state();
      return state.status === 'done' && state;
    });
    console.log(
      `${key}: ${activeStates.join()}, receipts: ${fields.receipts?.length}, reminders: ${fields.reminders?.length}`,
    );
  }
}
