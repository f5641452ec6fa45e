import { expect } from 'chai';
import {
  Action,
  Event,
  HsmDefinition,
  OrthogonalDefinition,
  State,
  Transitions,
  chartOf,
  from,
  manual,
  within,
  type Self,
} from 'hsmith';
import { failureOf, flush, machine, onBothExecutors, recorder, started, thrownBy } from '../support/index.js';

@Transitions((m) => [
  from(m.Empty)
    .on(m.load)
    .when((cents) => cents >= 50)
    .to(m.Full),
  from(m.Empty).on(m.both).do(m.loadSelf),
  from(m.Full).on(m.reset).to(m.Empty),
])
class Tray extends HsmDefinition {
  @State Empty!: State;
  @State Full!: State;
  @Event({ local: true }) load!: Event<number>;
  @Event({ local: true }) both!: Event;
  @Event reset!: Event;
  @Action loadSelf(): void {
    this.hsm.raise('load', 99);
  }
}

@Transitions((m) => [from(m.Right.Full).on(m.Left.both).to(m.Right.Empty)])
class Printer extends OrthogonalDefinition {
  @State({ machine: Tray }) Left!: Tray;
  @State({ machine: Tray }) Right!: Tray;
}

onBothExecutors('a local event', (start) => {
  it("reaches only the rows that name its mounting's, by handle, by path or from inside", async () => {
    const hsm = await start(new Printer());
    await hsm.dispatch(hsm.machine.Right.load, 50);
    expect(hsm.activeStates).to.deep.equal(['Left.Empty', 'Right.Full']);
    await hsm.dispatch('Left.both' as never);
    expect(hsm.activeStates).to.deep.equal(['Left.Full', 'Right.Empty']);
    expect(chartOf(Printer).events).to.deep.equal([
      'Left.load',
      'Left.both',
      'reset',
      'Right.load',
      'Right.both',
    ]);
  });

  it('is refused by its bare name, as a shared one is by a path', async () => {
    const hsm = await start(new Printer());
    expect((await failureOf(() => hsm.dispatch('load', 50))).message).to.contain('Did you mean "Left.load"');
    expect((await failureOf(() => hsm.dispatch('Left.reset' as never))).message).to.contain(
      'Did you mean "reset"',
    );
  });

  it('is never mistaken for a namesake by a handle that was read before the mounting', async () => {
    class Single extends HsmDefinition {
      @State({ machine: Tray }) Only!: Tray;
      @Event load!: Event<number>;
    }
    const early = new Tray().load;
    expect(await (await start(new Single())).dispatch(early, 50)).to.be.true;
    const twice = await start(new Printer());
    expect((await failureOf(() => twice.dispatch(early, 50))).message).to.contain('once it is mounted');
  });

  it('of the root goes by its name, which no shared event may then have', async () => {
    expect(await (await start(new Tray())).dispatch('load', 50)).to.be.true;
    class Clash extends Printer {
      @Event({ local: true }) reset!: Event;
    }
    expect(thrownBy(() => chartOf(Clash)).message).to.contain('a local event of the root and a shared one');
  });
});

onBothExecutors('an emitted event', (start) => {
  const emit = (payload: unknown) =>
    function (this: Self) {
      this.hsm.emit('told', payload);
    };

  it('goes to the listeners after the step, and to no row', async () => {
    const { log, say } = recorder();
    const hsm = await start(
      machine('A B go told', (m) => [
        from(m.A).on(m.go).do(emit(1), emit(2)).to(m.B),
        within(m.B).onEntry(say('entry')),
        from(m).on(m.told).do(say('row')),
      ]),
    );
    hsm.on('told', (payload) => log.push(`told ${String(payload)}`));
    await hsm.dispatch('go');
    expect(log).to.deep.equal(['entry', 'told 1', 'told 2']);
  });

  it('is dropped with a transition that is abandoned, and only then', async () => {
    const { fail } = recorder();
    const heard: unknown[] = [];
    const hsm = await start(
      machine('A B C go told', (m) => [
        from(m.A).on(m.go).do(emit('stands')).to(m.B),
        from(m.B).do(emit('abandoned'), fail('write')).to(m.C),
        from(m.B).onError().do(emit('handler')),
      ]),
    );
    hsm.on('told', (payload) => heard.push(payload));
    await hsm.dispatch('go');
    expect(heard).to.deep.equal(['stands', 'handler']);
  });

  it('from an exit action goes out once, with the transition that leaves the state at last', async () => {
    const { fail } = recorder();
    const heard: unknown[] = [];
    const hsm = await start(
      machine('A B C go told', (m) => [
        within(m.A).onExit(emit('closed')),
        from(m.A).on(m.go).do(fail('write')).to(m.B),
        from(m.A).onError().do(fail('handler')).to(m.B),
        from(m).onError().to(m.C),
      ]),
    );
    hsm.on('told', (payload) => heard.push(payload));
    await hsm.dispatch('go');
    expect([hsm.activeStates, heard]).to.deep.equal([['C'], ['closed']]);
  });

  it('from an activity is told at once, and is no step', async () => {
    const { log, say } = recorder();
    const work = async function (this: Self) {
      await flush();
      this.hsm.emit('told');
    };
    const hsm = await start(
      machine('A told', (m) => [within(m.A).run(work)]),
      { policy: manual() },
    );
    hsm.on('told', say('told'));
    hsm.subscribe(say('step'));
    await flush();
    expect(log).to.deep.equal(['told']);
  });
});

describe('a function in a decorated table', () => {
  it('is named by its source when it fails', () => {
    @Transitions((m) => [
      from(m.A)
        .on(m.go)
        .when((text) => text.length > 0),
    ])
    class Inline extends HsmDefinition {
      @State A!: State;
      @Event go!: Event<string>;
    }
    expect(thrownBy(() => started(new Inline()).dispatch('go', undefined as never)).message).to.match(
      /text\.length > 0 failed in A/,
    );
  });
});
