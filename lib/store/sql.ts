// What the store asks of a database. Its SQL is written once, and a dialect supplies the few parts that differ.
import { HsmError, reasonOf } from '../errors/hsm-error.js';

/** A statement or a part of one. Its values lie between its pieces of text, and are always sent as parameters. */
export class Sql {
  constructor(
    readonly pieces: readonly string[],
    readonly values: readonly unknown[] = [],
  ) {}
}

/** Makes a statement of a template. A number in it must be whole. */
export function sql(template: TemplateStringsArray, ...parts: readonly (Sql | string | number)[]): Sql {
  const pieces = [template[0]];
  const values: unknown[] = [];
  parts.forEach((part, index) => {
    const type = typeof part === 'number' ? 'bigint' : 'text';
    const inner = part instanceof Sql ? part : new Sql(['CAST(', ` AS ${type})`], [part]);
    pieces[pieces.length - 1] += inner.pieces[0];
    pieces.push(...inner.pieces.slice(1));
    pieces[pieces.length - 1] += template[index + 1];
    values.push(...inner.values);
  });
  return new Sql(pieces, values);
}

/** A row of a result. A driver may give a `bigint` column as a number, a string or a BigInt. */
export type Row = Record<string, string | number | bigint | null>;

/** Yields statements and is given their rows, so that SQLite can run it without a pause and PostgreSQL with awaits. */
export type Script<Result> = Generator<Sql, Result, Row[]>;

/**
 * The names and types of the columns of a list of rows. `json` is text of `JSON.stringify`, and never null.
 * A list with such a column has at most one row for each item of a batch.
 */
export type Columns = Readonly<Record<string, 'text' | 'json' | 'bigint'>>;
export type Values = readonly (string | number | null)[];

/**
 * - `read` changes nothing.
 * - `volatile` makes changes that a crash may undo, and whose statements need not stand together.
 * - `durable` is one transaction, which is on disk when the promise resolves.
 */
export type Access = 'read' | 'volatile' | 'durable';

export interface Dialect {
  /** Milliseconds since 1970 by the database's clock, which all processes share. */
  readonly now: Sql;
  /** Ends a `SELECT` whose rows are about to be changed, and leaves out those that another is changing. */
  readonly skipLocked: Sql;
  /** A table `r` of these rows, with the further column `place` for their order. */
  rows(columns: Columns, rows: readonly Values[]): Sql;
  /** Follows a column, to say that it is one of these. It is one scan of an index, where `rows` would be a join. */
  isAmong(texts: readonly string[]): Sql;
}

/** A database, as one store uses it. */
export interface Connection extends Dialect {
  /** Runs a script. It rejects with a `DatabaseFailure`. */
  run<Result>(access: Access, script: () => Script<Result>): Promise<Result>;
  /** Gives up all that the store holds of the driver, and leaves the driver open. */
  close(): Promise<void>;
}

/** What `sqlite` and `postgres` give, for `openStore`. */
export interface StoreDatabase {
  /** Which kind of database it is. */
  readonly kind: 'sqlite' | 'postgres';
  /** A transaction that has been idle for `patience` milliseconds may be ended. @internal */
  connect(patience: number): Promise<Connection>;
}

/**
 * - `full` and `refused`: the database has answered, and has changed nothing.
 * - `unreachable`: it cannot be used at present, and has changed nothing.
 * - `in doubt`: it may have made the changes.
 */
export type FailureKind = 'full' | 'refused' | 'unreachable' | 'in doubt';

const ADVICE: Record<FailureKind, string> = {
  full: 'The request was not stored. Make room, and try again.',
  refused: 'The request was not stored.',
  unreachable: 'The request was not stored. Try again when the database can be used.',
  'in doubt': 'The request may have been stored or not. Repeat it with the same idempotency key.',
};

export class DatabaseFailure extends HsmError {
  /** Whether the same work on fewer rows might succeed. */
  readonly mayBeOfOneRow: boolean;

  constructor(cause: unknown, kind: FailureKind) {
    // A connection that every address of a host refuses has a code, but no message.
    const reason = reasonOf(cause) || String((cause as { code?: unknown } | undefined)?.code);
    const code = kind === 'full' ? 'STORE_FULL' : 'STORE_FAILED';
    super(code, `The database failed: ${reason}. ${ADVICE[kind]}`, { cause });
    this.mayBeOfOneRow = kind === 'full' || kind === 'refused';
  }
}
