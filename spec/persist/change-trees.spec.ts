// Snapshots of machines whose state data, children or inline functions have changed since.
import { expect } from 'chai';
import {
  Event,
  HsmDefinition,
  SingleThreadedHsm,
  State,
  Transitions,
  children,
  defineMachine,
  from,
  history,
  within,
  type Children,
  type TableItem,
} from 'hsmith';
import {
  addChild,
  descendantsOf,
  renameChildren,
  renameState,
  restore,
  save,
  type RestoreOptions,
  type Snapshot,
} from 'hsmith/persist';
import { ManualClock } from 'hsmith/testing';
import { flush, started, thrownBy } from '../support/index.js';

/** These machines get their names at run time, so their types tell little. */
type Table = Record<string, never>;
const table = (write: (m: Table) => TableItem[]) => (m: unknown) => write(m as Table);
interface Loose {
  readonly activeStates: readonly string[];
  readonly status: string;
  readonly machine: { input: unknown } & Record<
    'jobs' | 'tasks',
    Pick<Children, 'size'> & { get(key: string): Loose; spawn(key: string, input: unknown): Loose }
  >;
  dispatch(event: string, payload?: unknown): void;
  sendEvent(event: string, payload?: unknown): void;
  forceState(state: string): void;
  dataOf(state: string): unknown;
  step(): void;
  drain(): void;
}

function restored<M extends HsmDefinition>(
  Machine: new () => M,
  snapshot: Snapshot,
  migrate?: RestoreOptions['migrate'],
) {
  const clock = new ManualClock(50);
  const hsm = new SingleThreadedHsm(new Machine(), { clock });
  restore(hsm, JSON.stringify(snapshot), { name: snapshot.machine, migrate });
  return Object.assign(hsm as unknown as Loose, { clock });
}
const snapshotOf = (hsm: Loose): Snapshot => save(hsm as never);
const begun = (Machine: new () => HsmDefinition): Loose =>
  started(new Machine(), { clock: new ManualClock() }) as unknown as Loose;

describe('a snapshot from before a state had data', () => {
  const player = (data: boolean, inner = 'Playing', outer = 'On') => {
    const Deck = defineMachine()
      .states('Idle')
      .state(inner, { data } as never)
      .event('play', { local: true })
      .transitions(table((m) => [from(m.Idle).on(m.play).to(m[inner])]))
      .build();
    return defineMachine()
      .state(outer, { machine: Deck })
      .states('Off')
      .events('toggle')
      .transitions(
        table((m) => [from(m[outer]).on(m.toggle).to(m.Off), from(m.Off).on(m.toggle).to(history(m[outer]))]),
      )
      .build();
  };
  function playing(data: boolean) {
    const hsm = begun(player(data));
    hsm.dispatch('On.play', 'disc');
    return hsm;
  }

  it('is refused until migrate gives it', () => {
    const snapshot = snapshotOf(playing(false));
    expect(thrownBy(() => restored(player(true), snapshot)).message).to.contain(
      "set saved.stateData['On.Playing']",
    );
    const hsm = restored(player(true), snapshot, (saved) => void (saved.stateData['On.Playing'] = 'tape'));
    expect(hsm.dataOf('On.Playing')).to.equal('tape');
  });

  it('is refused if a history would enter that state', () => {
    const old = playing(false);
    old.dispatch('toggle');
    expect(thrownBy(() => restored(player(true), snapshotOf(old))).message).to.contain(
      "delete saved.history['On']",
    );
    const hsm = restored(
      player(true),
      snapshotOf(old),
      (saved) => void (saved.rememberedData.On = { 'On.Playing': 'tape' }),
    );
    hsm.dispatch('toggle');
    expect(hsm.dataOf('On.Playing')).to.equal('tape');
  });

  it('and one from when it had, does not lose the data unasked', () => {
    expect(thrownBy(() => restored(player(false), snapshotOf(playing(true)))).message).to.contain(
      'has data for On.Playing',
    );
  });

  it('takes data, remembered data and waiting local events along in renameState', () => {
    const old = playing(true);
    const migrate: RestoreOptions['migrate'] = {
      2: (saved) => renameState(saved, 'On', 'Deck'),
      3: (saved) => renameState(saved, 'Deck.Playing', 'Deck.Loud'),
    };
    const New = player(true, 'Loud', 'Deck');
    expect(restored(New, snapshotOf(old), migrate).dataOf('Deck.Loud')).to.equal('disc');
    old.dispatch('toggle');
    old.sendEvent('On.play', 'late');
    const hsm = restored(New, snapshotOf(old), migrate);
    hsm.dispatch('toggle');
    expect(hsm.dataOf('Deck.Loud')).to.equal('disc');
  });
});

describe('a snapshot from before the children changed', () => {
  const job = (state = 'Busy') =>
    defineMachine('Job')
      .states(state)
      .state('Over', { final: true })
      .events('finish')
      .data(() => ({ input: undefined }))
      .transitions(table((m) => [from(m[state]).on(m.finish).to(m.Over)]))
      .build();
  function boss({
    Job = job(),
    set = 'jobs',
    state = 'Working',
    runs = true,
    takesInput = true,
    owner = '',
  } = {}) {
    const make = takesInput ? (input: unknown) => Object.assign(new Job(), { input }) : () => new Job();
    return defineMachine('Boss')
      .states(state, 'Resting')
      .children(set, Job, children(make))
      .transitions(
        table((m) => [
          ...(runs ? [within(m[state]).run(m[set])] : []),
          ...(owner ? [within(m[owner]).owns(m[set])] : []),
          from(m[state]).onDone(m[set]).to(m.Resting),
        ]),
      )
      .build();
  }
  function withSpawned() {
    const hsm = begun(boss({ runs: false }));
    hsm.machine.jobs.spawn('a', 1);
    return hsm;
  }
  const refusal = (work: () => unknown): string => thrownBy(work).message;

  it('starts a new run that needs no input', () => {
    const hsm = restored(boss({ takesInput: false }), snapshotOf(begun(boss({ runs: false }))));
    expect(hsm.machine.jobs.get('Working').activeStates).to.deep.equal(['Busy']);
  });

  it('refuses a new run that needs one, until migrate adds the child', () => {
    const snapshot = snapshotOf(begun(boss({ runs: false })));
    expect(refusal(() => restored(boss(), snapshot))).to.contain("addChild(saved, 'jobs', 'Working', input)");
    const hsm = restored(boss(), snapshot, (saved) => void addChild(saved, 'jobs', 'Working', 7));
    const child = hsm.machine.jobs.get('Working');
    expect([child.status, child.machine.input]).to.deep.equal(['running', 7]);
    hsm.forceState('Resting');
    expect(child.status).to.equal('stopped');
  });

  it('refuses children that nothing would run or own any more', () => {
    expect(refusal(() => restored(boss({ runs: false }), snapshotOf(begun(boss()))))).to.contain(
      'no longer run by that state',
    );
    expect(
      refusal(() => restored(boss({ runs: false, owner: 'Resting' }), snapshotOf(withSpawned()))),
    ).to.contain('can live only in Resting');
  });

  it("lets migrate rename children's states and change their inputs", () => {
    const New = boss({ runs: false, Job: job('Active') });
    expect(refusal(() => restored(New, snapshotOf(withSpawned())))).to.contain(
      'In the child "a" of Boss.jobs',
    );
    const hsm = restored(New, snapshotOf(withSpawned()), (saved) => {
      for (const child of descendantsOf(saved, 'jobs')) {
        renameState(child, 'Busy', 'Active');
        child.input = 2;
      }
    });
    const child = hsm.machine.jobs.get('a');
    expect([child.activeStates, child.machine.input]).to.deep.equal([['Active'], 2]);
  });

  it('takes the child and its news along when its state and its set are renamed', () => {
    const old = begun(boss());
    const child = old.machine.jobs.get('Working');
    child.sendEvent('finish');
    child.step();
    const hsm = restored(boss({ set: 'tasks', state: 'Toiling' }), snapshotOf(old), (saved) => {
      renameState(saved, 'Working', 'Toiling');
      renameChildren(saved, 'jobs', 'tasks');
    });
    expect(hsm.machine.tasks.get('Toiling').status).to.equal('done');
    hsm.drain();
    expect(hsm.activeStates).to.deep.equal(['Resting']);
  });

  it('tells the parent of a child that migrate has finished', () => {
    const hsm = restored(
      boss(),
      snapshotOf(begun(boss())),
      ({ children: [child] }) => void Object.assign(child, { status: 'done', active: ['Over'] }),
    );
    hsm.drain();
    expect(hsm.activeStates).to.deep.equal(['Resting']);
  });

  it('drops the child of a state that migrate has left', () => {
    const hsm = restored(boss(), snapshotOf(begun(boss())), (saved) => void (saved.active = ['Resting']));
    expect(hsm.machine.jobs.size).to.equal(0);
  });

  it('keeps the children through a migration that knows nothing of them', () => {
    const hsm = restored(
      boss(),
      snapshotOf(begun(boss())),
      ({ version, status, active, history, timers, fields, activities, held, queue }) => ({
        version,
        status,
        active,
        history,
        timers,
        fields,
        activities,
        held,
        queue,
      }),
    );
    expect(hsm.machine.jobs.size).to.equal(1);
  });
});

describe('a snapshot of a table with inline functions', () => {
  const log: string[] = [];
  beforeEach(() => (log.length = 0));
  const named = <F extends object>(name: string, fn: F): F =>
    Object.defineProperty(fn, 'name', { value: name });

  /** Two timers and two activities, told apart by nothing but their functions. */
  const tableWith =
    ([one, other]: string[], swapped = false) =>
    (members: unknown) => {
      const m = members as Table;
      const parts = [
        [one, 'one', 200, () => Promise.resolve()],
        [other, 'other', 100, () => new Promise(() => {})],
      ] as const;
      return (swapped ? parts.toReversed() : parts).flatMap(([name, word, ms, work]) => [
        from(m.On)
          .after(named(name, () => ms))
          .do(named(name, () => void log.push(`${word} rang`))),
        within(m.On).run(named(name, () => (log.push(`${word} runs`), work()))),
      ]);
    };
  const built = (names: string[], swapped?: boolean) =>
    defineMachine('M').states('On').transitions(tableWith(names, swapped)).build();
  function decorated(names: string[]) {
    @Transitions(tableWith(names))
    class M extends HsmDefinition {
      @State On!: State;
      @Event poke!: Event;
    }
    return M;
  }
  async function savedFrom(Machine: new () => HsmDefinition): Promise<Snapshot> {
    const hsm = begun(Machine);
    await flush();
    hsm.drain();
    log.length = 0;
    return snapshotOf(hsm);
  }
  function expectSameWork(Machine: new () => HsmDefinition, snapshot: Snapshot): void {
    const hsm = restored(Machine, snapshot);
    hsm.clock.advance(50);
    hsm.drain();
    expect(log).to.deep.equal(['other runs', 'other rang']);
  }

  it('says nothing of their names, in a decorated class', async () => {
    expect(await savedFrom(decorated(['first', 'second']))).to.deep.equal(
      await savedFrom(decorated(['', 'x'])),
    );
  });

  for (const [before, after] of [
    [
      ['first', 'second'],
      ['t', 'e'],
    ],
    [
      ['e', 't'],
      ['t', 'e'],
    ],
    [
      ['', ''],
      ['first', ''],
    ],
    [
      ['bound first', 'second'],
      ['', ''],
    ],
  ]) {
    it(`opens after the builder's [${before.join()}] became [${after.join()}]`, async () => {
      expectSameWork(built(after), await savedFrom(built(before)));
    });
  }

  it("follows the builder's named functions when their rows are moved", async () => {
    expectSameWork(built(['first', 'second'], true), await savedFrom(built(['first', 'second'])));
  });
});
