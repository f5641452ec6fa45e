// What a store does with no request coming, and when things go wrong, on any database.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Probe, hold, witnessed } from '../durable/probe.js';
import { failureOf } from '../support/index.js';
import { keysOf, noted, notesOf, range, until, witnesses, type Fixture } from './support.js';

const HOUR = 3_600_000;

export function doesWork(fixture: Fixture): void {
  it('fires time-outs and beats without waiting for the next poll', async () => {
    const store = await fixture.open({ pollInterval: HOUR });
    await store.get('late').dispatch('wait', HOUR);
    await store.get('timer').dispatch('wait', 50);
    await store.get('beats').dispatch('beat');
    expect(await noted(store, 'timer', 1)).to.deep.equal(['time']);
    await noted(store, 'beats', 2);
    expect(await notesOf(store, 'late')).to.deep.equal([]);
  });

  it('moves a deadline though the states stay the same, and keeps it when only data changes', async () => {
    const store = await fixture.open({ pollInterval: HOUR });
    await store.get('k').dispatch('wait', HOUR);
    await store.get('k').dispatch('wait', 200);
    await store.get('k').dispatch('note', 'meanwhile');
    expect(await noted(store, 'k', 2)).to.have.members(['meanwhile', 'time']);
  });

  it('fires each time-out once, of many and among two stores', async () => {
    const [first] = [await fixture.open(), await fixture.open()];
    await Promise.all(range(600).map((n) => first.get(`k${n}`).dispatch('wait', 100)));
    await until('all to rest', async () => (await keysOf(first.list({ in: 'Resting' }))).length === 600);
    expect((await Promise.all(range(600).map((n) => notesOf(first, `k${n}`)))).flat()).to.have.length(600);
  });

  it('runs activities to their results and errors', async () => {
    const store = await fixture.open();
    await store.get('result').dispatch('work', 'meddle');
    await store.get('error').dispatch('work', 'fail');
    expect(await noted(store, 'result', 2)).to.deep.equal(['sent', new Set(['meddle'])]);
    expect((await noted(store, 'error', 1))[0]).to.be.instanceOf(RangeError);
    expect([witnessed.get('result'), await fixture.count('activities')]).to.deep.equal([['began'], 0]);
  });

  it('starts no running activity again, and aborts it when any store leaves its state', async () => {
    const [store, other] = [await fixture.open(), await fixture.open()];
    for (const [key, leaver] of Object.entries({ own: store, other })) {
      await store.get(key).dispatch('work', 'hang');
      await store.get(key).dispatch('note', 1);
      await other.get(key).dispatch('note', 2);
      await sleep(60);
      await leaver.get(key).dispatch('rest');
      await witnesses(key, 'began,aborted');
      expect(await notesOf(store, key)).to.deep.equal([1, 2]);
    }
  });

  it('renews the leases of its activities and of its slow keys', async () => {
    const store = await fixture.open({ leaseTime: 90 });
    const goOn = hold('k', 'takeTime');
    await store.get('k').dispatch('work', 'hang');
    const slow = store.get('k').dispatch('dawdle', 0);
    await witnesses('k', 'began,dawdled');
    for (const table of ['activities', 'locks']) {
      const expiry = async () =>
        Number((await fixture.database.query(`SELECT expires_at FROM hsmith_${table}`))[0].expires_at);
      const first = await expiry();
      await until('a renewal', async () => (await expiry()) > first + 90);
    }
    goOn();
    await slow;
    expect(witnessed.get('k')).to.deep.equal(['began', 'dawdled']);
  });

  it('saves nothing under a lock that it has lost, and begins again', async () => {
    const [store, other] = [await fixture.open({ leaseTime: HOUR }), await fixture.open()];
    const goOn = hold('k', 'takeTime');
    const slow = store.get('k').dispatch('dawdle', 0);
    await witnesses('k', 'dawdled');
    await fixture.database.query('UPDATE hsmith_locks SET expires_at = 0');
    await other.get('k').dispatch('note', 'meanwhile');
    goOn();
    await slow;
    expect([await notesOf(store, 'k'), witnessed.get('k')]).to.deep.equal([
      ['meanwhile'],
      ['dawdled', 'dawdled'],
    ]);
  });

  it('leaves its activities and timers to the next store', async () => {
    const first = await fixture.open({ leaseTime: HOUR });
    await first.get('busy').dispatch('work', 'hang');
    await first.get('timer').dispatch('wait', 100);
    await first.close();
    expect(await noted(await fixture.open(), 'timer', 1)).to.deep.equal(['time']);
    await witnesses('busy', 'began,aborted,began');
  });

  it('keeps activities beyond maxActivities waiting', async () => {
    const store = await fixture.open({ maxActivities: 2, leaseTime: HOUR });
    await Promise.all(range(3).map((n) => store.get(`k${n}`).dispatch('work', 'hang')));
    await sleep(60);
    expect(witnessed.size).to.equal(2);
    await store.get([...witnessed.keys()][0]).dispatch('rest');
    await until('the third', () => witnessed.size === 3);
  });

  it('deletes a key with its work, and keeps what is sent afterwards', async () => {
    const store = await fixture.open();
    await store.get('k').dispatch('work', 'hang');
    expect([await store.delete('k'), await store.delete('k')]).to.deep.equal([true, false]);
    await witnesses('k', 'began,aborted');
    for (const table of ['machines', 'states', 'activities', 'inbox', 'locks'])
      expect(await fixture.count(table), table).to.equal(0);
    await Promise.all([
      store.get('k').sendEvent('note', 1),
      store.delete('k'),
      store.get('k').sendEvent('note', 2),
    ]);
    await store.get('k').start();
    expect(await notesOf(store, 'k')).to.deep.equal([2]);
  });

  it('keeps all that a machine which will not restore is sent, until the fix', async () => {
    const old = await fixture.open();
    await old.get('sent').dispatch('note', 'before');
    await old.get('busy').dispatch('work', 'hang');
    await old.close();
    const broken = await fixture.open({ version: 2 });
    for (const n of range(10)) await broken.get('sent').sendEvent('note', n);
    const { code, message } = await failureOf(() => broken.get('sent').dispatch('note', 'refused'));
    expect([code, message.includes('waits for a fix')]).to.deep.equal(['MIGRATION_FAILED', true]);
    await until('both errors', () =>
      ['sent', 'busy'].every((key) => fixture.errors.includes(`${key} MIGRATION_FAILED`)),
    );
    expect((await broken.get('new').dispatch('rest')).taken).to.be.true;
    await broken.close();

    const mended = await fixture.open({ migrate: { 2: () => {} } });
    expect(await noted(mended, 'sent', 11)).to.deep.equal(['before', ...range(10)]);
    await witnesses('busy', 'began,aborted,began');
  });

  it('tells of a time-out or event that cannot be saved, and does not repeat it before the fix', async () => {
    const broken = await fixture.open();
    await broken.get('timer').dispatch('doom');
    await broken.get('event').sendEvent('spoil');
    await broken.get('event').sendEvent('note', 'later');
    await until('both errors', () => fixture.errors.length === 2);
    await sleep(100);
    await broken.close();
    expect(fixture.errors).to.have.members(['timer UNSAVEABLE_VALUE', 'event UNSAVEABLE_VALUE']);
    expect([...witnessed.values()]).to.deep.equal([['spoilt'], ['spoilt']]);

    const mended = await fixture.open({ create: (key) => new Probe(key, true) });
    expect(await noted(mended, 'timer', 1)).to.deep.equal(['mended']);
    expect(await noted(mended, 'event', 2)).to.deep.equal(['mended', 'later']);
  });

  it('names a damaged row, leaves it as it is, and can delete it', async () => {
    const store = await fixture.open();
    await store.get('k').start();
    await fixture.database.query(`UPDATE hsmith_machines SET data = '{"snap'`);
    await store.get('k').sendEvent('note', 1);
    for (const call of [() => store.get('k').state(), () => store.get('k').start()])
      expect((await failureOf(call)).code).to.equal('INVALID_SNAPSHOT');
    expect((await fixture.database.query('SELECT data FROM hsmith_machines'))[0].data).to.equal('{"snap');
    await store.delete('k');
    await store.get('k').dispatch('note', 2);
    expect(await notesOf(store, 'k')).to.deep.equal([2]);
  });

  it('fails only the request whose row the database has no room for', async () => {
    const store = await fixture.open();
    const { database } = fixture;
    await store.get('large').dispatch('note', 'kept');
    if (database.kind === 'sqlite') {
      await database.query('PRAGMA max_page_count = 100');
    } else {
      await database.query(`
        CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
        CREATE TRIGGER full_disk BEFORE INSERT ON hsmith_machines
        FOR EACH ROW WHEN (length(NEW.data) > 100000) EXECUTE FUNCTION refuse()`);
    }
    const large = () => store.get('large').with({ idempotencyKey: 'a' }).dispatch('swell', 500_000);
    const [{ code }] = await Promise.all([
      failureOf(large),
      ...range(5).map((n) => store.get(`k${n}`).start()),
    ]);
    expect([code, await notesOf(store, 'large')]).to.deep.equal(['STORE_FULL', ['kept']]);
    await database.query(
      database.kind === 'sqlite' ? 'PRAGMA max_page_count = 100000' : 'DROP FUNCTION refuse CASCADE',
    );
    await large();
    expect(await notesOf(store, 'large')).to.have.length(2);
  });
}
