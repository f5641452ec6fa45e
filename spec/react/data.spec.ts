import { expect } from 'chai';
import { AsynchronousHsm, type Hsm } from 'hsmith';
import { useHsm, useMachine, useSelector, type MachineView } from 'hsmith/react';
import { ManualClock } from 'hsmith/testing';
import { StrictMode, createElement as h, memo, useDeferredValue, useEffect, useLayoutEffect } from 'react';
import { Checkout, List, type Item } from '../observe/machines.js';
import { useReact } from './support.js';

type View = MachineView<Hsm<Checkout>>;

describe('what a React component reads', () => {
  const { page, doing, show, serve } = useReact();
  const text = () => page.container.textContent;

  /** Shows what `read` makes of a checkout, and gives what was rendered after each event. */
  async function rendersOf(read: (view: View) => unknown) {
    const renders: string[] = [];
    let view!: View;
    const App = () => {
      view = useMachine(Checkout, { clock: new ManualClock() });
      renders.push(String(read(view)));
      return null;
    };
    await show(h(App));
    renders.length = 0;
    return async (...event: [string, unknown?]) => {
      await doing(() => (view.send as (...args: unknown[]) => void)(...event));
      return renders.splice(0);
    };
  }

  const READERS: Record<string, [(view: View) => unknown, string[]]> = {
    'no data': [({ isIn }) => isIn('Cart'), []],
    'another field': [({ machine }) => machine.minimum, []],
    'a list that is changed in place': [({ machine }) => machine.items, ['tea']],
    'a getter': [({ machine }) => machine.count, ['1']],
    'a method with #private data': [({ machine }) => machine.describe(), ['1 of 1']],
    'a guard': [({ can }) => can('pay'), ['true']],
  };
  for (const [name, [read, expected]] of Object.entries(READERS)) {
    it(`is followed, and nothing more, if it is ${name}`, async () => {
      const after = await rendersOf(read);
      expect(await after('add', 'tea')).to.deep.equal(expected);
    });
  }

  it("is followed in a sub-machine, and in a state's data", async () => {
    const after = await rendersOf(({ machine, dataOf }) => [
      machine.Paying.reminders,
      dataOf('Paid')?.receipt,
    ]);
    await after('add', 'tea');
    await after('pay');
    expect(await after('remind')).to.deep.equal(['1,']);
    expect(await after('confirm', { receipt: 'A' })).to.deep.equal(['1,A']);
    expect(await after('confirm', { receipt: 'A' })).to.deep.equal([]);
    expect(await after('confirm', { receipt: 'B' })).to.deep.equal(['1,B']);
  });

  it('agrees with itself in a deferred view', async () => {
    const renders = new Set<string>();
    let send!: View['send'];
    const App = () => {
      const view = useMachine(Checkout, { clock: new ManualClock(), props: { minimum: 0 } });
      const { activeStates, isIn, can } = useDeferredValue(view);
      ({ send } = view);
      if (view.isIn('Paying')) renders.add([activeStates, isIn('Cart'), can('pay')].join());
      return null;
    };
    await show(h(App));
    await doing(() => send('pay'));
    expect([...renders]).to.deep.equal(['Cart,true,true', 'Paying.Waiting,false,false']);
  });

  it('keeps isIn and activeStates the same while only data changes', async () => {
    const kept = new Set<unknown>();
    const after = await rendersOf(({ isIn, activeStates, send, machine }) => {
      kept.add(isIn).add(activeStates).add(send);
      return machine.count;
    });
    expect([await after('add', 'tea'), kept.size]).to.deep.equal([['1'], 3]);
  });

  describe('from props', () => {
    for (const [name, source] of Object.entries({
      'a class': Checkout,
      'an executor': () => new AsynchronousHsm(new Checkout()),
    })) {
      it(`is the latest, for guards, actions and selectors, given ${name}`, async () => {
        const calls: string[] = [];
        let hsm!: Hsm<Checkout>;
        const Button = memo(() => String(useSelector(hsm, (each) => each.can('pay'))));
        const App = ({ minimum, label }: { minimum: number; label: string }) => {
          const onPaid = (receipt: string) => calls.push(`${label} ${receipt}`);
          hsm = useHsm(source as typeof Checkout, { props: { minimum, onPaid } });
          return h(Button);
        };
        await show(h(StrictMode, null, h(App, { minimum: 1, label: 'old' })));
        expect(text()).to.equal('false');
        await show(h(StrictMode, null, h(App, { minimum: 0, label: 'new' })));
        expect(text()).to.equal('true');
        await doing(() => hsm.sendEvent('pay'));
        await doing(() => hsm.sendEvent('confirm', { receipt: 'A' }));
        expect(calls).to.deep.equal(['new A']);
      });
    }

    it("is there on a server and for a child's layout effect, and goes back once it is left out", async () => {
      const seen: number[] = [];
      const Child = ({ hsm }: { hsm: Hsm<Checkout> }) => {
        (typeof window === 'undefined' ? useEffect : useLayoutEffect)(
          () => void seen.push(hsm.machine.minimum),
        );
        return null;
      };
      const App = (props: { minimum?: number }) => {
        const { hsm, machine } = useMachine(Checkout, { props });
        return h('p', null, machine.describe(), h(Child, { hsm }));
      };
      expect(serve(h(App, { minimum: 5 }))).to.equal('<p>0 of 5</p>');
      await show(h(App, { minimum: 5 }));
      seen.length = 0;
      await show(h(App, { minimum: 7 }));
      expect([text(), seen[0]]).to.deep.equal(['0 of 7', 7]);
      await show(h(App, {}));
      expect(text()).to.equal('0 of 1');
    });

    it('comes to rest, though each render makes them anew and reads them back', async () => {
      const App = ({ minimum }: { minimum: number }) => {
        const { hsm, machine } = useMachine(Checkout, {
          props: { minimum, visits: [1], onPaid: () => minimum },
        });
        const when = useSelector(hsm, (each) => new Date(each.machine.minimum));
        return [machine.onPaid(''), machine.visits, when.getTime()].join();
      };
      for (const minimum of [1, 2, 3]) {
        await show(h(App, { minimum }));
        expect(text()).to.equal([minimum, 1, minimum].join());
      }
    });

    it('cannot replace a state, an event or an action', () => {
      for (const name of ['Cart', 'Paying', 'add', 'keep']) {
        const App = () => useMachine(Checkout, { props: { [name]: 1 } }).status;
        expect(() => serve(h(App))).to.throw(`Checkout.${name} is part of the machine's definition`);
      }
    });
  });

  it('from one child renders neither its siblings nor the list, and a count of them stays true', async () => {
    const renders: string[] = [];
    const clock = new ManualClock();
    let list!: Hsm<List>;
    const Row = ({ name, hsm }: { name: string; hsm: Hsm<Item> }) => {
      renders.push(name);
      return useSelector(hsm, (each) => (each.isIn('Open') ? name : name.toUpperCase()));
    };
    const Count = () => useSelector(list, ({ machine }) => machine.ticked);
    const App = () => {
      list = useHsm(List, { clock });
      renders.push('list');
      const items = useSelector(list, ({ machine }) => machine.items);
      return h('p', null, ...[...items].map(([name, hsm]) => h(Row, { key: name, name, hsm })), h(Count));
    };
    await show(h(App));
    renders.length = 0;
    await doing(() => list.machine.items.get('b')!.sendEvent('toggle'));
    expect([text(), renders]).to.deep.equal(['aB1', ['b']]);
    await doing(() => clock.advance(500));
    expect(text()).to.equal('a0');
  });

  it('from the children of machine is followed', async () => {
    let list!: Hsm<List>;
    const App = () => {
      const { hsm, machine } = useMachine(List, { clock: new ManualClock() });
      list = hsm;
      return [...machine.items].map(([, item]) => item.activeStates).join();
    };
    await show(h(App));
    await doing(() => list.machine.items.get('a')!.sendEvent('toggle'));
    expect(text()).to.equal('Ticked,Open');
  });
});
