import { expect } from 'chai';
import { from, within } from 'hsmith';
import { ManualClock } from 'hsmith/testing';
import { failureOf, flush, machine, onBothExecutors, recorder, started, thrownBy } from '../support/index.js';

describe('a rejected promise where none may be', () => {
  const rejected = (() => Promise.reject(new Error('no'))) as never;

  it('is one error, and no unhandled rejection', async () => {
    const unhandled: unknown[] = [];
    const mochas = process.listeners('unhandledRejection');
    process
      .removeAllListeners('unhandledRejection')
      .on('unhandledRejection', (error) => unhandled.push(error));
    try {
      const hsm = started(
        machine('A B guard action delay', (m) => [
          from(m.A).on(m.guard).when(rejected),
          from(m.A).on(m.action).do(rejected),
          from(m.A).on(m.delay).to(m.B),
          from(m.B).after(rejected),
        ]),
      );
      expect(hsm.permittedEvents).to.contain('guard');
      for (const event of ['guard', 'action', 'delay'])
        expect(thrownBy(() => hsm.dispatch(event)).message).to.contain('returned a promise');
      expect((await failureOf(() => hsm.waitFor(rejected))).code).to.equal('LISTENER_FAILED');
      await flush();
    } finally {
      process.removeAllListeners('unhandledRejection');
      for (const listener of mochas) process.on('unhandledRejection', listener);
    }
    expect(unhandled).to.be.empty;
  });
});

describe('a listener that is no function', () => {
  it('is refused at the call', () => {
    const hsm = started(machine('A go'));
    expect(thrownBy(() => hsm.subscribe({} as never)).message).to.contain('must be a function, not object');
    expect(thrownBy(() => hsm.on('go', undefined as never)).code).to.equal('INVALID_ARGUMENT');
  });
});

describe('a waitFor that times out', () => {
  it('says so if events wait under manual(), and only then', async () => {
    const clock = new ManualClock();
    const hsm = started(
      machine('A B', (m) => [from(m.A).after(15).to(m.B)]),
      { clock },
    );
    const message = async () => {
      const failure = failureOf(() => hsm.waitFor('B', { timeout: 10 }));
      clock.advance(10);
      return (await failure).message;
    };
    expect(await message()).not.to.contain('manual()');
    expect(await message()).to.contain('events are waiting under manual(). Call drain()');
  });
});

onBothExecutors('an exit action that has completed', (start) => {
  it('is not run again when an onError row leaves its state', async () => {
    const { log, say, fail } = recorder();
    const hsm = await start(
      machine('A B C go', (m) => [
        within(m.A).onExit(say('unlock')),
        from(m.A).on(m.go).do(fail('write')).to(m.B),
        from(m.A).onError().to(m.C),
      ]),
    );
    await hsm.dispatch('go');
    expect([hsm.activeStates, log]).to.deep.equal([['C'], ['unlock', 'write']]);
  });

  it('is run again once its state has been entered again, and in a later step', async () => {
    const { log, say, fail } = recorder();
    const hsm = await start(
      machine('A B go', (m) => [
        within(m.A).onExit(say('unlock')).onEntry(say('lock')),
        from(m.A).on(m.go).do(fail('write')).to(m.B),
        from(m.A).onError().to(m.A),
        from(m.A)
          .when(() => log.length === 4)
          .to(m.A),
      ]),
    );
    await hsm.dispatch('go');
    await hsm.stop();
    expect(log).to.deep.equal(['lock', 'unlock', 'write', 'lock', 'unlock', 'lock', 'unlock']);
  });
});
