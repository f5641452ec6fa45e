import { mock } from 'node:test';
import { expect } from 'chai';
import {
  Action,
  Activity,
  AsynchronousHsm,
  Event,
  Guard,
  HsmDefinition,
  SingleThreadedHsm,
  State,
  Transitions,
  from,
  periodic,
  timeSliced,
  within,
} from 'hsmith';
import { restore, save } from 'hsmith/persist';
import sinon from 'sinon';
import { machine, started } from '../support/index.js';

function define() {
  @Transitions((m) => [
    from(m.Idle).on(m.go).when(m.guard).do(m.action).to(m.Busy),
    within(m.Busy).run(m.activity),
    from(m.Busy).after(m.delay).to(m.Idle),
  ])
  class Mailer extends HsmDefinition {
    @State Idle!: State;
    @State Busy!: State;
    @Event go!: Event<string>;
    real: string[] = [];
    @Guard guard(): boolean {
      return this.real.push('guard') > 0;
    }
    @Action action(): void {
      this.real.push('action');
    }
    @Activity activity(): Promise<number> {
      return Promise.resolve(this.real.push('activity'));
    }
    delay(): number {
      return this.real.push('delay');
    }
  }
  return Mailer;
}

const METHODS = ['guard', 'action', 'activity', 'delay'] as const;
type Target = Record<(typeof METHODS)[number], () => unknown>;
type Place = 'nowhere' | 'prototype' | 'instance';

const TOOLS = {
  'node:test': (target: Target, name: keyof Target) => {
    const { mock: spy } = mock.method(target, name, () => 1);
    return { calls: () => spy.callCount(), restore: () => spy.restore() };
  },
  sinon: (target: Target, name: keyof Target) => {
    const spy = sinon.stub(target, name).returns(1);
    return { calls: () => spy.callCount, restore: () => spy.restore() };
  },
};

for (const [tool, stub] of Object.entries(TOOLS)) {
  describe(`a stub of ${tool}`, () => {
    const places: Place[] = ['nowhere', 'prototype', 'instance'];
    const orders = places.flatMap((one) => places.flatMap((two) => places.map((three) => [one, two, three])));

    for (const name of METHODS) {
      it(`replaces a ${name} for as long as it is set, in any order of tests`, () => {
        for (const order of orders) {
          const Mailer = define();
          for (const place of order) {
            const early = place === 'prototype' ? stub(Mailer.prototype, name) : undefined;
            const hsm = new SingleThreadedHsm(new Mailer());
            const spy = place === 'instance' ? stub(hsm.machine, name) : early;
            hsm.start();
            hsm.dispatch('go', 'mail');
            hsm.stop();
            expect(spy?.calls() ?? 1, order.join()).to.equal(1);
            expect(hsm.machine.real).to.have.members(METHODS.filter((each) => !spy || each !== name));
            spy?.restore();
          }
        }
      });
    }

    it('is not called once it is restored, even by a machine that started with it', () => {
      const Mailer = define();
      const spy = stub(Mailer.prototype, 'action');
      const hsm = started(new Mailer());
      spy.restore();
      hsm.dispatch('go', 'mail');
      hsm.stop();
      expect([spy.calls(), hsm.machine.real.includes('action')]).to.deep.equal([0, true]);
    });

    it('is called after restore as after start', () => {
      const Mailer = define();
      const snapshot = save(started(new Mailer()));
      const hsm = new SingleThreadedHsm(new Mailer());
      const spy = stub(hsm.machine, 'action');
      restore(hsm, snapshot);
      hsm.dispatch('go', 'mail');
      hsm.stop();
      expect(spy.calls()).to.equal(1);
    });
  });
}

describe('a stub', () => {
  it('gets the payload alone, and may stand for two methods', () => {
    const instance = new (define())();
    const spy = sinon.stub().returns(true);
    Object.assign(instance, { guard: spy, action: spy });
    using hsm = started(instance);
    hsm.dispatch('go', 'mail');
    expect(spy.args).to.deep.equal([['mail'], ['mail']]);
  });

  it('that is async leaves no fault on its class', async () => {
    const Mailer = define();
    const spy = sinon.stub(Mailer.prototype, 'action').value(async () => {});
    await new AsynchronousHsm(new Mailer()).start();
    spy.restore();
    expect(started(new Mailer()).status).to.equal('running');
  });
});

describe("under sinon's default fake timers, settled()", () => {
  for (const [name, policy] of Object.entries({
    default: undefined,
    timeSliced: timeSliced(5),
    periodic: periodic(1e6),
  })) {
    it(`resolves under the ${name} policy`, async () => {
      const clock = sinon.useFakeTimers();
      try {
        const instance = machine('A B C go', (m) => [from(m.A).on(m.go).to(m.B), from(m.B).after(2).to(m.C)]);
        await using hsm = new AsynchronousHsm(instance, { policy });
        await hsm.start();
        hsm.sendEvent('go');
        await hsm.settled();
        clock.tick(2);
        await hsm.settled();
        expect(hsm.activeStates).to.deep.equal(['C']);
      } finally {
        clock.restore();
      }
    });
  }
});
