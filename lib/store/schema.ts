// The store's tables. They are a stored format, which docs/store-format.md describes.
import { HsmError } from '../errors/hsm-error.js';
import { Sql, sql, type Connection, type Script, type StoreDatabase } from './sql.js';

/** Raise this with any change to the tables or to what they hold, and upgrade older ones in `createTables`. */
const FORMAT = 1;

/** Any number would do, as long as every process takes the same advisory lock. */
const CREATION_LOCK = 0x68736d697468;

type Kind = StoreDatabase['kind'];

function definitionsFor(kind: Kind): string[] {
  const isSqlite = kind === 'sqlite';
  // Compared as bytes, so that the order is the same everywhere and no upgrade of a locale spoils an index.
  const name = isSqlite ? 'text NOT NULL' : 'text COLLATE "C" NOT NULL';
  const narrow = isSqlite ? 'WITHOUT ROWID' : '';
  const owned = `machine ${name}, key ${name}`;
  return [
    'CREATE TABLE hsmith_format (version bigint NOT NULL)',
    `INSERT INTO hsmith_format VALUES (${FORMAT})`,

    `CREATE TABLE hsmith_machines (${owned}, due_at bigint, summary text NOT NULL, data text NOT NULL,
      PRIMARY KEY (machine, key)) ${isSqlite ? '' : 'WITH (fillfactor = 80)'}`,
    'CREATE INDEX hsmith_machines_due ON hsmith_machines (machine, due_at) WHERE due_at IS NOT NULL',

    `CREATE TABLE hsmith_states (machine ${name}, state ${name}, key ${name},
      PRIMARY KEY (machine, state, key)) ${narrow}`,

    `CREATE TABLE hsmith_inbox (id ${isSqlite ? 'INTEGER PRIMARY KEY' : 'bigint GENERATED ALWAYS AS IDENTITY'},
      ${owned}, sender text NOT NULL, sequence bigint NOT NULL, receipt text, sent_at bigint NOT NULL,
      due_at bigint NOT NULL, failed bigint NOT NULL DEFAULT 0, message text NOT NULL,
      ${isSqlite ? 'UNIQUE' : 'PRIMARY KEY'} (machine, key, id))`,
    'CREATE INDEX hsmith_inbox_due ON hsmith_inbox (machine, due_at)',

    `CREATE TABLE hsmith_receipts (${owned}, id ${name}, expires_at bigint NOT NULL, answer text NOT NULL,
      PRIMARY KEY (machine, key, id)) ${narrow}`,
    'CREATE INDEX hsmith_receipts_expiry ON hsmith_receipts (machine, expires_at)',

    `CREATE TABLE hsmith_activities (${owned}, id bigint NOT NULL, owner text NOT NULL,
      expires_at bigint NOT NULL, PRIMARY KEY (machine, key, id)) ${narrow}`,
    'CREATE INDEX hsmith_activities_expiry ON hsmith_activities (machine, expires_at)',

    // A lock that a crash of the server loses only makes its holder begin again.
    `CREATE ${isSqlite ? '' : 'UNLOGGED'} TABLE hsmith_locks (${owned}, owner text NOT NULL,
      token bigint NOT NULL, expires_at bigint NOT NULL, PRIMARY KEY (machine, key)) ${narrow}`,
  ];
}

/** The format of the tables, or undefined if there are none. */
function* readFormat(kind: Kind): Script<number | undefined> {
  const tables = yield kind === 'sqlite'
    ? sql`SELECT 1 FROM sqlite_master WHERE name = 'hsmith_format'`
    : sql`SELECT 1 FROM pg_class WHERE relname = 'hsmith_format' AND pg_table_is_visible(oid)`;
  if (tables.length === 0) return undefined;
  const rows = yield sql`SELECT version FROM hsmith_format`;
  return rows.length === 1 ? Number(rows[0].version) : NaN;
}

function* createTables(kind: Kind): Script<number> {
  if (kind === 'postgres') yield sql`SELECT pg_advisory_xact_lock(${CREATION_LOCK})`;
  // Another process may have been first.
  const format = yield* readFormat(kind);
  if (format !== undefined) return format;
  for (const definition of definitionsFor(kind)) yield new Sql([definition]);
  return FORMAT;
}

/** Makes the tables if there are none, and refuses those of another format. */
export async function prepareTables(connection: Connection, kind: Kind): Promise<void> {
  const format =
    (await connection.run('read', () => readFormat(kind))) ??
    (await connection.run('durable', () => createTables(kind)));
  if (format === FORMAT) return;
  throw format > FORMAT
    ? new HsmError(
        'NEWER_STORE',
        `The store's tables have format ${format}, and this hsmith reads up to ${FORMAT}. Upgrade hsmith.`,
      )
    : new HsmError(
        'INVALID_STORE',
        'The table hsmith_format does not hold the one version that a store writes. Restore it from a backup.',
      );
}
