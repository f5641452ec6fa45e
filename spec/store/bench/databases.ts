// The two databases, as the benchmark uses them. Both flush each commit.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import Database from 'libsql';
import { Pool } from 'pg';
import { postgres, sqlite, type StoreDatabase } from 'hsmith/store';
import { PostgresServer } from '../../../samples/durable-orders/postgres-server.js';
import { createDatabase } from '../server/support.js';

export type Request = (key: string) => Promise<unknown>;

export interface BenchDatabase {
  readonly forStore: StoreDatabase;
  query(text: string): Promise<Record<string, unknown>[]>;
  /** Ways to read and update one row of the table `bare`. The fastest counts. */
  bareRequests(): Request[];
  /** A bare request that shares its commit with all the others in flight. No store can be much faster. */
  groupedRequest?(): Request;
  /** Writes out what filling it has left pending, which would otherwise fall into the rounds. */
  settle(): Promise<unknown>;
  close(): Promise<unknown>;
}

export interface Engine {
  readonly name: string;
  create(): Promise<BenchDatabase>;
  stop(): Promise<void>;
}

type BareRow = { count: number; data: string };
const READ = 'SELECT count, data FROM bare WHERE key = $1';
const UPDATE = 'UPDATE bare SET count = $1, data = $2 WHERE key = $3';

export function startSqlite(): Promise<Engine> {
  const folder = mkdtempSync(path.join(tmpdir(), 'store-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true }));
  const { version } = new Database(':memory:').prepare('SELECT sqlite_version() AS version').get() as {
    version: string;
  };
  let files = 0;
  function create(): Promise<BenchDatabase> {
    const driver = new Database(path.join(folder, `${++files}.db`));
    driver.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL');
    function bareRequest(): Request {
      const [read, update] = [READ, UPDATE].map((text) => driver.prepare(text.replace(/\$\d/g, '?')));
      return (key) => {
        const { count, data } = read.get(key) as BareRow;
        return Promise.resolve(update.run(count + 1, data, key));
      };
    }
    return Promise.resolve({
      forStore: sqlite(driver),
      query: (text) => Promise.resolve(driver.prepare(text).all() as Record<string, unknown>[]),
      bareRequests: () => [bareRequest()],
      groupedRequest() {
        const request = bareRequest();
        let commit: Promise<unknown> | undefined;
        return (key) => {
          if (!commit) driver.exec('BEGIN IMMEDIATE');
          commit ??= setImmediate().then(() => ((commit = undefined), driver.exec('COMMIT')));
          void request(key);
          return commit;
        };
      },
      settle: () => Promise.resolve(driver.exec('PRAGMA wal_checkpoint(TRUNCATE)')),
      close: () => Promise.resolve(driver.close()),
    });
  }
  return Promise.resolve({ name: `SQLite ${version} (libsql)`, create, stop: () => Promise.resolve() });
}

export async function startPostgres(): Promise<Engine> {
  const server = new PostgresServer();
  await server.start();
  const [{ server_version: version }] = (await server.query('SHOW server_version')) as {
    server_version: string;
  }[];
  async function create(): Promise<BenchDatabase> {
    const connectionString = await createDatabase(server);
    const pools = [10, 64].map((max) => new Pool({ connectionString, max, idleTimeoutMillis: 0 }));
    return {
      forStore: postgres(pools[0]),
      query: async (text) => (await pools[0].query<Record<string, unknown>>(text)).rows,
      bareRequests: () =>
        pools.map((pool) => async (key) => {
          const [{ count, data }] = (await pool.query<BareRow>({ name: 'read', text: READ, values: [key] }))
            .rows;
          return pool.query({ name: 'update', text: UPDATE, values: [count + 1, data, key] });
        }),
      settle: () =>
        pools[0]
          .query('VACUUM ANALYZE hsmith_machines, hsmith_states')
          .then(() => pools[0].query('CHECKPOINT')),
      close: () => Promise.all(pools.map((pool) => pool.end())),
    };
  }
  return { name: `PostgreSQL ${version.split(' ')[0]}`, create, stop: () => server.crash() };
}
