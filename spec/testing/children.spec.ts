import { expect } from 'chai';
import {
  Action,
  Children,
  Event,
  HsmDefinition,
  OrthogonalDefinition,
  SingleThreadedHsm,
  State,
  Transitions,
  children,
  from,
  within,
  type MachineClass,
} from 'hsmith';
import { CoverageRecorder, advise, check, coveringPaths, verify } from 'hsmith/testing';
import { simulationOf } from '../../lib/cli/simulation.js';

const found = (type: MachineClass) =>
  check(type).map(({ machine, kind, state, event, member }) =>
    [machine, kind, state, event, member].filter(Boolean).join(' '),
  );

@Transitions((m) => [
  from(m.Busy).on(m.step).do(m.report),
  from(m.Busy).on(m.finish).to(m.Over),
  from(m.Busy).on(m.fail).do(m.crash),
])
class Job extends HsmDefinition {
  @State Busy!: State;
  @State({ final: true }) Over!: State;
  @Event step!: Event;
  @Event finish!: Event;
  @Event fail!: Event;
  @Event progress!: Event;
  @Action report() {
    this.hsm.emit(this.progress);
  }
  @Action crash() {
    throw new Error('no');
  }
}

@Transitions((m) => [
  within(m.Open).owns(m.jobs),
  from(m.Open).on(m.add).do(m.begin),
  from(m.Open).on(m.jobs.progress).do(m.note),
  from(m.Open).onError(m.jobs).do(m.note),
  from(m.Open).onDone(m.jobs).to(m.Paying),
  within(m.Paying).run(m.payment),
  from(m.Paying).onDone(m.payment).to(m.Paid),
])
class Shop extends HsmDefinition {
  @State Open!: State;
  @State Paying!: State;
  @State({ final: true }) Paid!: State;
  @Event add!: Event;
  @Children(Job) jobs = children(() => new Job());
  @Children(Job) payment = children(() => new Job());
  @Action begin() {
    this.jobs.spawn(this.jobs.size);
  }
  @Action note() {}
}

describe('checking a machine with children', () => {
  it('finds nothing in a sound one', () => {
    expect([check(Shop), check(Job)]).to.deep.equal([[], []]);
    expect(
      verify(Shop, [{ alwaysReachable: 'Paid' }, { never: 'Paid' }]).results.map(({ events }) => events),
    ).to.deep.equal([undefined, ['done jobs', 'done payment']]);
  });

  it('gives paths that real children can play, and records their rows', () => {
    const recorder = new CoverageRecorder(Shop);
    const causes = { emitted: 'step', done: 'finish', error: 'fail' } as const;
    for (const path of coveringPaths(Shop).paths) {
      const hsm = recorder.watch(new SingleThreadedHsm(new Shop()));
      hsm.start();
      for (const { news, state, activeStates } of path.slice(1)) {
        const { jobs, payment } = hsm.machine;
        if (!news) hsm.dispatch('add');
        else void (state ? payment.get(state) : jobs.spawn(jobs.size))?.sendEvent(causes[news]);
        hsm.drain();
        expect(hsm.activeStates).to.deep.equal(activeStates);
      }
    }
    expect(recorder.report().message).to.equal('Shop: 3 of 3 states, 5 of 5 rows');
  });

  it('lets a child that a state runs end once for each visit, and say nothing after that', () => {
    @Transitions((m) => [
      within(m.Work).contains(m.First, m.Second, m.Twice, m.Late).run(m.job),
      from(m.First).onDone(m.job).to(m.Second),
      from(m.Second).onDone(m.job).to(m.Twice),
      from(m.Second).on(m.job.progress).to(m.Late),
      from(m.Work).on(m.again).to(m.Work),
    ])
    class Once extends HsmDefinition {
      @State Work!: State;
      @State First!: State;
      @State Second!: State;
      @State Twice!: State;
      @State Late!: State;
      @Event again!: Event;
      @Children(Job) job = children(() => new Job());
    }
    expect(verify(Once, [{ never: 'Twice' }, { never: 'Late' }, { alwaysReachable: 'Second' }]).ok).to.be
      .true;
    expect(found(Once)).to.include.members(['Once unreachable-state Twice', 'Once unreachable-state Late']);
  });

  it('hears no children where their owner is not active, and no end from a class without one', () => {
    @Transitions((m) => [within(m.On).onTick(() => {})])
    class Endless extends HsmDefinition {
      @State On!: State;
    }
    @Transitions((m) => [
      within(m.Open).owns(m.jobs),
      from(m.Open).on(m.close).to(m.Shut),
      from(m).onDone(m.jobs).to(m.End),
      from(m.Open).onDone(m.pollers).to(m.End),
    ])
    class Owner extends HsmDefinition {
      @State Open!: State;
      @State Shut!: State;
      @State({ final: true }) End!: State;
      @Event close!: Event;
      @Children(Job) jobs = children(() => new Job());
      @Children(Endless) pollers = children(() => new Endless());
    }
    expect(found(Owner)).to.deep.equal(['Owner dead-end Shut', 'Owner unreachable-row Open']);
  });

  it('takes a failure to make a child to the onError row', () => {
    @Transitions((m) => [within(m.Work).run(m.job), from(m.Work).onError().to(m.Failed)])
    class Maker extends HsmDefinition {
      @State Work!: State;
      @State({ final: true }) Failed!: State;
      @Children(Job) job = children(() => new Job());
    }
    expect(verify(Maker, [{ never: 'Failed' }]).message).to.include('start [job throws]');
  });

  it('follows into their classes, each once, though they contain each other', () => {
    @Transitions((m) => [from(m.A).on(m.go).to(m.B), from(m).after(5).to(m.A)])
    class Branch extends HsmDefinition {
      @State A!: State;
      @State B!: State;
      @State Lost!: State;
      @Event go!: Event;
      @Children(() => Tree) trees: Children = children(() => new Tree());
      @Children(() => Branch) twigs: Children = children(() => new Branch());
    }
    class Tree extends HsmDefinition {
      @State On!: State;
      @Event spare!: Event;
      @Children(Branch) branches = children(() => new Branch());
    }
    expect(found(Tree)).to.deep.equal(['Tree unused-event spare', 'Branch unreachable-state Lost']);
    expect(check(Tree)[1].message).to.match(/^In Branch: Lost can never/);
    expect(advise(Tree).map(({ machine }) => machine)).to.deep.equal(['Branch']);
  });

  it('can be simulated', async () => {
    const hsm = simulationOf(Shop);
    await hsm.start();
    expect(hsm.activeStates).to.deep.equal(['Open']);
  });
});

describe('checking events with a scope', () => {
  class Quiet extends HsmDefinition {
    @State On!: State;
    @Event first!: Event;
    @Event second!: Event;
  }

  it('reports an event without rows only if nothing may emit it', () => {
    const announce = (machine: HsmDefinition, event: Event) => [machine, event];
    class ByHandle extends Quiet {
      tell() {
        this.hsm.emit(this.first);
        this.hsm.raise(this.second);
      }
    }
    class ByHelper extends Quiet {
      tell() {
        announce(this, this.second);
      }
    }
    class ByValue extends Quiet {
      tell(event: Event) {
        this.hsm.emit(event);
      }
    }
    expect([Quiet, ByHandle, ByHelper, ByValue].map(found)).to.deep.equal([
      ['unused-event first', 'unused-event second'],
      ['unused-event second'],
      ['unused-event first'],
      [],
    ]);
  });

  it("does not report an event that the machine's parent hears", () => {
    @Transitions((m) => [from(m.On).on(m.kids.first).to(m.On)])
    class Parent extends HsmDefinition {
      @State On!: State;
      @Children(Quiet) kids = children(() => new Quiet());
    }
    expect(found(Parent)).to.deep.equal(['Quiet unused-event second']);
  });

  it('sends a local event to one mounting', () => {
    @Transitions((m) => [from(m.Empty).on(m.load).to(m.Full), from(m.Full).on(m.load).to(m.Empty)])
    class Deck extends HsmDefinition {
      @State Empty!: State;
      @State Full!: State;
      @Event({ local: true }) load!: Event;
      @Event({ local: true }) eject!: Event;
    }
    @Transitions((m) => [from(m.Left.Full).on(m.Left.eject).to(m.Left.Empty)])
    class Twin extends OrthogonalDefinition {
      @State({ machine: Deck }) Left!: Deck;
      @State({ machine: Deck }) Right!: Deck;
    }
    expect(found(Twin)).to.deep.equal([]);
    expect(verify(Twin, [{ reachable: ['Left.Empty', 'Right.Full'] }]).results[0].events).to.deep.equal([
      'Right.load',
    ]);
  });
});

describe('checking state data and inline functions', () => {
  const calls: string[] = [];
  @Transitions((m) => [
    from(m.Idle)
      .on(m.search)
      .when((text) => text !== '')
      .with(m.trim)
      .to(m.Loading),
    within(m.Loading).onEntry((text) => calls.push(text)),
    from(m.Loading)
      .after((text) => text.length)
      .to(m.Idle),
    from(m).onError().to(m.Failed),
  ])
  class Search extends HsmDefinition {
    @State Idle!: State;
    @State({ data: true }) Loading!: State<string>;
    @State({ final: true }) Failed!: State;
    @Event search!: Event<string>;
    @Action trim(text: string) {
      calls.push('trim');
      return text.trim();
    }
  }

  it('runs none of them, counts with() as a use, and lets it throw', () => {
    expect([check(Search), coveringPaths(Search).uncovered, calls]).to.deep.equal([[], [], []]);
    expect(verify(Search, [{ never: 'Loading' }]).message).to.include("search [(text) => text !== '']");
  });

  it('records them, and names them by their source', () => {
    const recorder = new CoverageRecorder(Search);
    expect(recorder.report().message).to.include(
      "Idle: search [(text) => text !== ''] / with trim -> Loading",
    );
    const hsm = recorder.watch(new SingleThreadedHsm(new Search()));
    hsm.start();
    hsm.dispatch('search', ' a ');
    hsm.stop();
    expect(recorder.report().states.covered).to.deep.equal(['Idle', 'Loading']);
    expect(calls.splice(0)).to.deep.equal(['trim', 'a']);
  });
});
