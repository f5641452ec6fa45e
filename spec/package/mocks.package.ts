import { expect } from 'chai';
import { MODES } from './settings.js';
import { TEST_RUNNERS } from './test-runners.js';

/** A new class each time, so that a test decides what the class's first use is. */
const MACHINE = `
  import { Action, Activity, Event, Guard, HsmDefinition, State, Transitions, from, within } from 'hsmith';

  export function defineKettle(called: string[]) {
    @Transitions((m) => [
      from(m.Off).on(m.press).when(m.isFull).do(m.click).to(m.Heating),
      within(m.Heating).run(m.heat),
      from(m.Heating).after(m.patience).to(m.Off),
    ])
    class Kettle extends HsmDefinition {
      @State Off!: State;
      @State Heating!: State;
      @Event press!: Event;
      @Guard isFull(): boolean { called.push('isFull'); return true; }
      @Action click(): void { called.push('click'); }
      @Activity async heat(): Promise<void> { called.push('heat'); }
      patience(): number { called.push('patience'); return 1000; }
    }
    return Kettle;
  }`;

const prelude = (api: string) => `
  import { AsynchronousHsm, SingleThreadedHsm, microtask } from 'hsmith';
  import { defineKettle } from './kettle.js';
  declare const test: Function, describe: Function, afterEach: Function, expect: Function, ${api}: any;
  const mocks = ${api};
  const EXECUTORS: (typeof SingleThreadedHsm)[] = [SingleThreadedHsm, AsynchronousHsm as never];`;

const SPIES = `
  const STUBS = { isFull: () => true, click: () => {}, heat: async () => {}, patience: () => 1000 };
  const NAMES = Object.keys(STUBS) as (keyof typeof STUBS)[];
  const PLACES = ['nowhere', 'prototype', 'instance'];
  const ORDERS = PLACES.flatMap((a) => PLACES.flatMap((b) => PLACES.map((c) => [a, b, c])));

  for (const Executor of EXECUTORS) for (const name of NAMES) for (const when of ['before', 'after']) {
    test(\`\${name}, stubbed \${when} \${Executor.name} is made\`, async () => {
      for (const order of ORDERS) {
        const called: string[] = [];
        const Kettle = defineKettle(called);
        for (const place of order) {
          const kettle = new Kettle();
          const stub = () => place === 'nowhere' ? undefined
            : mocks.spyOn(place === 'instance' ? kettle : Kettle.prototype, name).mockImplementation(STUBS[name]);
          let spy = when === 'before' ? stub() : undefined;
          const hsm = new Executor(kettle);
          if (when === 'after') spy = stub();
          const realCalls = async () => {
            await hsm.start();
            await hsm.dispatch('press');
            await hsm.stop();
            return { order, place, real: called.splice(0).sort() };
          };
          expect(await realCalls()).toEqual({ order, place, real: NAMES.filter((each) => !spy || each !== name).sort() });
          if (!spy) continue;
          expect(spy).toHaveBeenCalledTimes(1);
          expect(spy.mock.contexts[0]).toBe(kettle);
          spy.mockRestore();
          expect(await realCalls()).toEqual({ order, place, real: [...NAMES].sort() });
        }
      }
    });
  }

  for (const Executor of EXECUTORS) for (const name of NAMES) for (const place of PLACES.slice(1)) {
    test(\`\${name}, restored on the \${place} while \${Executor.name} runs\`, async () => {
      const called: string[] = [];
      const Kettle = defineKettle(called);
      const kettle = new Kettle();
      const spy = mocks.spyOn(place === 'instance' ? kettle : Kettle.prototype, name).mockImplementation(STUBS[name]);
      const hsm = new Executor(kettle);
      await hsm.start();
      spy.mockRestore();
      await hsm.dispatch('press');
      await hsm.stop();
      expect(called.sort()).toEqual([...NAMES].sort());
    });
  }`;

const TIMERS = `
  afterEach(() => mocks.useRealTimers());

  for (const Executor of EXECUTORS) for (const policy of ['its own policy', 'microtask()']) {
    const started = async () => {
      mocks.useFakeTimers();
      const hsm = new Executor(new (defineKettle([]))(), policy === 'microtask()' ? { policy: microtask() } : {});
      await hsm.start();
      return hsm;
    };
    // On its own policy, SingleThreadedHsm runs its queue only when asked.
    const drains = Executor === SingleThreadedHsm && policy !== 'microtask()';

    describe(\`\${Executor.name} on \${policy}\`, () => {
      test('settles', async () => {
        const hsm = await started();
        hsm.sendEvent('press');
        if (drains) hsm.drain();
        await hsm.settled();
        expect(hsm.activeStates).toEqual(['Heating']);
      }, 2000);

      for (const advance of ['advanceTimersByTime', 'advanceTimersByTimeAsync']) {
        test(\`times out by \${advance}\`, async () => {
          const hsm = await started();
          await hsm.dispatch('press');
          for (const [ms, state] of [[999, 'Heating'], [1, 'Off']]) {
            await mocks[advance](ms);
            if (drains) hsm.drain();
            await hsm.settled();
            expect(hsm.activeStates).toEqual([state]);
          }
        }, 2000);
      }

      test('has waitFor time out', async () => {
        const waited = (await started()).waitFor('Heating', { timeout: 500 }).catch((error) => error.code);
        mocks.advanceTimersByTime(500);
        expect(await waited).toBe('TIMEOUT');
      }, 2000);
    });
  }`;

const [STANDARD, , LEGACY] = MODES;

for (const [name, runner] of Object.entries(TEST_RUNNERS)) {
  describe(`the mocks of ${name}`, () => {
    const expectToPass = (tests: string, count: number, { options } = STANDARD) => {
      const files = { 'src/kettle.ts': MACHINE, 'src/kettle.test.ts': prelude(runner.api) + tests };
      const outcomes = Object.entries(runner.run(options, files));
      const failures = outcomes.flatMap(([test, failure]) => (failure ? [`${test}\n${failure}`] : []));
      expect(failures.join('\n\n')).to.equal('');
      expect(outcomes).to.have.lengthOf(count);
    };

    for (const mode of [STANDARD, LEGACY]) {
      it(`replace and restore each kind of method, in any order (${mode.title})`, () =>
        expectToPass(SPIES, 32, mode));
    }

    it('fake the timers by default without a hang', () => expectToPass(TIMERS, 16));
  });
}
