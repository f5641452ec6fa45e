// The SQL for work that no request brings: finding what is due, leases, and tidying up.
import { KEY, NUMBERED } from './change.js';
import type { Settings } from './options.js';
import { hasEnded } from './owner.js';
import { sql, type Access, type Connection, type Row, type Script, type Sql } from './sql.js';

/** One run of an activity. */
export interface ActivityRef {
  readonly key: string;
  readonly id: number;
}

const refOf = ({ key, id }: Row): ActivityRef => ({ key: key as string, id: Number(id) });

export class WorkTables {
  constructor(
    private readonly db: Connection,
    private readonly settings: Settings,
  ) {}

  /** Frees what ended processes held, and tries at once what has failed, as this may be the code that mends it. */
  recover(): Promise<void> {
    const { name, owner } = this.settings;
    return this.db.run('volatile', function* (): Script<void> {
      const rows = yield sql`
        SELECT owner FROM hsmith_locks WHERE machine = ${name}
        UNION SELECT owner FROM hsmith_activities WHERE machine = ${name}`;
      for (const other of rows.map((row) => row.owner as string)) {
        if (other !== '' && !hasEnded(other, owner)) continue;
        yield sql`DELETE FROM hsmith_locks WHERE machine = ${name} AND owner = ${other}`;
        yield sql`
          UPDATE hsmith_activities SET expires_at = 0
          WHERE machine = ${name} AND owner = ${other} AND expires_at > 0`;
      }
      yield sql`UPDATE hsmith_inbox SET due_at = 0 WHERE machine = ${name} AND failed = 1`;
    });
  }

  /** Unlocked keys with a timer or a message that is due, up to `limit` of each; and when the next timer is. */
  due(now: number, limit: number): Promise<{ keys: string[]; next: number }> {
    const { name } = this.settings;
    const isDue = sql`
      machine = ${name} AND due_at < ${now} AND (SELECT 1 FROM hsmith_locks l
        WHERE l.machine = t.machine AND l.key = t.key AND l.expires_at > ${this.db.now}) IS NULL
      ORDER BY due_at LIMIT ${limit}`;
    return this.db.run('read', function* () {
      const timers = yield sql`SELECT key FROM hsmith_machines t WHERE ${isDue}`;
      const messages = yield sql`SELECT key FROM hsmith_inbox t WHERE ${isDue}`;
      const [next] = yield sql`
        SELECT due_at FROM hsmith_machines WHERE machine = ${name} AND due_at >= ${now} ORDER BY due_at LIMIT 1`;
      const keys = [...timers, ...messages].map(({ key }) => key as string);
      return { keys, next: next ? Number(next.due_at) : Infinity };
    });
  }

  /** Takes activities that nobody is running. */
  async claim(limit: number): Promise<ActivityRef[]> {
    const { db } = this;
    const { name, owner, leaseTime } = this.settings;
    const free = sql`FROM hsmith_activities WHERE machine = ${name} AND expires_at <= ${db.now} ORDER BY expires_at`;
    // A look first, so that an idle store writes nothing.
    if ((await this.#query('read', sql`SELECT 1 ${free} LIMIT 1`)).length === 0) return [];
    const claim = sql`
      UPDATE hsmith_activities SET owner = ${owner}, expires_at = ${db.now} + ${leaseTime}
      WHERE (machine, key, id) IN (SELECT machine, key, id ${free} LIMIT ${limit} ${db.skipLocked})
      RETURNING key, id`;
    return (await this.#query('volatile', claim)).map(refOf);
  }

  /** The places in the list of those activities that have ended, or that another store has taken. */
  async lostOf(activities: readonly ActivityRef[]): Promise<number[]> {
    const { name, owner } = this.settings;
    const listed = activities.map(({ key, id }, index) => [name, key, id, index]);
    const lost = sql`
      SELECT r.number FROM ${this.db.rows({ ...NUMBERED, number: 'bigint' }, listed)}
      WHERE (SELECT 1 FROM hsmith_activities
        WHERE machine = r.machine AND key = r.key AND id = r.id AND owner = ${owner}) IS NULL`;
    return (await this.#query('read', lost)).map(({ number }) => Number(number));
  }

  /** Extends the leases of this store's locks and activities. */
  async renew(keys: readonly string[], activities: readonly ActivityRef[]): Promise<void> {
    const { db } = this;
    const { name, owner, leaseTime } = this.settings;
    const listed = db.rows(
      KEY,
      keys.map((key) => [name, key]),
    );
    const locks = sql`
      UPDATE hsmith_locks SET expires_at = ${db.now} + ${leaseTime} WHERE (machine, key) IN
        (SELECT machine, key FROM hsmith_locks WHERE owner = ${owner}
          AND (machine, key) IN (SELECT machine, key FROM ${listed}) ${db.skipLocked})`;
    if (keys.length > 0) await this.#query('volatile', locks);
    await this.#lease(activities, owner, leaseTime);
  }

  /** Gives up activities, for any store to take after the delay. */
  release(activities: readonly ActivityRef[], delay: number): Promise<void> {
    return this.#lease(activities, '', delay);
  }

  /** Deletes some expired idempotency keys, and the locks of crashes long past. Says whether more may be left. */
  async sweep(limit: number): Promise<boolean> {
    const { db } = this;
    const { name, leaseTime } = this.settings;
    await this.#query(
      'volatile',
      sql`DELETE FROM hsmith_locks WHERE machine = ${name} AND expires_at < ${db.now} - ${100 * leaseTime}`,
    );
    const receipts = sql`
      DELETE FROM hsmith_receipts WHERE (machine, key, id) IN
        (SELECT machine, key, id FROM hsmith_receipts WHERE machine = ${name} AND expires_at <= ${Date.now()}
          ORDER BY expires_at LIMIT ${limit} ${db.skipLocked})
      RETURNING 1`;
    return (await this.#query('volatile', receipts)).length === limit;
  }

  /** A page of the keys that come after this one, each with its summary. */
  page(state: string | undefined, after: string, limit: number): Promise<Row[]> {
    const { name } = this.settings;
    const rest = sql`machine = ${name} AND key > ${after} ORDER BY key LIMIT ${limit}`;
    return this.#query(
      'read',
      state === undefined
        ? sql`SELECT key, summary FROM hsmith_machines WHERE ${rest}`
        : sql`
          SELECT key, (SELECT summary FROM hsmith_machines WHERE machine = s.machine AND key = s.key) AS summary
          FROM hsmith_states s WHERE state = ${state} AND ${rest}`,
    );
  }

  async #lease(activities: readonly ActivityRef[], holder: string, time: number): Promise<void> {
    if (activities.length === 0) return;
    const { db } = this;
    const { name, owner } = this.settings;
    const listed = db.rows(
      NUMBERED,
      activities.map(({ key, id }) => [name, key, id]),
    );
    await this.#query(
      'volatile',
      sql`
        UPDATE hsmith_activities SET owner = ${holder}, expires_at = ${db.now} + ${time} WHERE (machine, key, id) IN
          (SELECT machine, key, id FROM hsmith_activities WHERE owner = ${owner}
            AND (machine, key, id) IN (SELECT machine, key, id FROM ${listed}) ${db.skipLocked})`,
    );
  }

  #query(access: Access, statement: Sql): Promise<Row[]> {
    return this.db.run(access, function* (): Script<Row[]> {
      return yield statement;
    });
  }
}
