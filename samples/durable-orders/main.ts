// Orders in a SQLite file, or with the argument `postgres` in PostgreSQL. A first process places them and
// is killed in the middle; this one finishes them.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import Database from 'libsql';
import { Pool } from 'pg';
import { openStore, postgres, sqlite, type Store } from 'hsmith/store';
import { createOrder, type Order } from './order.js';
import { PostgresServer } from './postgres-server.js';
import { placeOrders, showEnds } from './story.js';

function open(address: string): Promise<Store<Order>> {
  const database = address.startsWith('postgres:')
    ? postgres(new Pool({ connectionString: address }))
    : sqlite(new Database(address));
  return openStore(database, { name: 'Order', create: createOrder });
}

async function placeAndDie(address: string): Promise<void> {
  const orders = await open(address);
  await placeOrders((key) => orders.get(key));
  const farewell = 'Killing the process, with a payment and two time-outs under way.\n';
  process.stdout.write(farewell, () => process.kill(process.pid, 'SIGKILL'));
}

async function demo(address: string): Promise<void> {
  const command = ['-r', 'ts-node/register', __filename];
  const { status } = spawnSync(process.execPath, command, {
    stdio: 'inherit',
    env: { ...process.env, PLACE_ORDERS_IN: address },
  });
  if (status !== null && process.platform !== 'win32') throw new Error('The first process failed.');

  await using orders = await open(address);
  await showEnds((key) => orders.get(key));
  for await (const { key } of orders.list({ in: 'Shipped' })) console.log(`Shipped: ${key}`);
}

async function onPostgres(): Promise<void> {
  const server = new PostgresServer();
  await server.start();
  await demo(server.url).finally(() => server.crash());
}

async function onSqlite(): Promise<void> {
  const folder = mkdtempSync(path.join(tmpdir(), 'durable-orders-'));
  await demo(path.join(folder, 'orders.db')).finally(() => rmSync(folder, { recursive: true }));
}

const address = process.env.PLACE_ORDERS_IN;
if (address) void placeAndDie(address);
else void (process.argv[2] === 'postgres' ? onPostgres() : onSqlite());
