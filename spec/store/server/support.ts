import { Pool } from 'pg';
import { postgres } from 'hsmith/store';
import { PostgresServer } from '../../../samples/durable-orders/postgres-server.js';
import type { TestDatabase } from '../support.js';

let databases = 0;

/** For a suite: a server that runs during it. */
export function withPostgres(): () => PostgresServer {
  let server: PostgresServer;
  before(() => (server = new PostgresServer()).start());
  after(() => server.crash());
  return () => server;
}

/** The address of a new, empty schema, which is quicker to make than a database. */
export async function createDatabase(server: PostgresServer, settings = ''): Promise<string> {
  const name = `test_${++databases}`;
  await server.query(`CREATE SCHEMA ${name}`);
  return `${server.url}?options=${encodeURIComponent(`-c search_path=${name} ${settings}`)}`;
}

export async function postgresDatabase(server: PostgresServer): Promise<TestDatabase> {
  const connectionString = await createDatabase(server);
  const pools = [new Pool({ connectionString }).on('error', () => {})];
  return {
    kind: 'postgres',
    connect: () => postgres(pools[pools.push(new Pool({ connectionString })) - 1]),
    query: async (text) => (await pools[0].query<Record<string, unknown>>(text)).rows,
    drop: async () => void (await Promise.all(pools.map((pool) => pool.end()))),
  };
}
