import { expect } from 'chai';
import { AsynchronousHsm, SingleThreadedHsm, type Hsm } from 'hsmith';
import { ManualClock } from 'hsmith/testing';
import { useHsm, useMachine, useSelector, type MachineRefs } from 'hsmith/vue';
import { createPinia, defineStore, disposePinia, storeToRefs } from 'pinia';
import sinon from 'sinon';
import {
  defineAsyncComponent,
  defineComponent,
  effectScope,
  h,
  nextTick,
  reactive,
  ref,
  shallowRef,
  watchEffect,
  type Component,
} from 'vue';
import { Checkout, List, type Item } from '../observe/machines.js';
import { flush, gate, started } from '../support/index.js';
import { useVue } from './support.js';

describe('hsmith/vue', () => {
  const { page, show, serve, hydrate, unmount } = useVue();
  const text = async () => (await flush(), page.container.textContent);
  let log: string[];
  let clock: ManualClock;
  beforeEach(() => {
    log = [];
    clock = new ManualClock();
  });

  for (const Executor of [SingleThreadedHsm, AsynchronousHsm]) {
    it(`starts a ${Executor.name} at once, follows it, and stops it with the component`, async () => {
      let refs!: MachineRefs<Hsm<Checkout>>;
      show(() => {
        refs = useMachine((): Hsm<Checkout> => new Executor(new Checkout(log), { clock }));
        const { activeStates, machine, can, isIn, dataOf, status } = refs;
        expect([status.value, log]).to.deep.equal(['running', ['enter']]);
        return () =>
          [
            activeStates.value,
            machine.value.items,
            can('pay'),
            isIn('Paying'),
            dataOf('Paid')?.receipt,
          ].join();
      });
      expect(await text()).to.equal('Cart,,false,false,');
      refs.send('add', 'tea');
      expect(await text()).to.equal('Cart,tea,true,false,');
      refs.send('pay');
      expect(await text()).to.equal('Paying.Waiting,tea,false,true,');
      refs.send('confirm', { receipt: 'A' });
      expect(await text()).to.equal('Paid,tea,false,false,A');
      unmount();
      await flush();
      expect([refs.status.value, log.at(-1), clock.pending]).to.deep.equal(['stopped', 'leave', 0]);
    });
  }

  it('runs in a bare effect scope, and under fake timers that fake queueMicrotask', async () => {
    const fake = sinon.useFakeTimers();
    try {
      const scope = effectScope();
      const seen: string[] = [];
      scope.run(() => {
        const { activeStates, send } = useMachine(() => new Checkout(log), { props: { minimum: 0 } });
        watchEffect(() => seen.push(activeStates.value[0]));
        // An effect that sends does not come to depend on the machine.
        watchEffect(() => send('pay'));
      });
      await nextTick();
      fake.tick(1000);
      await nextTick();
      scope.stop();
      expect([seen, log.at(-1)]).to.deep.equal([['Cart', 'Paying.Waiting', 'Cart'], 'leave']);
    } finally {
      fake.restore();
    }
  });

  const PROPS = {
    'a getter': (minimum) => () => ({ minimum: minimum.value }),
    'an object of refs': (minimum) => ({ minimum }),
    'a reactive object': (minimum) => reactive({ minimum }),
  } satisfies Record<string, (minimum: ReturnType<typeof ref<number>> & { value: number }) => unknown>;
  for (const [name, propsOf] of Object.entries(PROPS)) {
    it(`keeps fields equal to props given as ${name}`, async () => {
      const minimum = ref(2);
      let hsm!: Hsm<Checkout>;
      show(() => {
        hsm = useHsm(Checkout, { props: propsOf(minimum) });
        const can = useSelector(hsm, (each) => each.can('pay'));
        return () => String(can.value);
      });
      expect([await text(), hsm.machine.minimum]).to.deep.equal(['false', 2]);
      minimum.value = 0;
      expect([hsm.machine.minimum, await text()]).to.deep.equal([0, 'true']);
    });
  }

  it('follows a change inside a reactive prop', async () => {
    const items = reactive(['tea']);
    show(() => {
      const { machine } = useMachine(Checkout, { props: { items } });
      return () => machine.value.items.join();
    });
    items.push('jam');
    expect(await text()).to.equal('tea,jam');
  });

  it('follows the refs that a selector reads, a change of executor, and one behind a proxy', async () => {
    const [first, second] = [started(new Checkout()), started(new Checkout())];
    const [hsm, index] = [shallowRef<Hsm<Checkout>>(first), ref(0)];
    for (const item of ['tea', 'jam']) first.dispatch('add', item);
    show(() => {
      const item = useSelector(hsm, ({ machine }) => machine.items[index.value] ?? 'none');
      return () => item.value;
    });
    index.value = 1;
    expect(await text()).to.equal('jam');
    hsm.value = reactive(second) as never;
    expect(await text()).to.equal('none');
    for (const item of ['egg', 'ham']) second.dispatch('add', item);
    expect(await text()).to.equal('ham');
  });

  it('renders one child, and neither its siblings nor the list, and a count of them stays true', async () => {
    const renders: string[] = [];
    let list!: Hsm<List>;
    const Row = defineComponent(
      (props: { name: string; hsm: Hsm<Item> }) => {
        const isOpen = useSelector(
          () => props.hsm,
          (each) => each.isIn('Open'),
        );
        return () => (renders.push(props.name), isOpen.value ? props.name : props.name.toUpperCase());
      },
      { props: ['name', 'hsm'] },
    );
    const Count = defineComponent(() => {
      const ticked = useSelector(list, ({ machine }) => machine.ticked);
      return () => ticked.value;
    });
    show(() => {
      list = useHsm(List, { clock });
      const items = useSelector(list, ({ machine }) => machine.items);
      return () => {
        renders.push('list');
        return [[...items.value].map(([name, hsm]) => h(Row, { key: name, name, hsm })), h(Count)];
      };
    });
    renders.length = 0;
    list.machine.items.get('b')!.sendEvent('toggle');
    expect([await text(), renders]).to.deep.equal(['aB1', ['b']]);
    clock.advance(500);
    expect(await text()).to.equal('a0');
  });

  const useShop = defineStore('shop', () => useMachine(() => new Checkout(log), { clock }));

  it('lives in a Pinia store, past its components, until that is disposed of', async () => {
    const pinia = createPinia();
    show(() => {
      const shop = useShop();
      const { activeStates } = storeToRefs(shop);
      const count = useSelector(shop.hsm, ({ machine }) => machine.count);
      return () => [activeStates.value, shop.machine.items, shop.can('pay'), count.value].join();
    }, pinia);
    const shop = useShop(pinia);
    shop.send('add', 'tea');
    expect(await text()).to.equal('Cart,tea,true,1');
    unmount();
    shop.hsm.sendEvent('pay');
    expect([shop.activeStates, shop.isIn('Paying'), clock.pending]).to.deep.equal([
      ['Paying.Waiting'],
      true,
      1,
    ]);
    disposePinia(pinia);
    expect([log.slice(-2), clock.pending]).to.deep.equal([['leave', 'abort'], 0]);
  });

  describe('under server rendering', () => {
    const Pay = defineComponent(
      (props: { hsm: Hsm<Checkout> }) => {
        const can = useSelector(props.hsm, (each) => each.can('close'));
        const visits = useSelector(props.hsm, ({ machine }) => machine.visits.length);
        return () => h('button', { disabled: !can.value }, visits.value);
      },
      { props: ['hsm'] },
    );
    const app = (child: Component) => () => {
      const { hsm, status, activeStates, machine } = useMachine(() => new Checkout(log));
      return () =>
        h('p', [[status.value, activeStates.value, machine.value.visits].join(), h(child, { hsm })]);
    };
    const SERVED = '<p>idle,Cart,<button disabled>0</button></p>';
    const LIVE = '<p>running,Cart,1<button>1</button></p>';

    it('runs no action on the server, and hydrates with no mismatch', async () => {
      expect([await serve(app(Pay)), log]).to.deep.equal([SERVED, []]);
      hydrate(app(Pay));
      expect(log).to.deep.equal(['enter']);
      await flush();
      expect(page.container.innerHTML).to.equal(LIVE);
    });

    it('hydrates a component that arrives later', async () => {
      await serve(app(Pay));
      const code = gate<Component>();
      hydrate(app(defineAsyncComponent(() => code.promise)));
      await flush();
      code.open(Pay);
      await flush();
      expect(page.container.innerHTML).to.equal(LIVE);
    });

    it("puts nothing in Pinia's state, and hydrates a store", async () => {
      const setup = () => {
        const shop = useShop();
        return () => h('button', { disabled: !shop.can('close') }, shop.status);
      };
      const [server, client] = [createPinia(), createPinia()];
      expect([await serve(setup, server), log]).to.deep.equal(['<button disabled>idle</button>', []]);
      client.state.value = JSON.parse(JSON.stringify(server.state.value)) as never;
      expect(client.state.value).to.deep.equal({ shop: {} });
      hydrate(setup, client);
      await flush();
      expect(page.container.innerHTML).to.equal('<button>running</button>');
    });

    it('leaves no timer or activity of a machine that its source has started', async () => {
      const html = await serve(() => {
        const { activeStates } = useMachine(() => {
          const hsm = started(Object.assign(new Checkout(log), { minimum: 0 }), { clock });
          hsm.dispatch('pay');
          return hsm;
        });
        return () => activeStates.value.join();
      });
      expect([html, log.at(-1), clock.pending]).to.deep.equal(['Paying.Waiting', 'abort', 0]);
    });

    it('renders a shared executor as it is at each request', async () => {
      const hsm = started(new Checkout());
      const setup = () => {
        const count = useSelector(hsm, ({ machine }) => machine.count);
        return () => String(count.value);
      };
      await serve(setup);
      hsm.dispatch('add', 'tea');
      expect(await serve(setup)).to.equal('1');
    });
  });

  it('says what it takes', () => {
    expect(() => useHsm(new Checkout() as never)).to.throw('Give a class, or a function');
    expect(() => useHsm(Checkout, { props: 3 as never })).to.throw('props must be an object');
    expect(() => useSelector(ref() as never, String)).to.throw('useSelector needs an executor');
  });
});
