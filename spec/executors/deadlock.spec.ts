import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { AsynchronousHsm, HsmError, from, within, type AsynchronousHsmOptions } from 'hsmith';
import { ManualClock } from 'hsmith/testing';
import {
  failureOf,
  flush,
  gate,
  machine,
  recorder,
  uncaughtDuring,
  type OpenMachine,
} from '../support/index.js';

type Executor = AsynchronousHsm<OpenMachine>;

/** A started machine whose event `go` runs `body` as the action `moveOn`. */
async function relay(body: (hsm: Executor) => unknown, options?: AsynchronousHsmOptions) {
  const moveOn = () => body(hsm);
  const hsm: Executor = new AsynchronousHsm(
    machine('A B C go next', (m) => [from(m.A).on(m.go).do(moveOn).to(m.B), from(m).on(m.next).to(m.C)]),
    options,
  );
  await hsm.start();
  return hsm;
}

const outcomeOf = (hsm: Executor) =>
  hsm
    .dispatch('go')
    .then(
      String,
      (error: HsmError) => `${(error.cause as HsmError).code}: ${(error.cause as HsmError).message}`,
    );

const helper = async (hsm: Executor, depth: number): Promise<void> => {
  await (depth > 0 ? helper(hsm, depth - 1) : hsm.dispatch('next'));
};

/** One machine awaits another for over a second and works on. Only then does the other await the first. */
async function awaitEachOtherInTurn(): Promise<string> {
  const answered = gate();
  let calls = 0;
  const other: Executor = await relay(() => (++calls === 1 ? sleep(1200) : one.dispatch('next')));
  const one: Executor = await relay(async () => {
    await other.dispatch('go');
    answered.open();
    await sleep(1300);
  });
  // Nobody waits for this, so its machine is first checked a second after the other begins to.
  one.sendEvent('go');
  await answered.promise;
  await other.forceState('A');
  return outcomeOf(other);
}

/** How many timers come to hold the process when a wait begins after the machine's first check. */
async function timersKeptByLateWait(): Promise<string> {
  const countTimers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  let kept = 0;
  const hsm = await relay(async (own) => {
    await sleep(1200);
    const before = countTimers();
    void own.dispatch('next');
    kept = countTimers() - before;
  });
  await hsm.dispatch('go');
  return String(kept);
}

describe('an action that awaits its own machine', () => {
  const hangs: Record<string, (hsm: Executor) => unknown> = {
    'returning a dispatch': (hsm) => hsm.dispatch('next'),
    'after another await': async (hsm) => (await sleep(1), await hsm.dispatch('next')),
    'thirty calls down': (hsm) => helper(hsm, 30),
    'through Promise.all and then': async (hsm) =>
      await Promise.all([sleep(1), hsm.dispatch('next').then(Boolean)]),
    'by stop': async (hsm) => await hsm.stop(),
    'by tick': async (hsm) => await hsm.tick(),
    'by forceState': async (hsm) => await hsm.forceState('C'),
    'by settled': async (hsm) => await hsm.settled(),
    'by waitFor': async (hsm) => await hsm.waitFor('B'),
    'by runUntil': async (hsm) => await hsm.runUntil('B'),
  };
  const harmless: Record<string, (hsm: Executor) => unknown> = {
    'is only slow': () => sleep(1300),
    'does not await what it sends': (hsm) => (void hsm.dispatch('next').then(String, String), sleep(1300)),
    'awaits another machine that is slow': async () => (await relay(() => sleep(1300))).dispatch('go'),
  };
  // All begin together, since each takes a second.
  const outcomes: Record<string, Promise<string>> = {};
  before(() => {
    for (const [name, body] of Object.entries({ ...hangs, ...harmless }))
      outcomes[name] = relay(body).then(outcomeOf);
    outcomes.regions = relay(hangs['after another await'], { concurrentRegions: true }).then(outcomeOf);
    outcomes.bounded = relay(hangs['by settled'], { actionTimeout: 60_000 }).then(outcomeOf);
    outcomes.mutual = relay(async (one) => (await relay(() => one.dispatch('next'))).dispatch('go')).then(
      outcomeOf,
    );
    outcomes.inTurn = awaitEachOtherInTurn();
    outcomes.late = timersKeptByLateWait();
    outcomes.stop = relay(hangs['by settled']).then(async (hsm) => {
      await Promise.all([outcomeOf(hsm), hsm.stop()]);
      return hsm.status;
    });
  });

  for (const name of [...Object.keys(hangs), 'regions', 'bounded']) {
    it(`fails, with its name and the fix: ${name}`, async () => {
      expect(await outcomes[name]).to.match(
        /^DEADLOCK: moveOn awaits .* of its own machine.*this\.hsm\.raise/,
      );
    });
  }

  for (const name of Object.keys(harmless)) {
    it(`is not reported if it ${name}`, async () => expect(await outcomes[name]).to.equal('true'));
  }

  it('is found through a second machine', async () => {
    expect(await outcomes.mutual).to.match(/moveOn awaits dispatch\('(go|next)'\) of Test/);
  });

  it('is not reported for a wait that has ended', async () => {
    expect(await outcomes.inTurn).to.equal('true');
  }).timeout(10_000);

  it('keeps the process alive until it is told, if it begins to wait late', async () => {
    expect(await outcomes.late).to.equal('1');
  });

  it('lets a waiting stop go on', async () => expect(await outcomes.stop).to.equal('stopped'));
});

describe('actionTimeout', () => {
  for (const concurrentRegions of [false, true]) {
    it(`fails a slow action, and ignores how it ends${concurrentRegions ? ', among regions' : ''}`, async () => {
      const clock = new ManualClock();
      const slow = gate();
      const hsm = await relay(() => slow.promise, { clock, actionTimeout: 100, concurrentRegions });
      const failure = failureOf(() => hsm.dispatch('go'));
      clock.advance(100);
      expect(await failure).to.include({ code: 'ACTION_FAILED', member: 'moveOn' });
      expect((await failure).cause).to.include({ code: 'TIMEOUT' });
      expect(await uncaughtDuring(() => slow.fail(new Error('late')))).to.be.empty;
      expect(hsm.activeStates).to.deep.equal(['A']);
    });
  }

  it('bounds each action alone, and leaves no timer', async () => {
    const clock = new ManualClock();
    const { log, say } = recorder();
    const slow = () => flush().then(() => clock.advance(60));
    const instance = machine('A', (m) => [within(m.A).onEntry(slow, slow, say('entered'))]);
    await new AsynchronousHsm(instance, { clock, actionTimeout: 100 }).start();
    expect([log, clock.pending]).to.deep.equal([['entered'], 0]);
  });

  it('must be above zero', () => {
    expect(() => new AsynchronousHsm(machine('A'), { actionTimeout: 0 })).to.throw(HsmError, 'actionTimeout');
  });
});
