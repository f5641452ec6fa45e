// The SQL for one key's requests: lock and load it, save it, and add to its inbox. Each is done for many keys at once.
import { Batcher } from './batcher.js';
import { KEY, NUMBERED, endActivities, statementsFor, type Change } from './change.js';
import type { Settings } from './options.js';
import { sql, type Access, type Connection, type Row, type Script } from './sql.js';

/** The oldest message in a key's inbox. */
export interface InboxEntry {
  readonly id: number;
  /** The store that posted it, and its place among that store's requests. */
  readonly sender: string;
  readonly sequence: number;
  /** Its idempotency key, and whether a request with that key has run since. */
  readonly receipt: string | null;
  readonly isRepeat: boolean;
  readonly sentAt: number;
  /** Set if it has failed, to the time of its next attempt. */
  readonly retryAt: number | undefined;
  readonly message: string;
}

/** A key that this store has locked. */
export interface Locked {
  readonly key: string;
  /** Tells this locking from every other, so that a store that has lost the lock cannot save. */
  readonly token: number;
  /** The columns of its machine, which are null if it has none. */
  readonly summary: string | null;
  readonly data: string | null;
  readonly dueAt: number | null;
  readonly oldest: InboxEntry | undefined;
  readonly newestId: number;
  /** The answer that was given before to the idempotency key that was asked about. */
  readonly answer: string | null;
}

/** A message for a key's inbox. */
export interface Posting {
  readonly key: string;
  readonly sequence: number;
  readonly receipt: string | null;
  readonly message: string;
  /** The activity whose result it is. */
  readonly activity?: number | undefined;
}

/** How long a message is left to its sender, who knows its order among requests that are not in the inbox. */
const SENDERS_TIME = 1000;

type Locking = { key: string; receipt: string | null };
type Saving = readonly [Locked, Change];

function entryOf(row: Row): InboxEntry {
  return {
    id: Number(row.id),
    sender: row.sender as string,
    sequence: Number(row.sequence),
    receipt: row.receipt as string | null,
    isRepeat: row.repeated !== null,
    sentAt: Number(row.sent_at),
    retryAt: Number(row.failed) ? Number(row.due_at) : undefined,
    message: row.message as string,
  };
}

function lockedOf(row: Row, token: number, oldest: InboxEntry | undefined): Locked {
  return {
    key: row.key as string,
    token,
    summary: row.summary as string | null,
    data: row.data as string | null,
    dueAt: row.due_at === null ? null : Number(row.due_at),
    oldest,
    newestId: Number(row.newest),
    answer: (row.answer ?? null) as string | null,
  };
}

export class KeyTables {
  readonly #locks = this.#batcher('volatile', (items: Locking[]) => this.#lock(items));
  readonly #unlocks = this.#batcher('volatile', (items: Locked[]) => this.#unlock(items));
  readonly #saves = this.#batcher('durable', (items: Saving[]) => this.#save(items));
  readonly #posts = this.#batcher('durable', (items: Posting[]) => this.#post(items));
  readonly #reads = this.#batcher('read', (keys: string[]) => this.#read(keys));
  #tokens = 0;

  constructor(
    private readonly db: Connection,
    private readonly settings: Settings,
  ) {}

  /** Locks and loads a key, unless another store has it. */
  lock(key: string, receipt: string | null): Promise<Locked | undefined> {
    return this.#locks.add({ key, receipt });
  }

  /** Unlocks a key, and changes nothing. If that fails, the lock lapses. */
  unlock(locked: Locked): Promise<unknown> {
    return this.#unlocks.add(locked).catch(() => undefined);
  }

  /** Makes the change and unlocks the key. If the lock was lost, it does nothing and gives false. */
  save(locked: Locked, change: Change): Promise<boolean> {
    return this.#saves.add([locked, change], change.machine?.data.length);
  }

  post(posting: Posting): Promise<void> {
    return this.#posts.add(posting, posting.message.length);
  }

  /** The data of a key's machine, without its lock. */
  read(key: string): Promise<string | null> {
    return this.#reads.add(key);
  }

  #batcher<Item, Result>(access: Access, script: (items: Item[]) => Script<Result[]>): Batcher<Item, Result> {
    return new Batcher((items) => this.db.run(access, () => script(items)));
  }

  *#lock(items: Locking[]): Script<(Locked | undefined)[]> {
    const { db } = this;
    const { name, owner, leaseTime } = this.settings;
    const token = ++this.#tokens;
    // In one order everywhere, so that two stores never wait for each other.
    const keys = items.map(({ key }) => key).sort();
    // A lock of its own is left over from a failure: a store takes one key's requests one at a time.
    const taken = yield sql`
      INSERT INTO hsmith_locks AS l (machine, key, owner, token, expires_at)
      SELECT ${name}, r.key, ${owner}, ${token}, ${db.now} + ${leaseTime}
      FROM ${db.rows(
        { key: 'text' },
        keys.map((key) => [key]),
      )}
      WHERE (SELECT 1 FROM hsmith_locks h WHERE h.machine = ${name} AND h.key = r.key
        AND h.owner <> ${owner} AND h.expires_at > ${db.now}) IS NULL
      ORDER BY r.place
      ON CONFLICT (machine, key) DO UPDATE
      SET owner = excluded.owner, token = excluded.token, expires_at = excluded.expires_at
      WHERE l.owner = excluded.owner OR l.expires_at <= ${db.now}
      RETURNING key`;
    const held = new Set(taken.map(({ key }) => key));
    // A statement of its own, which sees all that the last holder of a lock saved.
    const rows = yield* this.#load(items.filter(({ key }) => held.has(key)));
    const oldest = yield* this.#oldestMessages(rows.filter(({ newest }) => newest !== null));
    const byKey = new Map(rows.map((row) => [row.key, lockedOf(row, token, oldest.get(row.key))]));
    return items.map(({ key }) => byKey.get(key));
  }

  *#load(items: readonly Locking[]): Script<Row[]> {
    if (items.length === 0) return [];
    const { name } = this.settings;
    const asked = this.db.rows(
      { key: 'text', receipt: 'text' },
      items.map(({ key, receipt }) => [key, receipt]),
    );
    const answer = items.every(({ receipt }) => receipt === null)
      ? sql``
      : sql`, (SELECT answer FROM hsmith_receipts WHERE machine = ${name} AND key = r.key
          AND id = r.receipt AND expires_at > ${Date.now()}) AS answer`;
    return yield sql`
      SELECT r.key, m.due_at, m.summary, m.data,
        (SELECT max(id) FROM hsmith_inbox WHERE machine = ${name} AND key = r.key) AS newest ${answer}
      FROM ${asked} LEFT JOIN hsmith_machines m ON m.machine = ${name} AND m.key = r.key`;
  }

  *#oldestMessages(machines: readonly Row[]): Script<Map<unknown, InboxEntry>> {
    if (machines.length === 0) return new Map();
    const keys = machines.map(({ key }) => [this.settings.name, key as string]);
    const rows = yield sql`
      SELECT i.*, (SELECT 1 FROM hsmith_receipts WHERE machine = i.machine AND key = i.key
        AND id = i.receipt AND expires_at > i.sent_at) AS repeated
      FROM ${this.db.rows(KEY, keys)} CROSS JOIN hsmith_inbox i
      WHERE i.machine = r.machine AND i.key = r.key
        AND i.id = (SELECT min(id) FROM hsmith_inbox WHERE machine = r.machine AND key = r.key)`;
    return new Map(rows.map((row) => [row.key, entryOf(row)]));
  }

  *#unlock(items: readonly Locked[]): Script<boolean[]> {
    const { name, owner } = this.settings;
    const rows = yield sql`
      DELETE FROM hsmith_locks
      WHERE machine = ${name} AND key ${this.db.isAmong(items.map(({ key }) => key))} AND owner = ${owner}
      RETURNING key, token`;
    const tokens = new Map(rows.map(({ key, token }) => [key, Number(token)]));
    return items.map(({ key, token }) => tokens.get(key) === token);
  }

  *#save(items: Saving[]): Script<boolean[]> {
    const held = yield* this.#unlock(items.map(([locked]) => locked));
    const changes = items
      .filter((_, index) => held[index])
      .map(([{ key }, change]) => [key, change] as const);
    for (const statement of statementsFor(this.db, this.settings, changes)) yield statement;
    return held;
  }

  *#post(items: Posting[]): Script<void[]> {
    const { db } = this;
    const { name, owner } = this.settings;
    const now = Date.now();
    const messages = items.map(({ key, sequence, receipt, message }) => [
      name,
      key,
      sequence,
      receipt,
      message,
    ]);
    yield sql`
      INSERT INTO hsmith_inbox (machine, key, sender, sequence, receipt, sent_at, due_at, message)
      SELECT machine, key, ${owner}, sequence, receipt, ${now}, ${now + SENDERS_TIME}, message
      FROM ${db.rows({ ...KEY, sequence: 'bigint', receipt: 'text', message: 'json' }, messages)}
      WHERE (SELECT 1 FROM hsmith_receipts WHERE machine = r.machine AND key = r.key
        AND id = r.receipt AND expires_at > ${now}) IS NULL
      ORDER BY r.place`;
    const ended = items.flatMap(({ key, activity }) =>
      activity === undefined ? [] : [[name, key, activity]],
    );
    if (ended.length > 0) yield endActivities(db.rows(NUMBERED, ended));
    return [];
  }

  *#read(keys: string[]): Script<(string | null)[]> {
    const { name } = this.settings;
    const rows = yield sql`
      SELECT (SELECT data FROM hsmith_machines WHERE machine = r.machine AND key = r.key) AS data
      FROM ${this.db.rows(
        KEY,
        keys.map((key) => [name, key]),
      )} ORDER BY r.place`;
    return rows.map(({ data }) => data as string | null);
  }
}
