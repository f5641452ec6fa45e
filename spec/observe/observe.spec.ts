import { expect } from 'chai';
import {
  AsynchronousHsm,
  Children,
  HsmDefinition,
  SingleThreadedHsm,
  State,
  children,
  from,
  immediate,
  within,
  type Hsm,
} from 'hsmith';
import { observe, type MachineView, type Observable } from 'hsmith/observe';
import { ManualClock } from 'hsmith/testing';
import sinon from 'sinon';
import { reactive } from 'vue';
import { ChildTable } from '../../lib/executors/children/child-table.js';
import { flush, gate, machine, onBothExecutors, started } from '../support/index.js';
import { Checkout, List } from './machines.js';

class Board extends HsmDefinition {
  @State Open!: State;
  @Children(List) lists = children(() => new List());
}

function record<T>(observable: Observable<T>) {
  const seen: (T | 'complete')[] = [];
  observable.subscribe({ next: (value) => seen.push(value), complete: () => seen.push('complete') });
  return seen;
}

onBothExecutors('observe', (start) => {
  const options = () => ({ clock: new ManualClock(), policy: immediate() });

  it('gives a copy now and at each change, and completes after the last', async () => {
    const hsm = await start(new Checkout(), options());
    const items = record(observe(hsm, ({ machine }) => machine.items));
    const states = record(observe(hsm, ({ activeStates }) => activeStates[0]));
    await hsm.dispatch('add', 'tea');
    await hsm.dispatch('pay');
    await hsm.dispatch('close');
    expect(items).to.deep.equal([[], ['tea'], 'complete']);
    expect(states).to.deep.equal(['Cart', 'Paying.Waiting', 'Closed', 'complete']);
    expect(record(observe(hsm, ({ status }) => status))).to.deep.equal(['done', 'complete']);
  });

  it('compares with isEqual, and copies nothing then', async () => {
    const hsm = await start(new Checkout(), options());
    const seen = record(observe(hsm, ({ machine }) => machine.items, Object.is));
    await hsm.dispatch('add', 'tea');
    await hsm.stop();
    expect(seen).to.have.ordered.members([hsm.machine.items, 'complete']);
  });

  it('gives views without a selector, each true to its own time', async () => {
    const hsm = await start(new Checkout(), options());
    const views: MachineView<Hsm<Checkout>>[] = [];
    observe(hsm).subscribe((view) => views.push(view));
    await hsm.dispatch('pay');
    views[0].send('add', 'tea');
    await hsm.dispatch('pay');
    await hsm.dispatch('remind');
    await hsm.dispatch('confirm', { receipt: 'A' });
    await hsm.dispatch('confirm', { receipt: 'B' });
    const shown = views.map(({ isIn, machine, dataOf }) =>
      [isIn('Cart'), machine.items, machine.Paying.reminders, dataOf('Paid')?.receipt].join(),
    );
    expect(shown).to.deep.equal([
      'true,,0,',
      'true,tea,0,',
      'false,tea,0,',
      'false,tea,1,',
      'false,tea,1,A',
      'false,tea,1,B',
    ]);
    expect([views[2].isIn(views[2].machine.Paying), views[2].can('remind'), hsm.can('remind')]).to.deep.equal(
      [true, true, false],
    );
  });

  it("follows a parent's children, as they come, change and go", async () => {
    const { clock, policy } = options();
    const hsm = await start(new List(), { clock, policy });
    const ticked = record(observe(hsm, ({ machine }) => machine.ticked));
    const keys: string[] = [];
    observe(hsm, ({ machine }) => machine.items).subscribe((set) =>
      keys.push([...set].map(([key]) => key).join('')),
    );
    await hsm.dispatch('add', 'c');
    await hsm.machine.items.get('c')!.dispatch('toggle');
    clock.advance(500);
    await hsm.settled();
    expect(ticked).to.deep.equal([0, 1, 0]);
    expect(keys).to.deep.equal(['ab', 'abc', 'ab']);
  });

  it('follows a child whose guard reads its parent, and runs no selector for a sibling', async () => {
    const hsm = await start(new List(), options());
    let runs = 0;
    const seen = record(observe(hsm.machine.items.get('a')!, (item) => (runs++, item.can('toggle'))));
    await hsm.machine.items.get('b')!.dispatch('toggle');
    expect(runs).to.equal(1);
    await hsm.dispatch('lock');
    await hsm.stop();
    expect(seen).to.deep.equal([true, false, 'complete']);
  });

  it('does not go through the children of a followed parent at its steps', async () => {
    const hsm = (await start(new Board(), options())).machine.lists.spawn('x');
    await hsm.settled();
    const sizes = record(observe(hsm, ({ machine }) => machine.items.size));
    const all = sinon.spy(ChildTable.prototype, 'all');
    try {
      for (const key of 'cde') await hsm.dispatch('add', key);
      await hsm.machine.items.get('d')!.stop();
    } finally {
      all.restore();
    }
    expect([sizes, all.callCount]).to.deep.equal([[2, 3, 4, 5, 4], 0]);
  });

  it('follows a child whose guard reads a parent that nothing follows', async () => {
    const hsm = await start(new List(), options());
    const seen = record(observe(hsm.machine.items.get('a')!, (item) => item.can('toggle')));
    await hsm.dispatch('lock');
    expect(seen).to.deep.equal([true, false]);
  });

  it('follows grandchildren', async () => {
    const hsm = await start(new Board(), options());
    const seen = record(observe(hsm, ({ machine }) => machine.lists.get('x')?.machine.ticked));
    await hsm.machine.lists.spawn('x').machine.items.get('a')!.dispatch('toggle');
    expect(seen).to.deep.equal([undefined, 0, 1]);
  });

  it("follows an executor behind Vue's proxy", async () => {
    const hsm = await start(new List(), options());
    const proxy = reactive(hsm) as unknown as Hsm<List>;
    const seen = record(observe(proxy, ({ machine }) => [machine.items.size, machine.ticked].join()));
    const sizes: number[] = [];
    observe(proxy).subscribe(({ machine }) => sizes.push(machine.items.size));
    await hsm.dispatch('add', 'c');
    await proxy.machine.items.get('c')!.dispatch('toggle');
    expect(seen).to.deep.equal(['2,0', '3,0', '3,1']);
    expect(sizes).to.deep.equal([2, 3, 3]);
  });
});

describe('observe', () => {
  it('ends a subscription by a call, or by its method', () => {
    const hsm = started(new Checkout());
    const counts = observe(hsm, ({ machine }) => machine.count);
    const seen: number[] = [];
    counts.subscribe((count) => seen.push(count))();
    counts.subscribe((count) => seen.push(count)).unsubscribe();
    hsm.dispatch('add', 'tea');
    expect(seen).to.deep.equal([0, 0]);
  });

  it('waits for a start, and hears an event that the first value makes an observer send', () => {
    const hsm = new SingleThreadedHsm(new Checkout());
    const seen: string[] = [];
    observe(hsm, ({ status, machine }) => `${status} ${machine.count}`).subscribe((value) => {
      seen.push(value);
      if (hsm.status === 'idle') hsm.start();
    });
    hsm.dispatch('add', 'tea');
    expect(seen).to.deep.equal(['idle 0', 'running 0', 'running 1']);
  });

  it('shows no half-made step of a parent that waits for an action', async () => {
    const { promise, open } = gate();
    const instance = machine('A B go', (m) => [
      from(m.A).on(m.go).to(m.B),
      within(m.B).onEntry(() => promise),
    ]);
    const hsm = new AsynchronousHsm(instance);
    await hsm.start();
    const views: MachineView<Hsm>[] = [];
    observe(hsm).subscribe((view) => views.push(view));
    void hsm.dispatch('go');
    await flush();
    expect([views.length, views[0].isIn('A'), hsm.isIn('A')]).to.deep.equal([1, true, false]);
    open();
    await hsm.settled();
    expect(views.map(({ activeStates }) => activeStates)).to.deep.equal([['A'], ['B']]);
  });

  it("gives a selector's error to the observer, or else to onError, and still tells the others", () => {
    const errors: unknown[] = [];
    const hsm = started(new Checkout(), { onError: ({ code }) => errors.push(code) });
    const broken = observe(hsm, ({ machine }) => machine.count && expect.fail('broken'));
    broken.subscribe({ error: (error) => errors.push((error as Error).message) });
    broken.subscribe(() => {});
    const seen = record(observe(hsm, ({ machine }) => machine.count));
    hsm.dispatch('add', 'tea');
    expect([errors, seen]).to.deep.equal([
      ['broken', 'LISTENER_FAILED'],
      [0, 1],
    ]);
    expect(() => broken.subscribe(() => {})).to.throw('broken');
  });

  it('leaves hsm.subscribe as it is', () => {
    const hsm = started(new Checkout());
    const seen: unknown[] = [];
    record(observe(hsm));
    hsm.subscribe((given) => seen.push(given));
    hsm.dispatch('pay');
    expect(seen).to.have.ordered.members([hsm]);
  });

  it('says what it takes', () => {
    const hsm = started(new Checkout());
    expect(() => observe(new Checkout() as never)).to.throw('observe needs an executor');
    expect(() => observe(hsm, 'count' as never)).to.throw('A selector is a function');
    expect(() => observe(hsm).subscribe(undefined as never)).to.throw('subscribe takes a function');
  });
});
