import { HsmError } from '../errors/hsm-error.js';
import {
  DatabaseFailure,
  Sql,
  type Access,
  type Columns,
  type Connection,
  type FailureKind,
  type Row,
  type Script,
  type StoreDatabase,
  type Values,
} from './sql.js';

/** A `Pool` of `pg`. */
export interface PostgresPool {
  /** Lends a connection. */
  connect(): Promise<unknown>;
  /** How many of its connections are unused. */
  readonly idleCount: number;
  /** Listens for the errors of unused connections. */
  on(event: 'error', listener: () => void): unknown;
  /** Stops listening. */
  off(event: 'error', listener: () => void): unknown;
}

interface Client extends Pick<PostgresPool, 'on' | 'off'> {
  query(text: string, values?: readonly unknown[]): Promise<{ rows: Row[] }>;
  release(destroy?: boolean): void;
}

const DISK_FULL = '53100';
/** A deadlock, or a conflict under a stricter isolation than the default. The server has rolled back. */
const CONFLICTS: unknown[] = ['40P01', '40001'];
const MAX_ATTEMPTS = 20;

const codeOf = (error: unknown): unknown => (error as { code?: unknown } | null)?.code;

function kindOf(error: unknown): FailureKind {
  if (codeOf(error) === DISK_FULL) return 'full';
  // Data exceptions, broken constraints, limits, and what a trigger raises.
  return /^(22|23|54|P0)...$/.test(String(codeOf(error))) ? 'refused' : 'unreachable';
}

class PostgresConnection implements Connection {
  readonly now = new Sql(['CAST(extract(epoch FROM statement_timestamp()) * 1000 AS bigint)']);
  readonly skipLocked = new Sql(['FOR UPDATE SKIP LOCKED']);
  readonly #begin: string;
  /** A lost connection with no listener would end the process. The query that meets the loss reports it. */
  readonly #ignore = (): void => undefined;

  constructor(
    private readonly pool: PostgresPool,
    patience: number,
  ) {
    pool.on('error', this.#ignore);
    // hsmith_locks looks empty to the planner, which would scan all its dead rows. Every write has an index.
    this.#begin = `BEGIN ISOLATION LEVEL READ COMMITTED;
      SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL jit = off;
      SET LOCAL idle_in_transaction_session_timeout = ${Math.min(Math.ceil(patience), 2 ** 31 - 1)};
      SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`;
  }

  rows(columns: Columns, rows: readonly Values[]): Sql {
    const pieces = ['unnest('];
    const values = Object.values(columns).map((type, index) => {
      const column = rows.map((row) => row[index]);
      // JSON has no line break, but many quotes, which an array would have to escape.
      const [before, after] = type === 'json' ? ['string_to_array(', ', chr(10))'] : ['', `::${type}[]`];
      pieces[index] += (index > 0 ? ', ' : '') + before;
      pieces.push(after);
      return type === 'json' ? column.join('\n') : column;
    });
    pieces[values.length] += `) WITH ORDINALITY AS r(${Object.keys(columns).join(', ')}, place)`;
    return new Sql(pieces, values);
  }

  isAmong(texts: readonly string[]): Sql {
    return new Sql(['= ANY(', '::text[])'], [texts]);
  }

  async run<Result>(access: Access, script: () => Script<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#attempt(access === 'durable', script());
      } catch (error) {
        if (!CONFLICTS.includes(codeOf((error as Error).cause)) || attempt === MAX_ATTEMPTS) throw error;
      }
    }
  }

  /** Unused connections would keep the process alive. The pool makes new ones if it is used again. */
  async close(): Promise<void> {
    try {
      for (let count = this.pool.idleCount; count > 0 && this.pool.idleCount > 0; count--)
        ((await this.pool.connect()) as Client).release(true);
    } catch {
      // The pool is being ended, which does the same.
    }
    this.pool.off('error', this.#ignore);
  }

  async #attempt<Result>(isTransaction: boolean, script: Script<Result>): Promise<Result> {
    let client: Client | undefined;
    let isCommitting = false;
    try {
      client = (await this.pool.connect()) as Client;
      client.on('error', this.#ignore);
      if (isTransaction) await client.query(this.#begin);
      let next = script.next();
      while (!next.done) {
        const { pieces, values } = next.value;
        const text = pieces.reduce((text, piece, index) => `${text}$${index}${piece}`);
        next = script.next((await client.query(text, values)).rows);
      }
      isCommitting = isTransaction;
      if (isTransaction) await client.query('COMMIT');
      client.off('error', this.#ignore);
      client.release();
      return next.value;
    } catch (error) {
      // Ending the connection rolls back, whatever state it is in.
      client?.release(true);
      throw new DatabaseFailure(error, isCommitting ? 'in doubt' : kindOf(error));
    }
  }
}

/** A PostgreSQL database for `openStore`. The pool stays yours to use and to end. */
export function postgres(pool: PostgresPool): StoreDatabase {
  const given = pool as Partial<PostgresPool> | undefined;
  if (typeof given?.connect !== 'function' || typeof given.idleCount !== 'number') {
    throw new HsmError(
      'MISSING_DEPENDENCY',
      'postgres takes a Pool, not a Client or an address. Run npm install pg, and pass new Pool({ connectionString }).',
    );
  }
  return { kind: 'postgres', connect: (patience) => Promise.resolve(new PostgresConnection(pool, patience)) };
}
