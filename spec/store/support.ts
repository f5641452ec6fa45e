import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { HsmDefinition, HsmError } from 'hsmith';
import {
  openStore,
  sqlite,
  type SqliteDriver,
  type Store,
  type StoreDatabase,
  type StoreOptions,
} from 'hsmith/store';
import { until as tryUntil } from '../../samples/durable-orders/until.js';
import { Probe, witnessed } from '../durable/probe.js';

/** An empty database. */
export interface TestDatabase {
  readonly kind: 'sqlite' | 'postgres';
  /** A further connection or pool, as another process would have. */
  connect(): StoreDatabase;
  /** Runs a statement on the first connection. */
  query(text: string): Promise<Record<string, unknown>[]>;
  drop(): Promise<void>;
}

export type SqliteClass = new (file: string) => SqliteDriver & { close(): unknown };

export function sqliteFile(Database: SqliteClass): TestDatabase {
  const folder = mkdtempSync(path.join(tmpdir(), 'store-'));
  const drivers = [new Database(path.join(folder, 'test.db'))];
  let lent = 0;
  return {
    kind: 'sqlite',
    connect: () => sqlite((drivers[lent++] ??= new Database(path.join(folder, 'test.db')))),
    query(text) {
      if (!/^(SELECT|PRAGMA|EXPLAIN)/.test(text))
        return Promise.resolve(drivers[0].exec(text)).then(() => []);
      return Promise.resolve((drivers[0].prepare(text) as { all(): Record<string, unknown>[] }).all());
    },
    drop() {
      for (const driver of drivers) driver.close();
      return Promise.resolve(rmSync(folder, { recursive: true }));
    },
  };
}

export const until: typeof tryUntil = (what, attempt) => tryUntil(what, attempt, 60_000);

/** What each test of a suite has: a database, and the stores that it opens, which are closed after it. */
export class Fixture {
  database!: TestDatabase;
  /** What `onError` has been told, as `key CODE`. */
  errors: string[] = [];
  #stores: { close(): Promise<void> }[] = [];

  constructor(create: () => TestDatabase | Promise<TestDatabase>) {
    beforeEach(async () => {
      this.database = await create();
      this.errors = [];
      witnessed.clear();
    });
    afterEach(async () => {
      await Promise.all(this.#stores.splice(0).map((store) => store.close()));
      await this.database.drop();
    });
  }

  async open<M extends HsmDefinition = Probe>(options: Partial<StoreOptions<M>> = {}): Promise<Store<M>> {
    const store = await openStore(this.database.connect(), {
      name: 'Probe',
      create: (key) => new Probe(key) as unknown as M,
      onError: ({ code }: HsmError, key) => this.errors.push(`${key} ${code}`),
      pollInterval: 20,
      ...options,
    });
    this.#stores.push(store);
    return store;
  }

  async count(table: string): Promise<number> {
    return Number((await this.database.query(`SELECT count(*) AS n FROM hsmith_${table}`))[0].n);
  }
}

export const notesOf = async (store: Store<Probe>, key: string) =>
  (await store.get(key).state()).fields.notes!;

export const noted = (store: Store<Probe>, key: string, count: number) =>
  until(`${count} notes`, () => notesOf(store, key).then((notes) => notes.length >= count && notes));

export const witnesses = (key: string, what: string) =>
  until(what, () => witnessed.get(key)?.join() === what);

export async function keysOf(listing: AsyncIterable<{ key: string }>): Promise<string[]> {
  const keys = [];
  for await (const { key } of listing) keys.push(key);
  return keys;
}

export const range = (count: number) => Array.from({ length: count }, (_, index) => index);
