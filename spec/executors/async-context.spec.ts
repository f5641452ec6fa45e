import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import { AsynchronousHsm, from, immediate, timeSliced, within, type Self } from 'hsmith';
import { ManualClock } from 'hsmith/testing';
import { flush, gate, machine, onBothExecutors, started } from '../support/index.js';

const user = new AsyncLocalStorage<string>();
let seen: string[];
const note = (what: unknown) => void seen.push(`${String(what)}:${String(user.getStore())}`);

describe('the async context', () => {
  beforeEach(() => (seen = []));
  after(() => user.disable());

  for (const policy of [undefined, timeSliced(5)]) {
    it(`of a dispatch holds for its guards, actions, raised events and listeners${policy ? ', when paced' : ''}`, async () => {
      const hsm = new AsynchronousHsm(
        machine('A edit echo', (m) => [
          from(m.A)
            .on(m.edit)
            .when((name) => (note(name), true))
            .do(flush, note, function (this: Self, name) {
              this.hsm.raise('echo', name);
            }),
          from(m.A).on(m.echo).do(note),
        ]),
        { policy },
      );
      await hsm.start();
      hsm.on('edit', note);
      await Promise.all([
        user.run('u1', () => hsm.dispatch('edit', 'u1')),
        user.run('u2', () => hsm.dispatch('edit', 'u2')),
        hsm.dispatch('edit', 'undefined'),
      ]);
      expect(seen).to.deep.equal(
        ['u1', 'u2', 'undefined'].flatMap((name) => Array<string>(4).fill(`${name}:${name}`)),
      );
    });
  }

  it('of a queued stop holds for the exit actions', async () => {
    const hsm = new AsynchronousHsm(
      machine('A', (m) => [
        within(m.A)
          .onEntry(flush)
          .onExit(() => note('exit')),
      ]),
    );
    await Promise.all([user.run('u1', () => hsm.start()), user.run('u2', () => hsm.stop())]);
    expect(seen).to.deep.equal(['exit:u2']);
  });

  it('of a dispatch from a listener holds on SingleThreadedHsm', () => {
    const hsm = started(machine('A one two', (m) => [from(m.A).on(m.one, m.two).do(note)]));
    hsm.on('one', () => user.run('inner', () => hsm.dispatch('two', 2)));
    user.run('outer', () => hsm.dispatch('one', 1));
    expect(seen).to.deep.equal(['1:outer', '2:inner']);
  });

  it('of a time-out that acts at once is that of the latest entry', async () => {
    const instance = machine('A Late again', (m) => [
      from(m.A).on(m.again).to(m.A),
      from(m.A)
        .after(1)
        .do(() => note('late'))
        .to(m.Late),
    ]);
    const hsm = user.run('u1', () => started(instance, { policy: immediate() }));
    user.run('u2', () => hsm.dispatch('again'));
    await hsm.waitFor('Late');
    expect(seen).to.deep.equal(['late:u2']);
  });

  onBothExecutors('with keepAsyncContext', (start) => {
    it('holds for sent and deferred events', async () => {
      const hsm = await start(
        machine('A B later go', (m) => [
          within(m.A).defer(m.later),
          from(m.A).on(m.go).do(note).to(m.B),
          from(m.B).on(m.later, m.go).do(note),
        ]),
        { keepAsyncContext: true },
      );
      user.run('u1', () => hsm.sendEvent('later', 'later'));
      user.run('u2', () => hsm.sendEvent('go', 'sent'));
      await user.run('u3', () => hsm.dispatch('go', 'own'));
      expect(seen).to.deep.equal(['sent:u2', 'later:u1', 'own:u3']);
    });

    it('gives time-outs and results that of their entry', async () => {
      const clock = new ManualClock();
      const result = gate<string>();
      const work = () => result.promise;
      const hsm = await start(
        machine('A B go', (m) => [
          from(m.A).on(m.go).to(m.B),
          within(m.B).run(work),
          from(m.B).onResolved(work).do(note),
          from(m.B)
            .after(5)
            .do(() => note('late')),
        ]),
        { keepAsyncContext: true, clock, policy: immediate() },
      );
      await user.run('u1', () => hsm.dispatch('go'));
      user.run('u2', () => (clock.advance(5), result.open('done')));
      await flush();
      expect(seen).to.deep.equal(['late:u1', 'done:u1']);
    });
  });
});
