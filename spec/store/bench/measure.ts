// The measurements. Each compares two sides in alternating rounds, and checks that the work was done.
import { strictEqual } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'libsql';
import { sqlite } from 'hsmith/store';
import { inParallel } from '../../durable/in-parallel.js';
import type { BenchDatabase, Engine, Request } from './databases.js';
import { openOrders, orders, type OpenSubject } from './machines.js';

export const [IN_FLIGHT, ROUNDS, REQUESTS, WAKE_UPS, FEW, MANY, TOUCHED] = [
  64, 7, 4000, 1000, 10_000, 1_000_000, 100_000,
];

/** The ratio of two sides in each round, and the rates of both. */
export type Comparison = { ratios: number[]; rates: [number[], number[]] };

/** Keys from all over a table, none of them twice until all have been given. */
function scattered(count: number): () => string {
  let last = 0;
  return () => `order-${(last = (last + 618_041) % count)}`;
}

async function rateOf(request: Request, nextKey: () => string, count = REQUESTS): Promise<number> {
  const start = performance.now();
  await inParallel(count, IN_FLIGHT, () => request(nextKey()));
  return (count * 1000) / (performance.now() - start);
}

/** The first round warms up, and does not count. The side that goes first changes each round. */
async function compare(...sides: [() => Promise<number>, () => Promise<number>]): Promise<Comparison> {
  const rates: Comparison['rates'] = [[], []];
  for (let round = 0; round <= ROUNDS; round++) {
    for (const side of round % 2 ? [0, 1] : [1, 0]) {
      const rate = await sides[side]();
      if (round > 0) rates[side].push(rate);
    }
  }
  return { rates, ratios: rates[0].map((rate, round) => rate / rates[1][round]) };
}

/** A database of so many machines, each a copy of one that the store has saved. */
async function filled(engine: Engine, open: OpenSubject, count: number): Promise<BenchDatabase> {
  const database = await engine.create();
  await using store = await open(database);
  await store.request('order-0');
  // Copying a table into itself would take SQLite as much memory as the copies have.
  await database.query('CREATE TABLE model AS SELECT * FROM hsmith_machines');
  const numbers = `WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${count - 1})`;
  await database.query(`${numbers} INSERT INTO hsmith_machines
    SELECT machine, 'order-' || n, due_at, summary, data FROM model CROSS JOIN numbers`);
  await database.query(
    `INSERT INTO hsmith_states SELECT machine, 'Open', key FROM hsmith_machines WHERE key <> 'order-0'`,
  );
  await database.settle();
  return database;
}

/** The rate of the store over that of a bare read and update; and where it can be had, that of the same in shared commits. */
export async function throughput(
  engine: Engine,
  open: OpenSubject,
): Promise<{ store: Comparison; grouped: Comparison | undefined }> {
  const database = await filled(engine, open, FEW);
  await database.query(
    'CREATE TABLE bare (key text PRIMARY KEY, count integer NOT NULL, data text NOT NULL)',
  );
  await database.query('INSERT INTO bare SELECT key, 0, data FROM hsmith_machines');
  const subject = await open(database);
  const [ways, storeKeys, bareKeys] = [database.bareRequests(), scattered(FEW), scattered(FEW)];
  let count = 0;
  const bareRateOf = (request: Request) => ((count += REQUESTS), rateOf(request, bareKeys));
  const bare = async () => {
    let best = 0;
    for (const way of ways) best = Math.max(best, await bareRateOf(way));
    return best;
  };
  const store = await compare(() => rateOf(subject.request, storeKeys), bare);
  const groupedRequest = database.groupedRequest?.();
  const grouped = groupedRequest && (await compare(() => bareRateOf(groupedRequest), bare));
  const [{ total }] = await database.query('SELECT sum(count) AS total FROM bare');
  strictEqual(Number(total), count);
  await subject[Symbol.asyncDispose]();
  await database.close();
  return { store, grouped };
}

/** The row of an order whose reminder is overdue. */
async function overdueOrder(): Promise<{ data: string; due_at: number }> {
  const driver = new Database(':memory:');
  const store = await openOrders({ forStore: sqlite(driver) }, 1);
  await store.get('model').start();
  await store.close();
  await sleep(5);
  const row = driver.prepare('SELECT data, due_at FROM hsmith_machines').get() as {
    data: string;
    due_at: number;
  };
  strictEqual(row.due_at < Date.now(), true);
  return row;
}

/** Makes some orders overdue, and gives the rate at which a store that is then opened finds and reminds them. */
async function wakeUpRate(database: BenchDatabase, nextKey: () => string): Promise<number> {
  const keys = Array.from({ length: WAKE_UPS }, nextKey);
  const { data, due_at } = await overdueOrder();
  await database.query(`UPDATE hsmith_machines SET data = '${data}', due_at = ${due_at}
    WHERE machine = 'Order' AND key IN ('${keys.join("', '")}')`);

  const start = performance.now();
  await using store = await openOrders(database);
  const overdue = `SELECT 1 FROM hsmith_machines WHERE machine = 'Order' AND due_at < ${Date.now()} ORDER BY due_at LIMIT 1`;
  while ((await database.query(overdue)).length > 0) await sleep(5);
  const rate = (WAKE_UPS * 1000) / (performance.now() - start);
  const states = await Promise.all(keys.map((key) => store.get(key).state()));
  strictEqual(states.filter(({ fields }) => fields.reminders?.length === 1).length, WAKE_UPS);
  return rate;
}

async function memoryInUse(): Promise<NodeJS.MemoryUsage> {
  // A driver's own memory is freed by finalizers, which run some time after a collection.
  for (let count = 0; count < 3; count++) await sleep(50, gc!());
  return process.memoryUsage();
}

export interface Scaling {
  /** The rates with few machines over those with many, which is how many times the cost has grown. */
  readonly request: Comparison;
  readonly wakeUp: Comparison;
  /** What one store holds after requests for `FEW` different keys, and after `TOUCHED`. */
  readonly memory: [NodeJS.MemoryUsage, NodeJS.MemoryUsage];
}

export async function scaling(engine: Engine): Promise<Scaling> {
  const [few, many] = [await filled(engine, orders, FEW), await filled(engine, orders, MANY)];
  const [fewKeys, manyKeys] = [scattered(FEW), scattered(MANY)];
  const wakeUp = await compare(
    () => wakeUpRate(few, fewKeys),
    () => wakeUpRate(many, manyKeys),
  );
  const [small, large] = [await orders(few), await orders(many)];
  const request = await compare(
    () => rateOf(small.request, fewKeys),
    () => rateOf(large.request, manyKeys),
  );
  await Promise.all([small, large].map((each) => each[Symbol.asyncDispose]()));

  const store = await orders(many);
  await rateOf(store.request, manyKeys, FEW);
  const before = await memoryInUse();
  await rateOf(store.request, manyKeys, TOUCHED - FEW);
  const after = await memoryInUse();
  await store[Symbol.asyncDispose]();
  await Promise.all([few.close(), many.close()]);
  return { request, wakeUp, memory: [before, after] };
}
