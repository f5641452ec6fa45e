import { expect } from 'chai';
import { AsynchronousHsm, SingleThreadedHsm, periodic, within, type Hsm } from 'hsmith';
import { restore, save } from 'hsmith/persist';
import { useHsm, useMachine, useSelector } from 'hsmith/react';
import { ManualClock } from 'hsmith/testing';
import { Activity, StrictMode, Suspense, createElement as h, lazy, type ReactNode } from 'react';
import sinon from 'sinon';
import { Checkout, List, type Item } from '../observe/machines.js';
import { flush, gate, machine, started } from '../support/index.js';
import { useReact } from './support.js';

const Never = lazy(() => new Promise<never>(() => {}));

describe("the life of a React component's machine", () => {
  const { page, doing, show, serve, hydrate } = useReact();
  const text = () => page.container.textContent;
  let log: string[];
  let clock: ManualClock;
  beforeEach(() => {
    log = [];
    clock = new ManualClock();
  });

  describe('hydration below Suspense', () => {
    const Pay = ({ hsm }: { hsm: Hsm<Checkout> }) => {
      const can = useSelector(hsm, (each) => each.can('close'));
      const shown = useSelector(hsm, (each) =>
        [each.status, each.activeStates, each.machine.visits.length].join(),
      );
      return h('button', { disabled: !can }, shown);
    };

    it('reads what the server rendered, and then what is so', async () => {
      const App = () => h('main', null, h(Suspense, null, h(Pay, { hsm: useHsm(Checkout) })));
      expect(serve(h(App))).to.include('<button disabled="">idle,Cart,0</button>');
      const button = page.container.querySelector('button')!;
      await hydrate(h(App));
      expect(page.container.querySelector('button')).to.equal(button);
      expect(button.outerHTML).to.equal('<button>running,Cart,1</button>');
    });

    it('does so under useMachine, which renders again at the start', async () => {
      const App = () => {
        const { hsm, status } = useMachine(Checkout);
        return h('main', { title: status }, h(Suspense, null, h(Pay, { hsm })));
      };
      serve(h(App));
      const button = page.container.querySelector('button')!;
      await hydrate(h(App));
      expect(page.container.querySelector('main[title=running] button')).to.equal(button);
      expect(button.outerHTML).to.equal('<button>running,Cart,1</button>');
    });

    it('does so for code that arrives after events have changed the machine and its children', async () => {
      let list!: Hsm<List>;
      const Row = ({ hsm }: { hsm: Hsm<Item> }) =>
        h('i', { title: useSelector(hsm, (it) => it.activeStates[0]) });
      const Rows = () => {
        const items = useSelector(list, ({ machine }) => machine.items);
        return [...items].map(([key, hsm]) => h(Row, { key, hsm }));
      };
      const App = ({ content }: { content: () => ReactNode }) => {
        list = useHsm(() => started(new List(), { clock }));
        return h(Suspense, null, h(content));
      };
      serve(h(App, { content: Rows }));
      const code = gate<{ default: typeof Rows }>();
      await hydrate(h(App, { content: lazy(() => code.promise) as never }));
      list.sendEvent('add', 'c');
      list.machine.items.get('a')!.sendEvent('toggle');
      await doing(() => code.open({ default: Rows }));
      const titles = [...page.container.querySelectorAll('i')].map(({ title }) => title);
      expect(titles).to.deep.equal(['Ticked', 'Open', 'Open']);
    });

    it('leaves a server to render a shared executor as it is at each request', () => {
      const hsm = started(new Checkout());
      const App = () => useSelector(hsm, ({ machine }) => machine.count);
      serve(h(App));
      hsm.dispatch('add', 'tea');
      expect(serve(h(App))).to.equal('1');
    });
  });

  // React 18 has no Activity.
  for (const Executor of (Activity as unknown) ? [SingleThreadedHsm, AsynchronousHsm] : []) {
    describe(`inside an Activity, on ${Executor.name}`, () => {
      let hsm: Hsm<Checkout>;
      const App = () => {
        const view = useMachine((): Hsm<Checkout> => new Executor(new Checkout(log), { clock }), {
          props: { minimum: 0 },
        });
        ({ hsm } = view);
        return [view.activeStates, view.dataOf('Paid')?.receipt].join('');
      };
      const turn = (mode: 'visible' | 'hidden', content: () => ReactNode = App) =>
        show(h(StrictMode, null, h(Activity, { mode, children: h(content) })));

      it('comes back in the states that it had, with its listeners and no action run', async () => {
        await turn('visible');
        await doing(() => hsm.sendEvent('pay'));
        await doing(() => hsm.sendEvent('confirm', { receipt: 'A' }));
        log.length = 0;
        hsm.subscribe(() => log.push('step'));
        await turn('hidden');
        await turn('visible');
        expect([text(), log]).to.deep.equal(['PaidA', []]);
        await doing(() => hsm.sendEvent('close'));
        await turn('hidden');
        await turn('visible');
        expect([text(), log]).to.deep.equal(['Closed', ['leave', 'step']]);
      });

      it('has no timer or activity while hidden, and keeps its deadlines', async () => {
        await turn('visible');
        await doing(() => hsm.sendEvent('pay'));
        await turn('hidden');
        expect([log, clock.pending]).to.deep.equal([['enter', 'charge', 'abort'], 0]);
        clock.advance(600);
        await turn('visible');
        expect([text(), log.slice(3), clock.pending]).to.deep.equal(['Paying.Waiting', ['charge'], 1]);
        await doing(() => clock.advance(400));
        expect(text()).to.equal('Cart');
      });

      it('takes events while hidden, and begins their work once shown', async () => {
        await turn('visible');
        await turn('hidden');
        await doing(() => hsm.sendEvent('pay'));
        expect([hsm.isIn('Paying'), log, clock.pending]).to.deep.equal([true, ['enter'], 0]);
        clock.advance(5000);
        await turn('visible');
        expect([text(), clock.pending]).to.deep.equal(['Cart', 0]);
      });

      it('stops if it is unmounted while hidden, and never starts if it is never shown', async () => {
        await turn('hidden');
        expect(log).to.deep.equal([]);
        await turn('visible');
        await turn('hidden');
        await show(null);
        expect([hsm.status, log]).to.deep.equal(['stopped', ['enter', 'leave']]);
      });

      it("holds back its children's timers", async () => {
        let list!: Hsm<List>;
        const Items = () => {
          list = useHsm((): Hsm<List> => new Executor(new List(), { clock }));
          return useSelector(list, ({ machine }) => machine.items.size);
        };
        await turn('visible', Items);
        await doing(() => list.machine.items.get('a')!.sendEvent('toggle'));
        await turn('hidden', Items);
        expect(clock.pending).to.equal(0);
        await turn('visible', Items);
        await doing(() => clock.advance(500));
        expect(text()).to.equal('1');
      });

      it('holds back its beats and ticks', async () => {
        const table = machine('A', (m) => [
          within(m.A).onTick(() => void log.push('tick')),
          within(m.A).every(150, () => void log.push('beat')),
        ]);
        const shared = new Executor(table, { clock, policy: periodic(100) });
        const Ticker = () => useMachine((): Hsm => shared).status;
        await turn('visible', Ticker);
        await turn('hidden', Ticker);
        expect(clock.pending).to.equal(0);
        await turn('visible', Ticker);
        await doing(() => clock.advance(150));
        expect([log, clock.pending]).to.deep.equal([['tick', 'beat'], 2]);
      });
    });
  }

  describe('that its source has restored', () => {
    const App = ({ children }: { children?: ReactNode }) => {
      useHsm(() => {
        const old = started(Object.assign(new Checkout(), { minimum: 0 }), { clock: new ManualClock() });
        old.dispatch('pay');
        const hsm = new SingleThreadedHsm(new Checkout(log), { clock });
        restore(hsm, save(old));
        return hsm;
      });
      return children;
    };
    const count = (word: string) => log.filter((each) => each === word).length;
    const atWork = () => ({ timers: clock.pending, activities: count('charge') - count('abort') });

    it('is not disturbed by an ordinary mount', async () => {
      await show(h(App));
      expect([log, clock.pending]).to.deep.equal([['charge'], 1]);
    });

    it('has one timer and one activity under StrictMode, and none after the unmount', async () => {
      await show(h(StrictMode, null, h(App)));
      expect(atWork()).to.deep.equal({ timers: 1, activities: 1 });
      await show(null);
      expect([atWork(), count('leave')]).to.deep.equal([{ timers: 0, activities: 0 }, 1]);
    });

    it('has none if its render suspends, or is on a server', async () => {
      await show(h(Suspense, null, h(App, null, h(Never))));
      serve(h(App));
      await flush();
      expect(count('charge')).to.be.above(1);
      expect(atWork()).to.deep.equal({ timers: 0, activities: 0 });
    });
  });

  it('leaves the timers of an executor that was running already, if it is never mounted', async () => {
    const hsm = started(Object.assign(new Checkout(log), { minimum: 0 }), { clock });
    hsm.dispatch('pay');
    const App = ({ children }: { children?: ReactNode }) => (useMachine(() => hsm), children);
    serve(h(App));
    await show(h(Suspense, null, h(App, null, h(Never))));
    await flush();
    expect([log, clock.pending]).to.deep.equal([['enter', 'charge'], 1]);
  });

  it('goes on while Suspense hides it, and stops if it is unmounted then', async () => {
    let hsm!: Hsm<Checkout>;
    const App = () => void (hsm = useHsm(() => new Checkout(log), { clock, props: { minimum: 0 } }));
    await show(h(Suspense, null, h(App), null));
    hsm.sendEvent('pay');
    await show(h(Suspense, null, h(App), h(Never)));
    expect([log, clock.pending]).to.deep.equal([['enter', 'charge'], 1]);
    await show(null);
    expect([hsm.status, clock.pending]).to.deep.equal(['stopped', 0]);
  });

  it('stays done if its source gives it to a second mount', async () => {
    const hsm = new SingleThreadedHsm(new Checkout());
    const App = () => useMachine(() => hsm).status;
    await show(h(App));
    await doing(() => hsm.sendEvent('close'));
    await show(null);
    await show(h(App));
    expect(text()).to.equal('done');
  });

  it('runs and stops under fake timers that fake queueMicrotask', async () => {
    const fake = sinon.useFakeTimers();
    try {
      const App = () => {
        const { activeStates, send } = useMachine(() => new Checkout(log), { props: { minimum: 0 } });
        return h('button', { onClick: () => send('pay') }, activeStates);
      };
      await show(h(StrictMode, null, h(App)));
      await doing(() => page.container.querySelector('button')!.click());
      expect(text()).to.equal('Paying.Waiting');
      await doing(() => fake.tick(1000));
      expect(text()).to.equal('Cart');
      await show(null);
      expect(log).to.deep.equal(['enter', 'charge', 'abort', 'leave']);
    } finally {
      fake.restore();
    }
  });
});
