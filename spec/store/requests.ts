// How a store takes requests, on any database.
import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { from, within } from 'hsmith';
import { witnessed } from '../durable/probe.js';
import { failureOf, gate, machine, thrownBy, type OpenMachine } from '../support/index.js';
import { keysOf, noted, notesOf, range, until, type Fixture } from './support.js';

export function takesRequests(fixture: Fixture): void {
  it('keeps one machine for each key and name, and its values as they were', async () => {
    const value = new Map([[1n, [new Date(7), '\0\ud800"\\']]]);
    const key = `a'; DROP TABLE hsmith_machines; --"\\{,} NULL ü 😀 $1 ?`;
    const first = await fixture.open({ name: key });
    expect(await first.get(key).dispatch('note', value)).to.deep.equal({
      taken: true,
      status: 'running',
      activeStates: ['Resting'],
    });
    await first.close();
    const second = await fixture.open({ name: key });
    deepStrictEqual(await second.get(key).state(), {
      status: 'running',
      activeStates: ['Resting'],
      fields: { notes: [value], progress: 0 },
    });
    expect(await keysOf(second.list())).to.deep.equal([key]);
    expect((await (await fixture.open()).get(key).state()).status).to.equal('idle');
  });

  it('tells apart keys that a database could take for one number', async () => {
    const store = await fixture.open();
    const keys = ['01', '1', '1.0', '1e0', 'NULL', 'null'];
    await Promise.all(keys.map((key) => store.get(key).dispatch('note', key)));
    expect(await Promise.all(keys.map((key) => notesOf(store, key)))).to.deep.equal(keys.map((key) => [key]));
  });

  it('refuses a key that a database would change, and a bad request, and stores nothing', async () => {
    const store = await fixture.open();
    for (const key of ['', 'a\0', '\ud800', 'é'.repeat(513), 42 as never])
      expect(thrownBy(() => store.get(key)).code).to.equal('INVALID_ARGUMENT');
    const probe = store.get('k');
    const calls = [
      () => probe.dispatch('nap' as 'rest'),
      () => probe.sendEvent('nap' as 'rest'),
      () => probe.sendEvent('note', () => 0),
      () => probe.dispatch('spoil'),
      () => probe.with({ idempotencyKey: '' }).start(),
    ];
    const codes = [];
    for (const call of calls) codes.push((await failureOf(call)).code);
    expect(codes).to.deep.equal([
      'UNKNOWN_EVENT',
      'UNKNOWN_EVENT',
      'UNSAVEABLE_VALUE',
      'UNSAVEABLE_VALUE',
      'INVALID_ARGUMENT',
    ]);
    expect(
      await Promise.all(['machines', 'inbox', 'locks'].map((table) => fixture.count(table))),
    ).to.deep.equal([0, 0, 0]);
  });

  it("keeps the order of a key's calls, awaited or not", async () => {
    const store = await fixture.open();
    const probe = store.get('k');
    await Promise.all(range(60).map((n) => (n % 3 ? probe.sendEvent('note', n) : probe.dispatch('note', n))));
    expect(await noted(store, 'k', 60)).to.deep.equal(range(60));
  });

  it('counts a request once for each idempotency key, and repeats its answer', async () => {
    const [store, other] = [await fixture.open(), await fixture.open()];
    const once = (where = store) => where.get('k').with({ idempotencyKey: 'a' });
    await Promise.all([
      once().sendEvent('note', 1),
      once().dispatch('note', 1),
      once(other).dispatch('note', 1),
      once(other).sendEvent('note', 1),
    ]);
    await store.get('k').dispatch('end');
    expect(await once().dispatch('note', 1)).to.include({ taken: true, status: 'running' });
    expect(await notesOf(store, 'k')).to.deep.equal([1]);

    const failing = store.get('other').with({ idempotencyKey: 'a' });
    for (const note of ['kept', 'repeated'])
      expect((await failureOf(() => failing.dispatch('crash', note))).code).to.equal('ACTION_FAILED');
    expect([await notesOf(store, 'other'), fixture.errors]).to.deep.equal([['kept'], []]);
  });

  it('forgets an idempotency key after its retention', async () => {
    const store = await fixture.open({ idempotencyRetention: 30 });
    const once = store.get('k').with({ idempotencyKey: 'a' });
    await once.dispatch('note', 1);
    await until('the key to be swept', async () => (await fixture.count('receipts')) === 0);
    await once.dispatch('note', 2);
    expect(await notesOf(store, 'k')).to.deep.equal([1, 2]);
  });

  it("tells onError of an action's error under sendEvent", async () => {
    const store = await fixture.open();
    await store.get('k').sendEvent('crash', 'kept');
    expect([await noted(store, 'k', 1), fixture.errors]).to.deep.equal([['kept'], ['k ACTION_FAILED']]);
  });

  it('lets a slow key hold up no other, nor its own state() and sendEvent', async () => {
    const [entered, slow] = [gate(), gate()];
    const create = () =>
      machine('A B C wait go', (m) => [
        from(m.A)
          .on(m.wait)
          .do(() => (entered.open(), slow.promise))
          .to(m.B),
        from(m.A, m.B).on(m.go).to(m.C),
      ]);
    const store = await fixture.open({ create });
    const waiting = store.get('slow').dispatch('wait');
    await entered.promise;
    const patience = new AbortController();
    const impatient = store.get('slow').with({ signal: patience.signal }).start();
    patience.abort(new Error('no time'));
    expect(await impatient.catch(String)).to.equal('Error: no time');
    await store.get('slow').sendEvent('go');
    expect((await store.get('slow').state()).status).to.equal('idle');
    expect((await store.get('quick').dispatch('go')).activeStates).to.deep.equal(['C']);
    slow.open();
    expect((await waiting).activeStates).to.deep.equal(['B']);
    expect((await store.get('slow').start()).activeStates).to.deep.equal(['C']);
  });

  it('tells an action that awaits its own key', async () => {
    const ask = async () => void (await store.get('k').dispatch('other'));
    const create = (): OpenMachine => machine('A go other', (m) => [from(m.A).on(m.go).do(ask)]);
    const store = await fixture.open({ create });
    expect((await failureOf(() => store.get('k').dispatch('go'))).message).to.include(
      'awaits dispatch() of its own machine',
    );
  });

  it('runs each action once when two stores contend for a key', async () => {
    const stores = [await fixture.open(), await fixture.open()];
    await Promise.all(range(30).map((n) => stores[n % 2].get('k').dispatch('dawdle', 1)));
    await Promise.all(range(30).map((n) => stores[n % 2].get('k').dispatch('note', n)));
    expect(witnessed.get('k')).to.have.length(30);
    expect(await notesOf(stores[0], 'k')).to.have.members(range(30));
  });

  it('lists keys by state, leaf or not, a page at a time', async () => {
    const create = () => machine('A B C go', (m) => [within(m.B).contains(m.C), from(m.A).on(m.go).to(m.B)]);
    const store = await fixture.open({ create });
    const keys = range(620).map((n) => String(n).padStart(3, '0'));
    await Promise.all(keys.map((key) => store.get(key).start()));
    await Promise.all(keys.slice(100).map((key) => store.get(key).dispatch('go')));
    expect(await keysOf(store.list())).to.deep.equal(keys);
    expect(await keysOf(store.list({ in: 'A' }))).to.deep.equal(keys.slice(0, 100));
    expect(await keysOf(store.list({ in: 'B' }))).to.deep.equal(keys.slice(100));
    expect((await store.list({ in: 'C', after: '618' }).next()).value).to.deep.equal({
      key: '619',
      status: 'running',
      activeStates: ['C'],
    });
    expect((await failureOf(() => keysOf(store.list({ in: 'D' })))).code).to.equal('UNKNOWN_STATE');
  });

  it('finishes its calls when closed, and then refuses more', async () => {
    const store = await fixture.open();
    const calls = Promise.all([store.get('k').dispatch('dawdle', 20), store.get('k').sendEvent('note', 1)]);
    await store.close();
    await calls;
    for (const call of [() => store.get('k').state(), () => store.delete('k'), () => keysOf(store.list())])
      expect((await failureOf(call)).code).to.equal('STORE_CLOSED');
    expect(await noted(await fixture.open(), 'k', 1)).to.deep.equal([1]);
  });

  it('makes its tables once, and refuses those of a newer format', async () => {
    await Promise.all(range(4).map(() => fixture.open()));
    await fixture.database.query('UPDATE hsmith_format SET version = 2');
    expect((await failureOf(() => fixture.open())).code).to.equal('NEWER_STORE');
  });
}
