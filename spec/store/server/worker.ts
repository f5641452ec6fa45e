// A process that serves orders from a store, and takes its requests from the process that started it.
import Database from 'libsql';
import { Pool } from 'pg';
import { openStore, postgres, sqlite } from 'hsmith/store';
import { Order, pretendShop } from '../../../samples/durable-orders/order.js';

export interface Request {
  readonly id: number;
  readonly key: string;
  readonly idempotencyKey: string;
  readonly method: 'dispatch' | 'sendEvent';
  readonly event: 'add' | 'checkout';
  readonly payload?: unknown;
}

async function serve(address: string): Promise<void> {
  const database = address.startsWith('postgres:')
    ? postgres(new Pool({ connectionString: address }))
    : sqlite(new Database(address));
  const shop = pretendShop(1500, 24 * 3_600_000);
  const store = await openStore(database, {
    name: 'Order',
    create: (key) => new Order(key, shop),
    leaseTime: 3000,
    onError: ({ code }) => process.send!({ reported: code }),
  });
  process.on('message', ({ id, key, idempotencyKey, method, event, payload }: Request) => {
    const order = store.get(key).with({ idempotencyKey });
    (order[method] as (event: string, payload: unknown) => Promise<unknown>)(event, payload).then(
      () => process.send!({ id }),
      ({ code }: { code: string }) => process.send!({ id, code }),
    );
  });
  process.once('disconnect', () => void store.close());
  process.send!({ id: 0 });
}

void serve(process.argv[2]);
