import { mock } from 'node:test';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import {
  Action,
  AsynchronousHsm,
  Event,
  HsmDefinition,
  SingleThreadedHsm,
  State,
  Transitions,
  defineMachine,
  from,
  immediate,
  type Hsm,
} from 'hsmith';
import { restore, save } from 'hsmith/persist';
import { ManualClock } from 'hsmith/testing';
import { transformSync } from 'esbuild';
import { createPinia, defineStore } from 'pinia';
import { effect, reactive, readonly, ref, shallowReactive } from 'vue';

@Transitions((m) => [from(m.Waiting).after(10).do(m.count).to(m.Late)])
class Payment extends HsmDefinition {
  @State Waiting!: State;
  @State Late!: State;
  reminders = 0;
  @Action count(): void {
    if (!this.hsm.isIn(this.Late) && this.hsm.parent instanceof Cart) this.reminders++;
  }
}

@Transitions((m) => [from(m.Open).on(m.add).do(m.count), from(m.Open).on(m.pay).to(m.Paying)])
class Cart extends HsmDefinition {
  @State Open!: State;
  @State({ machine: Payment }) Paying!: Payment;
  @Event add!: Event;
  @Event pay!: Event;
  items = 0;
  @Action count(): void {
    if (this.hsm.isIn('Open') && ++this.items === 2) this.hsm.raise(this.pay);
  }
}

class Vault extends Cart {
  #secret = 0;
  override count(): void {
    this.items = ++this.#secret;
  }
}

/** A deep proxy that knows nothing of Vue. */
function deep<T>(value: T, proxies = new WeakMap<object, unknown>()): T {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value;
  const get = (target: object, key: PropertyKey, receiver: unknown) =>
    deep(Reflect.get(target, key, receiver) as unknown, proxies);
  if (!proxies.has(value)) proxies.set(value, new Proxy(value, { get }));
  return proxies.get(value) as T;
}

type Make = (machine: Cart) => Hsm<Cart>;
const same = <T>(value: unknown) => value as T;
const WAYS: Record<string, (make: Make, machine: Cart) => Hsm<Cart>> = {
  'ref(executor)': (make, machine) => same(ref(make(machine)).value),
  'reactive(machine)': (make, machine) => make(same(reactive(machine))),
  'both at once': (make, machine) => same(reactive(make(same(reactive(machine))))),
  'a Pinia store': (make, machine) =>
    same(defineStore('cart', { state: () => ({ hsm: same<object>(make(machine)) }) })(createPinia()).hsm),
};

for (const Executor of [SingleThreadedHsm, AsynchronousHsm]) {
  describe(`${Executor.name} and proxies`, () => {
    let clock: ManualClock;
    beforeEach(() => (clock = new ManualClock()));
    const make: Make = (machine) => new Executor(machine, { clock, policy: immediate() });

    async function shop(hsm: Hsm<Cart>) {
      await hsm.start();
      await hsm.dispatch(hsm.machine.add);
      hsm.sendEvent('add');
      clock.advance(10);
      await hsm.settled();
      expect(hsm.activeStates).to.deep.equal(['Paying.Late']);
      expect([hsm.isIn(hsm.machine.Paying), hsm.can('add'), hsm.machine.Paying.reminders]).to.deep.equal([
        true,
        false,
        1,
      ]);
    }

    for (const [name, wrap] of Object.entries(WAYS)) {
      it(`runs behind ${name}, and views follow its data`, async () => {
        const hsm = wrap(make, new Cart());
        const shown = new Set<string>();
        effect(() => shown.add(`${hsm.machine.items} ${hsm.machine.Paying.reminders}`));
        await shop(hsm);
        expect([...shown]).to.deep.equal(['0 0', '1 0', '2 0', '2 1']);
      });

      it(`runs a class with #private fields behind ${name}`, async () => {
        const hsm = wrap(make, new Vault());
        await hsm.start();
        await hsm.dispatch('add');
        expect(hsm.machine.items).to.equal(1);
      });

      it(`is saved and restored behind ${name}`, async () => {
        const [first, second] = [wrap(make, new Cart()), wrap(make, new Cart())];
        await first.start();
        await first.dispatch('pay');
        restore(second, save(first));
        clock.advance(10);
        expect(second.activeStates).to.deep.equal(['Paying.Late']);
      });
    }

    it('lets views follow a class whose names only sound private', async () => {
      class Profile extends Cart {
        privateSettings = {};
      }
      const hsm = WAYS['ref(executor)'](make, new Profile());
      const shown = new Set<number>();
      effect(() => shown.add(hsm.machine.items));
      await shop(hsm);
      expect([...shown]).to.deep.equal([0, 1, 2]);
    });

    it('runs a class whose #private counter esbuild has rewritten', async () => {
      const source = 'class Counter extends Base { #count = 0; next() { return ++this.#count; } }';
      const { code } = transformSync(source, { target: 'es2021' });
      const Base = defineMachine('Base')
        .states('On')
        .events('add')
        .transitions((m) => [
          from(m.On)
            .on(m.add)
            .do(function (this: unknown) {
              (this as { next(): number }).next();
            }),
        ])
        .build();
      const Counter = runInNewContext(`${code}; Counter`, { Base }) as typeof Base;
      const hsm = same<Hsm>(ref(new Executor(new Counter())).value);
      await hsm.start();
      expect(await hsm.dispatch('add')).to.equal(true);
    });

    it('runs behind other proxies', async () => {
      await shop(deep(make(new Cart())));
      await shop(make(deep(new Cart())));
      await shop(shallowReactive(make(new Cart())));
    });

    it('lets views follow its states, also when it is driven without the proxy', async () => {
      const hsm = make(new Cart());
      const proxy = same<Hsm<Cart>>(reactive(hsm));
      const shown = new Set<string>();
      effect(() => shown.add(`${proxy.status} ${proxy.activeStates.join()}`));
      await shop(hsm);
      expect([...shown]).to.deep.equal([
        'idle ',
        'running Open',
        'running Paying.Waiting',
        'running Paying.Late',
      ]);
    });

    it('is not made read-only by a read-only view', async () => {
      const hsm = make(new Cart());
      // Vue warns of the write by which a read-only proxy is known.
      const { mock: warn } = mock.method(console, 'warn', () => {});
      expect(same<Hsm<Cart>>(readonly(hsm)).isIn('Open')).to.be.false;
      warn.restore();
      await shop(hsm);
    });
  });
}
