import { expect } from 'chai';
import { from, immediate, systemClock, type Clock } from 'hsmith';
import { ManualClock } from 'hsmith/testing';
import sinon from 'sinon';
import { Alarm } from '../../lib/clock/alarm.js';
import { machine, started } from '../support/index.js';

describe('systemClock', () => {
  const real = { setTimeout, clearTimeout };
  afterEach(() => Object.assign(globalThis, real));

  it('waits longer than 2^31 ms in parts, and can be cancelled in any of them', () => {
    const runtime = new ManualClock();
    const asked: number[] = [];
    Object.assign(globalThis, {
      setTimeout: (callback: () => void, ms: number) => (asked.push(ms), runtime.setTimeout(callback, ms)),
      clearTimeout: (handle: unknown) => runtime.clearTimeout(handle),
    });
    const fired: number[] = [];
    systemClock.setTimeout(() => fired.push(runtime.now()), 2 ** 33);
    const cancelled = systemClock.setTimeout(() => fired.push(-1), 2 ** 33);
    runtime.advance(2 ** 32);
    systemClock.clearTimeout(cancelled);
    runtime.advance(2 ** 33);
    Object.assign(globalThis, real);
    expect(fired).to.deep.equal([2 ** 33]);
    expect(Math.max(...asked)).to.be.below(2 ** 31);
  });
});

describe('a repeating alarm', () => {
  for (const [title, jump] of [
    ['fires a little early', -1],
    ['is set back an hour', -3_600_000],
  ] as const) {
    it(`neither doubles nor stalls when the clock ${title}`, () => {
      const manual = new ManualClock();
      let offset = 0;
      const clock: Clock = {
        now: () => manual.now() + offset,
        setTimeout: (callback, ms) => manual.setTimeout(callback, ms),
        clearTimeout: () => {},
      };
      let rings = 0;
      new Alarm(clock, () => rings++, 100, 100);
      offset = jump;
      manual.advance(550);
      expect(rings).to.equal(5);
    });
  }
});

describe('time-outs on the system clock', () => {
  const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  const toggle = (ms: number) =>
    started(
      machine('A B Late Idle go rest', (m) => [
        from(m.A).on(m.go).to(m.B),
        from(m.B).on(m.go).to(m.A),
        from(m.A, m.B).after(ms).to(m.Late),
        from(m).on(m.rest).to(m.Idle),
      ]),
      { policy: immediate() },
    );

  it('count from the latest entry, though they share a timer', async () => {
    // The runtime fires timers in the order of their deadlines, however slow the machine is.
    const seen = new Promise((resolve) =>
      setTimeout(() => {
        setTimeout(() => resolve(hsm.activeStates), 30);
        hsm.dispatch('go');
      }, 20),
    );
    const hsm = toggle(40);
    expect(await seen).to.deep.equal(['B']);
    await hsm.waitFor('Late');
  });

  it('leave no timer once no state has one', () => {
    const before = timers();
    const hsm = toggle(5000);
    for (let count = 0; count < 3; count++) hsm.dispatch('go');
    expect(timers()).to.equal(before + 1);
    hsm.dispatch('rest');
    expect(timers()).to.equal(before);
  });

  it('follow fake timers that were installed since the last entry', () => {
    const hsm = toggle(5000);
    const fake = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    try {
      for (let count = 0; count < 2; count++) {
        hsm.dispatch('go');
        fake.tick(4999);
      }
      expect(hsm.activeStates).to.deep.equal(['A']);
      fake.tick(1);
      expect(hsm.activeStates).to.deep.equal(['Late']);
    } finally {
      fake.restore();
    }
  });
});
