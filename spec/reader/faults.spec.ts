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
  chartOf,
  deepHistory,
  from,
  history,
  tick,
  within,
  type Members,
  type TableItem,
} from 'hsmith';
import { machine, thrownBy, type Open } from '../support/index.js';

function faultsOf(work: () => unknown) {
  const error = thrownBy(work);
  expect(error.code).to.equal('INVALID_DEFINITION');
  return error.message.split('\n- ').slice(1);
}

describe('a bad definition', () => {
  it('lists every fault in one error, by class and member, with the fix', () => {
    @Transitions((m) => [
      from(m.Open).on(m.close).do(m.lock).to(m.Closed),
      from(m.Gone).to(m.Open),
      within(m.Open).onEntry(m.slowly),
    ])
    class Door extends HsmDefinition {
      @State({ initial: true }) Open!: State;
      @State({ initial: true }) Closed!: State;
      @State({ final: true }) Gone!: State;
      @Event close!: Event;
      lock() {}
      @Action locks() {}
      @Action async slowly() {}
    }
    expect(faultsOf(() => new SingleThreadedHsm(new Door()))).to.deep.equal([
      'Door: Open and Closed are each marked initial. Keep one.',
      'Door, row 1: m.lock is not decorated. Mark it @Action, or name one that is. Did you mean "locks"?',
      'Door, row 2: it leaves the final state Gone. Use onDone() on its parent.',
      'Door: slowly is async. Use AsynchronousHsm, or make it an @Activity.',
    ]);
    expect(faultsOf(() => new AsynchronousHsm(new Door()))).to.have.length(3);
    expect(faultsOf(() => chartOf(Door))).to.have.length(3);
  });

  it('is refused if it has no states, also as a sub-machine that does nothing', () => {
    class Empty extends HsmDefinition {}
    class Holder extends HsmDefinition {
      @State({ machine: Empty }) Inner!: Empty;
    }
    for (const type of [Empty, Holder]) {
      expect(faultsOf(() => chartOf(type))).to.deep.equal([
        'Empty: it has no states. Mark a field with @State().',
      ]);
    }
  });

  const yes = () => true;
  const job = () => Promise.resolve();
  const cases: [string, (m: Members<Open>) => TableItem[], string][] = [
    [
      'a containment cycle',
      (m) => [within(m.A).contains(m.B), within(m.B).contains(m.A)],
      'contain each other',
    ],
    ['a state inside itself', (m) => [within(m.A).regions(m.A)], 'contain each other'],
    ['two parents', (m) => [within(m.A).contains(m.C), within(m.B).contains(m.C)], 'C is already inside A'],
    ['contains beside regions', (m) => [within(m.A).contains(m.B).regions(m.C)], 'both contains and regions'],
    ['nesting in m', (m) => [within(m).contains(m.A)], 'm cannot contain A'],
    ['a final state with children', (m) => [within(m.End).contains(m.A)], 'final state cannot hold'],
    ['exclusive targets', (m) => [from(m.A).on(m.go).to(m.B, m.C)], 'B and C cannot be active together'],
    [
      'a history beside a state inside it',
      (m) => [within(m.B).contains(m.C), from(m.A).on(m.go).to(history(m.B), m.C)],
      'cannot be active together',
    ],
    ['the history of a leaf', (m) => [from(m.A).on(m.go).to(deepHistory(m.B))], 'B holds no states'],
    [
      'a fallback outside',
      (m) => [within(m.B).contains(m.C), from(m.A).on(m.go).to(history(m.B, m.A))],
      'fallback is not inside B',
    ],
    ['the completion of a leaf', (m) => [from(m.A).onDone().to(m.B)], 'never done'],
    ['an activity that nothing runs', (m) => [from(m.A).onResolved(job).to(m.B)], 'no state runs job'],
    ['a negative delay', (m) => [from(m.A).after(-1).to(m.B)], 'after(-1)'],
    ['a delay that is no number', (m) => [from(m.A).after(NaN).to(m.B)], 'after(NaN)'],
    ['an interval of 0', (m) => [within(m.A).every(0, yes)], 'every(0)'],
    ['a deferred tick', (m) => [within(m.A).defer(tick)], 'tick cannot be deferred'],
    ['an event as a state', (m) => [from(m.go).to(m.A)], 'm.go is a @Event'],
    ['a misspelt state', (m) => [from(m.A).on(m.go).to(m.Ent)], 'Did you mean "End"?'],
    [
      'an async guard',
      (m) => [from(m.A).when((async () => await Promise.resolve(true)) as never)],
      'is async',
    ],
    [
      'two triggers',
      (m) => [(from(m.A).on(m.go) as unknown as ReturnType<typeof from>).after(5)],
      'two triggers',
    ],
    ['an empty on()', (m) => [from(m.A).on(...([] as unknown as [Event]))], 'on() is empty'],
    ['an item that is no row', (m) => [history(m.A) as never], 'it is not a row'],
    ['a table that returns nothing', () => undefined as never, 'must return an array of rows'],
    [
      'an undefined action',
      (m) => [
        from(m.A)
          .on(m.go)
          .do(undefined as never),
      ],
      'undefined is of another machine',
    ],
  ];
  for (const [title, table, words] of cases) {
    it(`is refused for ${title}`, () => {
      expect(faultsOf(() => machine('A B C End! go', table)).join('\n')).to.contain(words);
    });
  }

  it("is refused for naming another machine's members, however they were got", () => {
    let leaked!: State;
    const other = new SingleThreadedHsm(machine('A', (m) => ((leaked = m.A), [])));
    @Transitions((m) => [from(m.A).to(leaked), from(m.A).to(other.machine.A)])
    class Thief extends HsmDefinition {
      @State A!: State;
    }
    const faults = faultsOf(() => chartOf(Thief));
    expect(faults).to.have.length(2);
    for (const fault of faults) expect(fault).to.contain('is of another machine');
  });

  it('is refused for containing itself, directly or not', () => {
    class Outer extends HsmDefinition {}
    class Inner extends HsmDefinition {}
    State({ machine: Inner })(Outer.prototype, 'Down');
    State({ machine: Outer })(Inner.prototype, 'Up');
    expect(faultsOf(() => chartOf(Outer))).to.deep.equal([
      'Inner.Up: its machine contains itself, or is not yet defined. Break the cycle.',
    ]);

    class Early extends HsmDefinition {
      @State({ machine: undefined }) Later!: State;
    }
    expect(faultsOf(() => chartOf(Early))[0]).to.contain(
      'Early.Later: its machine contains itself, or is not yet',
    );
  });

  it('is refused for decorators in the wrong place', () => {
    const anywhere = (decorator: unknown) => decorator as (value: unknown, context: unknown) => void;
    class Misplaced extends HsmDefinition {
      @State Fine!: State;
      @State static Shared: State;
      @anywhere(Guard) arrow = () => this.#hidden;
      @anywhere(Event) method() {}
      @State #hidden!: State;
      @anywhere(Activity) get accessor() {
        return 1;
      }
    }
    expect(faultsOf(() => chartOf(Misplaced))).to.have.members([
      'Misplaced.Shared: @State belongs on a public instance field.',
      'Misplaced.arrow: @Guard belongs on a public instance method.',
      'Misplaced.method: @Event belongs on a public instance field.',
      'Misplaced.#hidden: @State belongs on a public instance field.',
      'Misplaced.accessor: @Activity belongs on a public instance method.',
    ]);
  });

  for (const name of ['constructor', '__proto__', 'hsm']) {
    it(`is refused for a state or event named ${name}`, () => {
      for (const decorate of [State, Event]) {
        class Odd extends HsmDefinition {}
        State(Odd.prototype, 'Fine');
        decorate(Odd.prototype, name);
        expect(faultsOf(() => new SingleThreadedHsm(new Odd()))).to.deep.equal([
          `Odd.${name}: that name is reserved. Rename it.`,
        ]);
      }
    });
  }
});
