import { expect } from 'chai';
import {
  Activity,
  AsynchronousHsm,
  Children,
  Event,
  HsmDefinition,
  SingleThreadedHsm,
  State,
  Transitions,
  children,
  from,
  within,
  type HsmError,
} from 'hsmith';
import { autosave, descendantsOf, restore, save, type Snapshot } from 'hsmith/persist';
import { ManualClock } from 'hsmith/testing';
import { Album, Folder, Upload } from '../children/machines.js';
import { flush, gate, onBothExecutors, started, thrownBy } from '../support/index.js';
import { Depot, Money, Parcel } from './fixtures/depot.js';

const blank = <M extends HsmDefinition>(machine: M, clock = new ManualClock()) =>
  new SingleThreadedHsm(machine, { clock });

function restored<M extends HsmDefinition>(machine: M, snapshot: Snapshot, clock?: ManualClock) {
  const hsm = blank(machine, clock);
  restore(hsm, JSON.stringify(snapshot));
  return hsm;
}

function depotWith(parcels: Record<string, number>) {
  const hsm = started(new Depot(), { clock: new ManualClock() });
  for (const [key, ms] of Object.entries(parcels)) hsm.dispatch('accept', [key, new Money(BigInt(ms))]);
  return hsm;
}

describe('a snapshot of a tree', () => {
  it('lists the timers of all its machines, the next to fire first', () => {
    expect(save(depotWith({ a: 30, b: 10 })).timers.map(({ due, child }) => [due, child])).to.deep.equal([
      [10, 1],
      [30, 0],
    ]);
  });

  it("queues children's overdue timers in order of deadline", () => {
    const hsm = restored(new Depot(), save(depotWith({ a: 30, b: 10, c: 20 })), new ManualClock(100));
    hsm.drain();
    expect(hsm.machine.log.map((line) => line[0])).to.deep.equal(['b', 'c', 'a']);
  });

  it("is whole in the root's subscriber, also while it is being restored", () => {
    const snapshot = save(depotWith({ a: 30, b: 10 }));
    const hsm = blank(new Depot());
    const seen: Snapshot[] = [];
    hsm.subscribe(() => seen.push(save(hsm)));
    restore(hsm, snapshot);
    hsm.dispatch('accept', ['c', new Money(5n)]);
    expect([seen[0], seen[1].children?.length]).to.deep.equal([snapshot, 3]);
  });

  it("is of that child alone, given a child's executor", () => {
    const child = depotWith({ a: 30, b: 10 }).machine.parcels.get('a')!;
    void child.dispatch('split', 'half');
    const alone = restored(new Parcel([], new Money(1n), ''), save(child));
    expect([...alone.machine.parts].map(([key]) => key)).to.deep.equal(['half']);
    void child.stop();
    expect(thrownBy(() => restore(child, save(alone))).message).to.contain('Restore the root');
  });

  it('is refused while a child is in the middle of a step, and names it', async () => {
    const hsm = new AsynchronousHsm(new Album(), { clock: new ManualClock() });
    await hsm.start();
    const slow = gate();
    void hsm.machine.uploads.spawn('a', 'a').dispatch('run', () => slow.promise);
    await flush();
    expect(thrownBy(() => save(hsm)))
      .to.include({ code: 'MID_STEP' })
      .and.property('message')
      .that.contains('"a" of Album.uploads');
    slow.open();
    await hsm.settled();
    expect(save(hsm).children).to.have.length(1);
  });

  it('names the child whose value cannot be kept', () => {
    const hsm = depotWith({ a: 30 });
    hsm.machine.parcels.get('a')!.machine.places.push(Symbol() as never);
    expect(thrownBy(() => save(hsm)).message).to.contain(
      'The field places, in the child "a", cannot be saved',
    );
  });

  it("lets a set's function read its parent's state data", () => {
    @Transitions((m) => [from(m.Shut).on(m.open).to(m.Open)])
    class Shop extends HsmDefinition {
      @State Shut!: State;
      @State({ data: true }) Open!: State<string>;
      @Event open!: Event<string>;
      @Children(Upload) uploads = children(() => new Upload([], this.hsm.dataOf(this.Open)));
    }
    const hsm = started(new Shop(), { clock: new ManualClock() });
    hsm.dispatch('open', 'Monday');
    hsm.machine.uploads.spawn('a');
    expect(restored(new Shop(), save(hsm)).machine.uploads.get('a')?.machine.name).to.equal('Monday');
  });

  it("leaves out a finished child's instance, where the work that it led to takes no payload", () => {
    @Transitions((m) => [
      within(m.First).run(m.steps),
      from(m.First).onDone(m.steps).to(m.Second),
      within(m.Second).run(m.steps, m.wait),
    ])
    class Steps extends HsmDefinition {
      @State First!: State;
      @State Second!: State;
      @Children(Upload) steps = children(() => new Upload([], ''));
      @Activity wait(): Promise<void> {
        return gate().promise;
      }
    }
    const hsm = started(new Steps(), { clock: new ManualClock() });
    void hsm.machine.steps.get('First')?.dispatch('finish', 1);
    expect(restored(new Steps(), save(hsm)).machine.steps.get('Second')?.status).to.equal('running');
  });

  it('may be 200 levels deep, and no deeper', () => {
    const snapshot = save(started(new Folder(200)));
    const hsm = restored(new Folder(200), snapshot);
    hsm.dispatch('down', 2);
    expect([hsm.machine.bounces, save(hsm)]).to.deep.equal([2, snapshot]);
    const error = thrownBy(() =>
      restore(blank(new Folder(0)), snapshot, {
        migrate: (saved) => void descendantsOf(saved).at(-1)?.children.push(saved.children[0]),
      }),
    );
    expect(error.message).to.contain('more than 200 levels deep');
  });

  it('has room for each child, beyond the default size', () => {
    const hsm = depotWith(Object.fromEntries(Array.from({ length: 2000 }, (_, key) => [key, 1])));
    hsm.machine.town = 'x'.repeat(16_000_000);
    expect(restored(new Depot(), save(hsm)).machine.parcels.size).to.equal(2000);
    hsm.machine.town += 'x'.repeat(2_000_000);
    expect(thrownBy(() => save(hsm)).code).to.equal('SNAPSHOT_TOO_LARGE');
  });
});

describe('a failed restore of a tree', () => {
  function snapshot(): Snapshot {
    const hsm = depotWith({ a: 30, b: 10 });
    hsm.machine.town = 'Ghent';
    hsm.dispatch('Dock.load', new Money(1n));
    void hsm.machine.parcels.get('a')?.dispatch('weigh', 'scale');
    return save(hsm);
  }
  const damages: Record<string, [damage: (snapshot: Required<Snapshot>) => unknown, words: string]> = {
    'an unknown state of a child': [
      ({ children }) => (children[1].active = ['Wating']),
      'In the child "b" of Depot.parcels: The snapshot has the state "Wating"',
    ],
    'an unknown set': [({ children }) => (children[1].set = 'parcel'), 'Did you mean "parcels"'],
    'a key twice': [({ children }) => (children[1].key = 'a'), 'is there twice'],
    'a child that is its own parent': [({ children }) => (children[1].parent = 1), 'comes before its parent'],
    'a missing child': [({ children }) => children.pop(), 'does not match its children'],
    'a timer of no child': [({ timers }) => (timers[0].child = 7), 'belongs to no child'],
  };

  function expectUntouched(hsm: SingleThreadedHsm<Depot>, clock: ManualClock): void {
    const { town, parcels, log } = hsm.machine;
    expect([hsm.status, hsm.activeStates, town, parcels.size, log, clock.pending]).to.deep.equal([
      'idle',
      [],
      'nowhere',
      0,
      [],
      0,
    ]);
  }

  for (const [name, [damage, words]] of Object.entries(damages)) {
    it(`leaves the executor untouched, given ${name}`, () => {
      const clock = new ManualClock();
      const [hsm, damaged] = [blank(new Depot(), clock), snapshot()];
      damage(damaged as Required<Snapshot>);
      expect(thrownBy(() => restore(hsm, damaged)).message).to.contain(words);
      expectUntouched(hsm, clock);
      restore(hsm, snapshot());
      expect(hsm.machine.parcels.size).to.equal(2);
    });
  }

  it("leaves it untouched when a set's function throws", () => {
    class Choosy extends Depot {
      override parcels = children((value: Money) => {
        if (value.cents < 20) throw new Error('too cheap');
        return new Parcel(this.log, value, '');
      });
    }
    const clock = new ManualClock();
    const hsm = blank<Depot>(new Choosy(), clock);
    expect(thrownBy(() => restore(hsm, snapshot())).message).to.contain(
      '"b" of Choosy.parcels cannot be made again: too cheap',
    );
    expectUntouched(hsm, clock);
  });

  it('leaves it untouched when the policy fails to attach', () => {
    const clock = new ManualClock();
    const policy = {
      attach: (): never => {
        throw new Error('no frames');
      },
    };
    const hsm = new SingleThreadedHsm(new Depot(), { clock, policy });
    expect(() => restore(hsm, snapshot())).to.throw('no frames');
    expectUntouched(hsm, clock);
  });
});

onBothExecutors('autosave', (start) => {
  async function depot(store?: () => unknown) {
    const errors: HsmError[] = [];
    const hsm = await start(new Depot(), {
      clock: new ManualClock(),
      onError: (error) => errors.push(error),
    });
    const stored: string[] = [];
    const end = autosave(hsm, ({ children = [] }) => {
      stored.push(children.map(({ key, active }) => `${key} ${active.join()}`).join());
      return store?.();
    });
    const spawn = (key: string) => hsm.machine.parcels.spawn(key, new Money(9n));
    return { hsm, stored, errors, end, spawn };
  }

  it('stores a step of a child that its parent never hears of, and steps in one go once', async () => {
    const { hsm, stored, spawn } = await depot();
    const [a] = [spawn('a'), spawn('b')];
    await hsm.dispatch('resume');
    await flush();
    stored.length = 0;
    void a.dispatch('split', 'half');
    void a.machine.parts.get('half')?.dispatch('weigh', 'scale');
    await flush();
    expect(stored).to.deep.equal(['a Waiting,half Weighing,b Waiting']);
  });

  it('waits for the store, and then gives it only the latest', async () => {
    const slow = gate();
    const { stored, spawn } = await depot(() => slow.promise);
    for (const key of 'abc') {
      spawn(key);
      await flush();
    }
    slow.open();
    await flush();
    expect(stored).to.deep.equal(['a Waiting', 'a Waiting,b Waiting,c Waiting']);
  });

  it('stores what has happened before its end, and nothing after', async () => {
    const { hsm, stored, end, spawn } = await depot();
    spawn('a');
    await Promise.all([end(), hsm.stop()]);
    await flush();
    expect(stored).to.deep.equal(['a Waiting']);
  });

  it('reports failures to onError, and goes on', async () => {
    const { hsm, errors, spawn } = await depot(() => Promise.reject(new Error('disk full')));
    hsm.machine.town = Symbol() as never;
    spawn('a');
    await flush();
    hsm.machine.town = '';
    spawn('b');
    await flush();
    expect([errors[0].code, errors.at(-1)?.message]).to.deep.equal([
      'UNSAVEABLE_VALUE',
      'A snapshot was not stored: disk full',
    ]);
  });
});

describe('autosave', () => {
  it('waits for a child that is in the middle of a step', async () => {
    const hsm = new AsynchronousHsm(new Album(), { clock: new ManualClock() });
    await hsm.start();
    const stored: Snapshot[] = [];
    const slow = gate();
    autosave(hsm, (snapshot) => stored.push(snapshot));
    void hsm.machine.uploads.spawn('a', 'a').dispatch('run', () => slow.promise);
    await hsm.dispatch('add', 'b');
    await flush();
    expect(stored).to.have.length(0);
    slow.open();
    await flush();
    expect(stored.map(({ children }) => children?.length)).to.deep.equal([2]);
  });
});
