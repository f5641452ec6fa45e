import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import Database from 'libsql';
import { Pool } from 'pg';
import { openStore, postgres, sqlite, type StoreDatabase } from 'hsmith/store';
import { Order, pretendShop } from '../../../samples/durable-orders/order.js';
import { until } from '../../../samples/durable-orders/until.js';
import { inParallel } from '../../durable/in-parallel.js';
import { keysOf } from '../support.js';
import { createDatabase, withPostgres } from './support.js';
import type { Request } from './worker.js';

const [ORDERS, KILLS] = [200, 10];
const SKUS = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'];
const seed = Number(process.env.PROPERTY_SEED ?? 1);

/** A worker process, which is started again whenever it ends. */
class Worker {
  /** The codes of the errors that it has answered or reported. */
  readonly codes = new Set<string>();
  #child!: ChildProcess;
  #ready!: Promise<boolean>;
  #waiting = new Map<number, (isAcknowledged: boolean) => void>();
  #count = 0;
  #isOver = false;

  constructor(private readonly address: string) {
    this.#start();
  }

  /** Whether the request was acknowledged. */
  async send(request: Omit<Request, 'id'>): Promise<boolean> {
    if (!(await this.#ready)) return false;
    const id = ++this.#count;
    this.#child.send({ id, ...request }, () => {});
    return new Promise((resolve) => this.#waiting.set(id, resolve));
  }

  async kill(): Promise<void> {
    if ((await this.#ready) && this.#child.kill('SIGKILL')) await once(this.#child, 'exit');
  }

  /** Has it close its store, after which it must exit by itself. Gives its exit code. */
  async end(): Promise<unknown> {
    await until('the worker', () => this.#ready);
    this.#isOver = true;
    this.#child.disconnect();
    return (await once(this.#child, 'exit'))[0];
  }

  abandon(): void {
    this.#isOver = true;
    this.#child.kill('SIGKILL');
  }

  #start(): void {
    const execArgv = ['-r', 'ts-node/register'];
    this.#child = fork(path.join(__dirname, 'worker.ts'), [this.address], {
      execArgv,
      serialization: 'advanced',
      stdio: 'ignore',
    });
    this.#ready = new Promise((resolve) => this.#waiting.set(0, resolve));
    this.#child.on('message', ({ id, code, reported }: { id: number; code?: string; reported?: string }) => {
      if (code ?? reported) this.codes.add((code ?? reported)!);
      this.#waiting.get(id)?.(code === undefined);
    });
    this.#child.once('exit', () => {
      for (const resolve of this.#waiting.values()) resolve(false);
      this.#waiting.clear();
      if (!this.#isOver) this.#start();
    });
  }
}

/** Places the orders, and at random moments among the answers does each of the disasters. */
async function survives(workers: Worker[], disasters: (() => Promise<void>)[], connect: () => StoreDatabase) {
  const requests = ORDERS * SKUS.length;
  const [moments] = fc.sample(
    fc.uniqueArray(fc.integer({ min: 20, max: requests - 20 }), {
      minLength: disasters.length,
      maxLength: disasters.length,
    }),
    { seed, numRuns: 1, unbiased: true },
  );
  let [acknowledged, cutOff, turn] = [0, 0, 0];
  let striking = Promise.resolve();

  /** As a careful caller does: the same idempotency key until there is an answer, and then never again. */
  async function insist(request: Omit<Request, 'id'>): Promise<void> {
    const attempt = async () => (await workers[turn++ % workers.length].send(request)) || void cutOff++;
    await until(`${request.idempotencyKey} of ${request.key}`, attempt, 200_000);
    const index = moments.indexOf(++acknowledged);
    if (index >= 0) await (striking = striking.then(() => sleep(moments[index] % 7)).then(disasters[index]));
  }
  const add = (key: string, sku: string, method: Request['method']) =>
    insist({ key, idempotencyKey: sku, method, event: 'add', payload: { sku, cents: 100n } });

  await inParallel(ORDERS, 24, async (index) => {
    const key = `order-${index}`;
    for (const [place, sku] of SKUS.entries())
      await add(key, sku, (index + place) % 3 ? 'dispatch' : 'sendEvent');
    if (index % 2 === 0)
      await insist({
        key,
        idempotencyKey: 'pay',
        method: index % 4 ? 'dispatch' : 'sendEvent',
        event: 'checkout',
      });
  });
  expect(cutOff, 'requests that were cut off').to.be.at.least(KILLS);
  // Few answers are lost by chance, so act as if one of each unpaid order's had been.
  await inParallel(ORDERS / 2, 24, (half) => add(`order-${2 * half + 1}`, 'a', 'dispatch'));
  // The last payments and reminders are still to come, and from here on no request brings them.
  await Promise.all(workers.map((worker) => worker.kill()));
  for (const worker of workers) expect(await worker.end(), 'the exit code after close()').to.equal(0);

  const shop = pretendShop(1500, 24 * 3_600_000);
  await using store = await openStore(connect(), { name: 'Order', create: (key) => new Order(key, shop) });
  await inParallel(ORDERS, 24, async (index) => {
    const [key, paying] = [`order-${index}`, index % 2 === 0];
    const { quantities, cents, receipts, reminders } = await until(`${key} to be finished`, async () => {
      const { activeStates, fields } = await store.get(key).state();
      return (paying ? activeStates[0] === 'Paid' : fields.reminders!.length > 0) && fields;
    });
    // A Map keeps the order in which the events ran.
    expect([...quantities!], key).to.deep.equal(SKUS.map((sku) => [sku, 1]));
    expect([cents, receipts], key).to.deep.equal([800n, paying ? [`receipt-${key}`] : []]);
    expect(reminders!.length, key).to.be.within(paying ? 0 : 1, 1);
  });
  expect(await keysOf(store.list({ in: 'Paid' }))).to.have.length(ORDERS / 2);
  expect(await keysOf(store.list({ in: 'Open' }))).to.have.length(ORDERS / 2);
}

describe(`${ORDERS} orders, through ${KILLS} kills at random moments (seed ${seed})`, () => {
  const server = withPostgres();
  let workers: Worker[] = [];
  const kills = () =>
    Array.from({ length: KILLS }, (_, index) => () => workers[index % workers.length].kill());
  afterEach(() => workers.forEach((worker) => worker.abandon()));

  it('lose nothing and double nothing in SQLite', async () => {
    const folder = mkdtempSync(path.join(tmpdir(), 'store-'));
    const file = path.join(folder, 'orders.db');
    try {
      workers = [new Worker(file)];
      await survives(workers, kills(), () => sqlite(new Database(file)));
      expect([...workers[0].codes]).to.deep.equal([]);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  it('lose nothing and double nothing in PostgreSQL, with two processes and a crash of the server', async () => {
    const connectionString = await createDatabase(server());
    const restart = () =>
      server()
        .crash()
        .then(() => server().start());
    workers = [new Worker(connectionString), new Worker(connectionString)];
    await survives(workers, [...kills(), restart], () => postgres(new Pool({ connectionString })));
    expect(['STORE_FAILED']).to.include.members(workers.flatMap(({ codes }) => [...codes]));
  });
});
