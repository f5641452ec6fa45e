// What needs only libsql. The other drivers, PostgreSQL and the crashes are in server/.
import { expect } from 'chai';
import Database from 'libsql';
import { Client, Pool } from 'pg';
import { openStore, postgres, sqlite, type Store } from 'hsmith/store';
import { Probe } from '../durable/probe.js';
import { failureOf, thrownBy } from '../support/index.js';
import { behavesAsAStore } from './behaviour.js';
import { keysOf, noted, sqliteFile } from './support.js';

const options = { name: 'Probe', create: (key: string) => new Probe(key) };

describe('a store on libsql', () => {
  const fixture = behavesAsAStore(() => sqliteFile(Database));

  it("flushes its commits, and waits out the user's own transaction", async () => {
    const store = await fixture.open();
    await fixture.database.query('BEGIN');
    const starting = store.get('k').start();
    await new Promise((resolve) => setTimeout(resolve, 20));
    await fixture.database.query('ROLLBACK');
    await starting;
    expect(await fixture.count('machines')).to.equal(1);
    expect((await fixture.database.query('PRAGMA synchronous'))[0].synchronous).to.equal(2);
  });

  it('finds every row through an index', async () => {
    const driver = new Database(':memory:');
    const statements = new Set<string>();
    const prepare = (text: string) => (statements.add(text), driver.prepare(text));
    await using store = await openStore(sqlite({ exec: (text) => driver.exec(text), prepare }), {
      ...options,
      onError: () => {},
      maxActivities: 1,
      pollInterval: 5,
      leaseTime: 30,
    });
    await store.get('a').with({ idempotencyKey: 'a' }).dispatch('work', 'hang');
    await store.get('b').dispatch('work', 'quick');
    await store.get('a').dispatch('dawdle', 50);
    await store.get('a').sendEvent('spoil');
    await Promise.all([keysOf(store.list()), keysOf(store.list({ in: 'Working' })), store.delete('a')]);
    await noted(store, 'b', 1);

    const steps = [...statements]
      // Only opening a store looks at all its leases and all its waiting messages.
      .filter(
        (text) =>
          !/^(CREATE|PRAGMA)|hsmith_format|sqlite_master|UNION|AND failed = 1|DELETE.*expires_at </.test(
            text,
          ),
      )
      .flatMap((text) => driver.prepare(`EXPLAIN QUERY PLAN ${text}`).all() as { detail: string }[])
      .map(({ detail }) => detail);
    expect(steps.filter((step) => step.startsWith('SEARCH'))).to.have.length.above(30);
    expect(
      steps.filter((step) => /^SCAN (?!j\b|r$|(\d+ )?CONSTANT)|\(machine=\?\)|AUTOMATIC/.test(step)),
    ).to.deep.equal([]);
  });
});

describe('openStore', () => {
  it('says what it takes', async () => {
    const driver = new Database(':memory:');
    expect(thrownBy(() => sqlite('orders.db' as never)).message).to.include('npm install libsql');
    expect(thrownBy(() => postgres(new Client() as never)).message).to.include('not a Client');
    expect(postgres(new Pool()).kind).to.equal('postgres');
    expect((await failureOf(() => openStore(driver as never, options))).message).to.include(
      'sqlite(database)',
    );
    for (const wrong of [
      { name: '' },
      { create: undefined as never },
      { leaseTime: 0 },
      { pollInterval: NaN },
    ])
      expect((await failureOf(() => openStore(sqlite(driver), { ...options, ...wrong }))).code).to.equal(
        'INVALID_ARGUMENT',
      );
  });
});

/** Never called: it is for the compiler. */
export async function typesOfAStore(store: Store<Probe>): Promise<unknown> {
  // @ts-expect-error There is no such event.
  await store.get('k').dispatch('nap');
  // @ts-expect-error The payload is of the wrong type.
  await store.get('k').sendEvent('wait', 'long');
  // @ts-expect-error There is no such state.
  store.list({ in: 'Napping' });
  return (await store.get('k').state()).fields.progress satisfies number | undefined;
}
