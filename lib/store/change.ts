// What saving a key does to the tables.
import type { Settings } from './options.js';
import { sql, type Columns, type Dialect, type Sql, type Values } from './sql.js';

/** All that changes with the unlocking of a key. */
export interface Change {
  /** The machine's new row, or null to delete it. */
  readonly machine?: { summary: string; data: string; dueAt: number | null } | null;
  /** Set if only the data of that row differs from what it was. */
  readonly isDataOnly?: boolean;
  readonly entered?: readonly string[];
  readonly left?: readonly string[];
  /** Activities, and whether this store is going to run each. */
  readonly started?: readonly (readonly [id: number, isOwn: boolean])[];
  readonly ended?: readonly number[];
  /** The message to take from the inbox. */
  readonly handled?: number | undefined;
  /** Empties the inbox up to this message, but for what this store posted after this place in its sequence. */
  readonly cleared?: { newest: number; sequence: number };
  readonly receipt?: { id: string; answer: string } | undefined;
  /** Puts off the key's inbox and its timers, for which the message `wake` then stands. */
  readonly postponed?: { until: number; wake: string };
}

export const KEY = { machine: 'text', key: 'text' } as const;
export const NUMBERED = { ...KEY, id: 'bigint' } as const;
const STATE = { ...KEY, state: 'text' } as const;

const NONE: readonly Values[] = [];

export function endActivities(rows: Sql): Sql {
  return sql`DELETE FROM hsmith_activities WHERE (machine, key, id) IN (SELECT machine, key, id FROM ${rows})`;
}

/** One statement for each kind of change that any of the keys has. */
export function statementsFor(
  db: Dialect,
  settings: Settings,
  changes: readonly (readonly [key: string, Change])[],
): Sql[] {
  const { name, owner, leaseTime, idempotencyRetention } = settings;
  const statements: Sql[] = [];
  const add = (
    columns: Columns,
    rowsOf: (change: Change) => readonly Values[] | false | undefined,
    ...makers: ((rows: Sql) => Sql)[]
  ): void => {
    const rows: Values[] = [];
    for (const [key, change] of changes)
      for (const row of rowsOf(change) || NONE) rows.push([name, key, ...row]);
    if (rows.length > 0) for (const make of makers) statements.push(make(db.rows(columns, rows)));
  };

  // SQLite rewrites the index of every column that is set, changed or not.
  for (const isNarrow of [false, true]) {
    const others = isNarrow ? sql`` : sql`, due_at = excluded.due_at, summary = excluded.summary`;
    add(
      { ...KEY, due_at: 'bigint', summary: 'json', data: 'json' },
      ({ machine, isDataOnly = false }) =>
        !!machine && isDataOnly === isNarrow && [[machine.dueAt, machine.summary, machine.data]],
      (rows) => sql`
        INSERT INTO hsmith_machines (machine, key, due_at, summary, data)
        SELECT machine, key, due_at, summary, data FROM ${rows} WHERE true
        ON CONFLICT (machine, key) DO UPDATE SET data = excluded.data${others}`,
    );
  }
  add(
    KEY,
    ({ machine }) => machine === null && [[]],
    (rows) => sql`DELETE FROM hsmith_machines WHERE (machine, key) IN (SELECT machine, key FROM ${rows})`,
    (rows) => sql`DELETE FROM hsmith_activities WHERE (machine, key) IN (SELECT machine, key FROM ${rows})`,
  );
  add(
    STATE,
    ({ left }) => left?.map((state) => [state]),
    (rows) => sql`
      DELETE FROM hsmith_states WHERE (machine, state, key) IN (SELECT machine, state, key FROM ${rows})`,
  );
  add(
    STATE,
    ({ entered }) => entered?.map((state) => [state]),
    (rows) => sql`
      INSERT INTO hsmith_states (machine, state, key) SELECT machine, state, key FROM ${rows} WHERE true
      ON CONFLICT DO NOTHING`,
  );
  add(NUMBERED, ({ ended }) => ended?.map((id) => [id]), endActivities);
  add(
    { ...NUMBERED, owner: 'text' },
    ({ started }) => started?.map(([id, isOwn]) => [id, isOwn ? owner : '']),
    (rows) => sql`
      INSERT INTO hsmith_activities (machine, key, id, owner, expires_at)
      SELECT machine, key, id, owner, ${db.now} + CASE owner WHEN '' THEN 0 ELSE ${leaseTime} END FROM ${rows}`,
  );
  add(
    NUMBERED,
    ({ handled }) => handled !== undefined && [[handled]],
    (rows) =>
      sql`DELETE FROM hsmith_inbox WHERE (machine, key, id) IN (SELECT machine, key, id FROM ${rows})`,
  );
  add(
    { ...NUMBERED, sequence: 'bigint' },
    ({ cleared }) => cleared && [[cleared.newest, cleared.sequence]],
    (rows) => sql`
      DELETE FROM hsmith_inbox WHERE (machine, key, id) IN
        (SELECT i.machine, i.key, i.id FROM ${rows} CROSS JOIN hsmith_inbox i
          WHERE i.machine = r.machine AND i.key = r.key AND i.id <= r.id
          AND NOT (i.sender = ${owner} AND i.sequence > r.sequence))`,
  );
  add(
    { ...KEY, id: 'text', answer: 'json' },
    ({ receipt }) => receipt && [[receipt.id, receipt.answer]],
    (rows) => sql`
      INSERT INTO hsmith_receipts (machine, key, id, expires_at, answer)
      SELECT machine, key, id, ${Date.now() + idempotencyRetention}, answer FROM ${rows} WHERE true
      ON CONFLICT (machine, key, id) DO UPDATE SET expires_at = excluded.expires_at, answer = excluded.answer`,
  );
  add(
    { ...KEY, due_at: 'bigint', wake: 'text' },
    ({ postponed }) => postponed && [[postponed.until, postponed.wake]],
    (rows) => sql`
      INSERT INTO hsmith_inbox (machine, key, sender, sequence, sent_at, due_at, message)
      SELECT machine, key, '', 0, ${Date.now()}, due_at, wake FROM ${rows}
      WHERE (SELECT due_at FROM hsmith_machines WHERE machine = r.machine AND key = r.key) IS NOT NULL`,
    (rows) => sql`
      UPDATE hsmith_inbox AS i SET due_at = r.due_at, failed = 1 FROM ${rows}
      WHERE i.machine = r.machine AND i.key = r.key AND (i.due_at <> r.due_at OR i.failed = 0)`,
    (rows) => sql`
      UPDATE hsmith_machines SET due_at = NULL WHERE (machine, key) IN (SELECT machine, key FROM ${rows})`,
  );
  return statements;
}
