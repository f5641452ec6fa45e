import { expect } from 'chai';
import {
  Action,
  AsynchronousHsm,
  Event,
  HsmDefinition,
  SingleThreadedHsm,
  State,
  Transitions,
  from,
  within,
  type Hsm,
  type HsmError,
} from 'hsmith';
import { restore, save } from 'hsmith/persist';
import * as hooks from 'hsmith/react';
import { ManualClock } from 'hsmith/testing';
import { StrictMode, createElement as h, useEffect } from 'react';
import { renderToString } from 'react-dom/server';
import { useReact } from './support.js';

@Transitions((m) => [
  within(m).onEntry(m.enter).onExit(m.leave),
  from(m.Off).on(m.flip).to(m.On),
  from(m.On).after(100).to(m.Off),
  from(m).on(m.add).do(m.keep),
  from(m).on(m.burn).to(m.Burnt),
])
class Lamp extends HsmDefinition {
  @State Off!: State;
  @State On!: State;
  @State({ final: true }) Burnt!: State;
  @Event flip!: Event;
  @Event burn!: Event;
  @Event add!: Event<string>;
  items: string[] = [];
  constructor(readonly log: string[] = []) {
    super();
  }
  @Action enter() {
    this.log.push('enter');
  }
  @Action leave() {
    this.log.push('leave');
  }
  @Action keep(item: string) {
    this.items.push(item);
  }
}

describe('hsmith/react', () => {
  const { page, doing, show, serve, hydrate } = useReact();

  for (const Executor of [SingleThreadedHsm, AsynchronousHsm]) {
    it(`runs a ${Executor.name} once under StrictMode, fires its time-outs, and stops it`, async () => {
      const log: string[] = [];
      const clock = new ManualClock();
      let view!: hooks.MachineView<Hsm<Lamp>>;
      const App = () => {
        view = hooks.useMachine((): Hsm<Lamp> => new Executor(new Lamp(log), { clock }));
        return `${view.status} ${view.activeStates.join()}`;
      };
      await show(h(StrictMode, null, h(App)));
      expect([page.container.textContent, log]).to.deep.equal(['running Off', ['enter']]);
      await doing(() => view.send('flip'));
      expect(page.container.textContent).to.equal('running On');
      await doing(() => clock.advance(100));
      expect(page.container.textContent).to.equal('running Off');
      await doing(() => view.send('flip'));
      await show(null);
      expect([view.hsm.status, log, clock.pending]).to.deep.equal(['stopped', ['enter', 'leave'], 0]);
    });
  }

  it('renders the initial states on a server without running an action, and hydrates', async () => {
    const log: string[] = [];
    const App = () => {
      const { hsm, activeStates, isIn } = hooks.useMachine(() => new Lamp(log));
      return h(
        'p',
        null,
        `${activeStates.join()} ${isIn('Off')} ${hooks.useSelector(hsm, (each) => each.isIn('Off'))}`,
      );
    };
    serve(h(App));
    expect([page.container.innerHTML, log]).to.deep.equal(['<p>Off true true</p>', []]);
    await hydrate(h(App));
    expect([page.container.textContent, log]).to.deep.equal(['Off true true', ['enter']]);
  });

  it('renders again only what selects something that changed, even in place', async () => {
    const renders: string[] = [];
    let hsm!: SingleThreadedHsm<Lamp>;
    const reader = (name: string, select: (each: Hsm<Lamp>) => unknown, isEqual?: () => boolean) => () => {
      renders.push(name);
      return JSON.stringify(hooks.useSelector(hsm, (each) => select(each), isEqual));
    };
    const readers = [
      reader('state', (each) => ({ on: each.isIn('On') })),
      reader('items', ({ machine }) => ({ items: machine.items })),
      reader(
        'fixed',
        ({ machine }) => machine.items.length,
        () => true,
      ),
    ];
    const App = () => {
      hsm = hooks.useHsm(Lamp);
      renders.push('app');
      return readers.map((each, key) => h(each, { key }));
    };
    await show(h(App));
    expect(renders.splice(0)).to.deep.equal(['app', 'state', 'items', 'fixed']);
    await doing(() => hsm.sendEvent('add', 'a'));
    expect(renders.splice(0)).to.deep.equal(['items']);
    await doing(() => hsm.sendEvent('flip'));
    expect(renders.splice(0)).to.deep.equal(['state']);
    expect(page.container.textContent).to.equal('{"on":true}{"items":["a"]}0');
  });

  it('follows an outside executor through its end and restart, and a change of executor', async () => {
    const [first, second] = [0, 1].map(() => new SingleThreadedHsm(new Lamp()));
    const App = ({ hsm }: { hsm: Hsm<Lamp> }) =>
      hooks.useSelector(hsm, (each) => `${each.status} ${each.activeStates.join()}`);
    await show(h(App, { hsm: first }));
    const seen = [page.container.textContent];
    for (const work of [() => first.start(), () => first.dispatch('burn'), () => first.start()]) {
      await doing(work);
      seen.push(page.container.textContent);
    }
    await show(h(App, { hsm: second }));
    expect([...seen, page.container.textContent]).to.deep.equal([
      'idle ',
      'running Off',
      'done Burnt',
      'running Off',
      'idle ',
    ]);
  });

  it("is running for its children's effects, and stays done through a render", async () => {
    const log: string[] = [];
    let hsm!: SingleThreadedHsm<Lamp>;
    const Child = () => {
      useEffect(() => void hsm.dispatch('add', 'hello'), []);
      return null;
    };
    const App = () => {
      ({ hsm } = hooks.useMachine(() => new Lamp(log)));
      return h(Child);
    };
    await show(h(App));
    expect([log, hsm.machine.items]).to.deep.equal([['enter'], ['hello']]);
    await doing(() => hsm.dispatch('burn'));
    expect(hsm.status).to.equal('done');
  });

  describe('given an executor that its source has restored', () => {
    async function showRestored(event: 'flip' | 'burn', clock: ManualClock) {
      const old = new SingleThreadedHsm(new Lamp(), { clock: new ManualClock() });
      old.start();
      old.dispatch(event);
      const saved = save(old);
      const log: string[] = [];
      let view!: hooks.MachineView<Hsm<Lamp>>;
      const App = () => {
        view = hooks.useMachine((): Hsm<Lamp> => {
          const hsm = new SingleThreadedHsm(new Lamp(log), { clock });
          restore(hsm, saved);
          return hsm;
        });
        return `${view.status} ${view.activeStates.join()}`;
      };
      await show(h(StrictMode, null, h(App)));
      return { send: view.send, log };
    }

    it('runs its time-outs and events, and no entry action again', async () => {
      const clock = new ManualClock();
      const { send, log } = await showRestored('flip', clock);
      expect(page.container.textContent).to.equal('running On');
      await doing(() => clock.advance(100));
      expect(page.container.textContent).to.equal('running Off');
      await doing(() => send('flip'));
      expect([page.container.textContent, log]).to.deep.equal(['running On', []]);
    });

    it('runs a time-out that is overdue', async () => {
      await showRestored('flip', new ManualClock(500));
      expect(page.container.textContent).to.equal('running Off');
    });

    it('leaves it done', async () => {
      const { log } = await showRestored('burn', new ManualClock());
      expect([page.container.textContent, log]).to.deep.equal(['done Burnt', []]);
    });
  });

  it("gives errors to the latest render's onError", async () => {
    class Broken extends Lamp {
      override leave() {
        throw new Error('stuck');
      }
    }
    const errors: string[] = [];
    const App = ({ label }: { label: string }) => {
      hooks.useMachine(Broken, { onError: ({ code }: HsmError) => errors.push(`${label} ${code}`) });
      return null;
    };
    for (const node of [h(App, { label: 'old' }), h(App, { label: 'new' }), null]) await show(node);
    expect(errors).to.deep.equal(['new ACTION_FAILED']);
  });

  it('says what to give in place of an instance or nothing', () => {
    expect(() => renderToString(h(() => hooks.useMachine(new Lamp() as never).status))).to.throw(
      'Give a class, or a function',
    );
    expect(() => renderToString(h(() => hooks.useSelector(undefined as never, String)))).to.throw(
      'needs an executor',
    );
  });
});
