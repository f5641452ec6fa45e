import { expect } from 'chai';
import { Pool } from 'pg';
import { openStore, postgres } from 'hsmith/store';
import { Probe, witnessed } from '../../durable/probe.js';
import { failureOf } from '../../support/index.js';
import { behavesAsAStore } from '../behaviour.js';
import { noted, notesOf, range, until } from '../support.js';
import { createDatabase, postgresDatabase, withPostgres } from './support.js';

describe('a store on PostgreSQL', () => {
  const server = withPostgres();
  const fixture = behavesAsAStore(() => postgresDatabase(server()));

  it('says that the server is gone, and goes on when it is back', async () => {
    const store = await fixture.open({ leaseTime: 600_000 });
    await store.get('timer').dispatch('wait', 300);
    await store.get('busy').dispatch('work', 'hang');
    await server().crash();
    const { code, message } = await failureOf(() => store.get('k').dispatch('note', 1));
    expect([code, message.includes('was not stored')]).to.deep.equal(['STORE_FAILED', true]);
    await until('onError', () => fixture.errors.includes(' STORE_FAILED'));
    await server().start();
    expect(await noted(store, 'timer', 1)).to.deep.equal(['time']);
    await store.get('k').dispatch('note', 2);
    expect([await notesOf(store, 'k'), witnessed.get('busy')]).to.deep.equal([[2], ['began']]);
  });

  it('needs one connection, and flushes its commits whatever the settings', async () => {
    const options = '-c synchronous_commit=off -c default_transaction_isolation=serializable';
    const pool = new Pool({ connectionString: await createDatabase(server(), options), max: 1 });
    const store = await openStore(postgres(pool), { name: 'Probe', create: (key) => new Probe(key) });
    await pool.query(
      `ALTER TABLE hsmith_machines ADD flush text DEFAULT current_setting('synchronous_commit')`,
    );
    await Promise.all(range(20).map((n) => store.get(`k${n % 4}`).dispatch('work', 'quick')));
    await store.close();
    expect(pool.totalCount).to.equal(0);
    expect((await pool.query('SELECT DISTINCT flush FROM hsmith_machines')).rows).to.deep.equal([
      { flush: 'on' },
    ]);
    await pool.end();
  });
});
