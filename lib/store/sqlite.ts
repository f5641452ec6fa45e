import { setTimeout as sleep } from 'node:timers/promises';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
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

/** An open database of libsql, better-sqlite3 or `node:sqlite`. */
export interface SqliteDriver {
  /** Runs SQL that has no parameters. */
  exec(sql: string): unknown;
  /** Compiles a statement. */
  prepare(sql: string): object;
}

interface Statement {
  all(...values: unknown[]): Row[];
  run(...values: unknown[]): unknown;
}

/** By SQLite's own words, since each driver has its own way with codes. */
function kindOf(error: unknown): FailureKind {
  const reason = reasonOf(error);
  if (/database is locked|(within|inside) a transaction/.test(reason)) return 'unreachable';
  if (reason.includes('disk is full')) return 'full';
  return reason.includes('I/O error') ? 'in doubt' : 'refused';
}

/**
 * Rows with a parameter for each value, so that a document is not escaped only to be parsed again. They are
 * padded to a power of two, which keeps the statements few.
 */
function documentRows(names: readonly string[], rows: readonly Values[]): Sql {
  const list = names.map((name, index) => `column${index + 2} AS ${name}`);
  const pieces = [`(SELECT column1 AS place, ${list.join(', ')} FROM (VALUES (0, `];
  const values: unknown[] = [];
  const count = 2 ** Math.ceil(Math.log2(rows.length));
  for (let place = 0; place < count; place++) {
    for (let index = 0; index < names.length; index++) {
      values.push(place < rows.length ? rows[place][index] : null);
      if (index < names.length - 1) pieces.push(', ');
    }
    pieces.push(place < count - 1 ? `), (${place + 1}, ` : ')) AS j WHERE column1 < ');
  }
  return new Sql([...pieces, ') AS r'], [...values, rows.length]);
}

class SqliteConnection implements Connection {
  readonly now = new Sql(["CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER)"]);
  readonly skipLocked = new Sql(['']);
  readonly #statements = new Map<string, (values: readonly unknown[]) => Row[]>();
  #hasLog = false;

  constructor(
    private readonly driver: SqliteDriver,
    private readonly patience: number,
  ) {}

  async configure(): Promise<void> {
    const [{ journal_mode: mode }] = await this.#whenFree(() => {
      this.driver.exec('PRAGMA synchronous = FULL; PRAGMA fullfsync = ON');
      return this.#query(new Sql(['PRAGMA journal_mode = WAL']));
    });
    this.#hasLog = mode === 'wal';
  }

  rows(columns: Columns, rows: readonly Values[]): Sql {
    const names = Object.keys(columns);
    if (Object.values(columns).includes('json')) return documentRows(names, rows);
    const list = names.map((name, index) => `j.value ->> ${index} AS ${name}`);
    return new Sql(
      [`(SELECT j.key AS place, ${list.join(', ')} FROM json_each(`, ') AS j) AS r'],
      [JSON.stringify(rows)],
    );
  }

  isAmong(texts: readonly string[]): Sql {
    return new Sql(['IN (SELECT value FROM json_each(', ') AS j)'], [JSON.stringify(texts)]);
  }

  run<Result>(access: Access, script: () => Script<Result>): Promise<Result> {
    return this.#whenFree(() => {
      if (access === 'read') return this.#follow(script());
      // Only with a write-ahead log does an unflushed commit put nothing at risk but itself.
      if (access === 'durable' || !this.#hasLog) return this.#transaction(script());
      this.driver.exec('PRAGMA synchronous = NORMAL');
      try {
        return this.#transaction(script());
      } finally {
        this.driver.exec('PRAGMA synchronous = FULL');
      }
    });
  }

  close(): Promise<void> {
    this.#statements.clear();
    return Promise.resolve();
  }

  /** Waits out another's transaction. SQLite's own waiting would stop the event loop. */
  async #whenFree<Result>(work: () => Result): Promise<Result> {
    for (const began = Date.now(); ; await sleep(1 + Math.random() * 10)) {
      try {
        return work();
      } catch (error) {
        const kind = kindOf(error);
        if (kind !== 'unreachable' || Date.now() - began > this.patience)
          throw new DatabaseFailure(error, kind);
      }
    }
  }

  /** It never pauses, so nothing that the user does on the same connection can fall inside it. */
  #transaction<Result>(script: Script<Result>): Result {
    this.driver.exec('BEGIN IMMEDIATE');
    try {
      const result = this.#follow(script);
      this.driver.exec('COMMIT');
      return result;
    } catch (error) {
      try {
        this.driver.exec('ROLLBACK');
      } catch {
        // After some errors SQLite has rolled back by itself.
      }
      throw error;
    }
  }

  #follow<Result>(script: Script<Result>): Result {
    let next = script.next();
    while (!next.done) next = script.next(this.#query(next.value));
    return next.value;
  }

  #query({ pieces, values }: Sql): Row[] {
    const text = pieces.join('?');
    let query = this.#statements.get(text);
    if (!query) {
      const statement = this.driver.prepare(text) as Statement;
      if (statement instanceof Promise)
        throw new TypeError("its calls answer later. Import 'libsql', not 'libsql/promise'");
      // better-sqlite3 refuses `all` for a statement that gives no rows.
      query = /^\s*(SELECT|PRAGMA)|RETURNING/.test(text)
        ? (values) => statement.all(...values)
        : (values) => (statement.run(...values), []);
      this.#statements.set(text, query);
    }
    try {
      return query(values);
    } catch (error) {
      // libsql leaves a statement that has failed in need of a reset.
      this.#statements.delete(text);
      throw error;
    }
  }
}

/**
 * A SQLite database for `openStore`, which sets it to a write-ahead log and to flush each commit.
 * The connection stays yours to use and to close.
 */
export function sqlite(driver: SqliteDriver): StoreDatabase {
  const given = driver as Partial<SqliteDriver & { each: unknown }> | undefined;
  // `each` marks the package sqlite3, whose calls answer later.
  if (typeof given?.prepare !== 'function' || typeof given.exec !== 'function' || given.each) {
    throw new HsmError(
      'MISSING_DEPENDENCY',
      "sqlite takes an open database of libsql, better-sqlite3 or node:sqlite. Run npm install libsql, and pass new Database('file.db').",
    );
  }
  return {
    kind: 'sqlite',
    async connect(patience) {
      const connection = new SqliteConnection(driver, patience);
      await connection.configure();
      return connection;
    },
  };
}
