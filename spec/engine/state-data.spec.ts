import { expect } from 'chai';
import {
  Action,
  Activity,
  Event,
  HsmDefinition,
  SingleThreadedHsm,
  State,
  Transitions,
  chartOf,
  deepHistory,
  from,
  history,
  immediate,
  within,
  type Self,
  type Row,
} from 'hsmith';
import { ManualClock } from 'hsmith/testing';
import { failureOf, flush, machine, onBothExecutors, recorder, thrownBy } from '../support/index.js';

interface User {
  name: string;
}

@Transitions((m) => [
  from(m)
    .on(m.search)
    .with((text) => text.trim())
    .to(m.Loading),
  within(m.Loading).run(m.fetchUser),
  from(m.Loading).onResolved(m.fetchUser).to(m.Loaded),
  within(m.Loaded).onEntry(m.greet),
])
class Profile extends HsmDefinition {
  @State Idle!: State;
  @State({ data: true }) Loading!: State<string>;
  @State({ data: true }) Loaded!: State<User>;
  @Event search!: Event<string>;
  greeted: string[] = [];

  @Activity fetchUser(_signal: AbortSignal, name: string): Promise<User> {
    return Promise.resolve({ name });
  }
  @Action greet(user: User): void {
    this.greeted.push(user.name, this.user.name);
  }
  get user(): User {
    return this.hsm.dataOf(this.Loaded);
  }
}

onBothExecutors('the data of a state', (start) => {
  let seen: unknown[];
  beforeEach(() => (seen = []));
  const note = (value: unknown) => seen.push(value);

  it('is the payload that entered it, until it is left', async () => {
    const hsm = await start(new Profile(), { policy: immediate() });
    expect(thrownBy(() => hsm.machine.user).code).to.equal('NO_DATA');
    void hsm.dispatch('search', ' ada ');
    expect([hsm.dataOf('Loading'), hsm.dataOf('Loaded')]).to.deep.equal(['ada', undefined]);
    await flush();
    expect([hsm.dataOf('Loading'), hsm.dataOf(hsm.machine.Loaded)]).to.deep.equal([
      undefined,
      { name: 'ada' },
    ]);
    expect(hsm.machine.greeted).to.deep.equal(['ada', 'ada']);
    expect(thrownBy(() => hsm.dataOf('Idle')).message).to.contain('@State({ data: true })');
  });

  it('is given to its entry, tick, interval and exit actions, and to its delays', async () => {
    const clock = new ManualClock();
    const hsm = await start(
      machine('A D$ go', (m) => [
        from(m.A).on(m.go).to(m.D),
        within(m.D).onEntry(note).onTick(note).every(4, note).onExit(note),
        from(m.D)
          .after((ms) => ms)
          .do(note)
          .to(m.A),
      ]),
      { clock, policy: immediate() },
    );
    await hsm.dispatch('go', 5);
    await hsm.tick();
    clock.advance(5);
    expect(seen).to.deep.equal([5, 5, 5, 5, undefined]);
  });

  it('is replaced by a row to itself, whose actions still see the old', async () => {
    const hsm = await start(
      machine('A D$ go', (m) => [
        from(m.A).on(m.go).to(m.D),
        from(m.D)
          .on(m.go)
          .with(function (this: Self, more) {
            return Number(this.hsm.dataOf('D')) + Number(more);
          })
          .to(m.D),
        within(m.D).onExit(note).onEntry(note),
      ]),
    );
    await hsm.dispatch('go', 1);
    await hsm.dispatch('go', 2);
    expect(seen).to.deep.equal([1, 1, 3]);
  });

  it('stays if the row is abandoned, also by its with()', async () => {
    const { fail } = recorder();
    const hsm = await start(
      machine('A D$ go wait', (m) => [
        from(m.A).on(m.go).to(m.D),
        from(m.D).on(m.go).with(fail('map')).to(m.D),
        from(m.D)
          .on(m.wait)
          .with(() => Promise.reject(new Error('no')))
          .to(m.D),
      ]),
    );
    await hsm.dispatch('go', 1);
    expect((await failureOf(() => hsm.dispatch('go', 2))).code).to.equal('ACTION_FAILED');
    expect((await failureOf(() => hsm.dispatch('wait'))).message).to.contain('must answer synchronously');
    expect(hsm.dataOf('D')).to.equal(1);
  });

  it('follows each with() for the actions and targets after it', async () => {
    const hsm = await start(
      machine('A P L$ R R1 go', (m) => [
        within(m.P).regions(m.L, m.R),
        within(m.R).contains(m.R1),
        within(m.A).onExit(note),
        within(m.L, m.R1).onEntry(note),
        from(m.A)
          .on(m.go)
          .do(note)
          .with(String)
          .do(note)
          .to(m.L)
          .with((text) => [text])
          .to(m.R),
      ]),
    );
    await hsm.dispatch('go', 1);
    expect(seen).to.deep.equal([1, 1, '1', '1', ['1']]);
  });

  it("is each region's own when several rows are taken at once", async () => {
    let count = 0;
    const hsm = await start(
      machine('|| L L1 L2$ R R1 R2$ go', (m) => [
        within(m.L).contains(m.L1, m.L2),
        within(m.R).contains(m.R1, m.R2),
        from(m.L1)
          .on(m.go)
          .with(() => ++count)
          .to(m.L2),
        from(m.R1)
          .on(m.go)
          .with(() => ++count)
          .to(m.R2),
      ]),
    );
    await hsm.dispatch('go');
    expect([hsm.dataOf('L2'), hsm.dataOf('R2')]).to.deep.equal([1, 2]);
  });

  for (const recall of [history, deepHistory]) {
    it(`comes back with ${recall === history ? 'a shallow' : 'a deep'} history, as it was when that was recorded`, async () => {
      const hsm = await start(
        machine('On Idle D$ Off set off back', (m) => [
          within(m.On).contains(m.Idle, m.D),
          from(m.Idle, m.D).on(m.set).to(m.D),
          from(m.On).on(m.off).to(m.Off),
          from(m.Off, m.D).on(m.back).to(recall(m.On)),
        ]),
      );
      for (const [event, payload] of [['set', 1], ['off'], ['back', 9], ['set', 2], ['back', 9]] as const) {
        await hsm.dispatch(event, payload);
        note(hsm.dataOf('D'));
      }
      expect(seen).to.deep.equal([1, undefined, 1, 2, 1]);
    });
  }

  it('of a final state can be read once the machine is done', async () => {
    const hsm = await start(machine('A End$! go', (m) => [from(m.A).on(m.go).to(m.End)]));
    await hsm.dispatch('go', 7);
    expect([hsm.status, hsm.dataOf('End')]).to.deep.equal(['done', 7]);
    await hsm.start();
    expect(hsm.dataOf('End')).to.be.undefined;
  });

  it('is not done without by forceState', async () => {
    const hsm = await start(new Profile());
    expect(await failureOf(() => hsm.forceState('Loaded'))).to.include({ code: 'NO_DATA', state: 'Loaded' });
    expect(hsm.activeStates).to.deep.equal(['Idle']);
  });
});

describe('a way into a state with data', () => {
  const faultOf = (...args: Parameters<typeof machine>) => thrownBy(() => machine(...args)).message;

  it('by start({ at }) must supply it', () => {
    const hsm = new SingleThreadedHsm(new Profile());
    expect(thrownBy(() => hsm.start({ at: 'Loaded' })).message).to.contain("data: { 'Loaded': value }");
    expect(thrownBy(() => hsm.start({ data: { Loading: 'ada' } })).message).to.contain('states of at');
    hsm.start({ at: 'Loaded', data: { Loaded: { name: 'ada' } } });
    expect([hsm.machine.user, hsm.machine.greeted]).to.deep.equal([{ name: 'ada' }, []]);
  });

  it('is a fault as the initial state of the machine, or of a target', () => {
    expect(faultOf('D$')).to.contain('it starts in D, which needs data');
    expect(faultOf('A P D$ go', (m) => [within(m.P).contains(m.D), from(m.A).on(m.go).to(m.P)])).to.contain(
      'row 2: it enters D without its data',
    );
  });

  it("is a fault as a target's ancestor, unless that is named too or stays entered", () => {
    expect(faultOf('A D$ X go', (m) => [within(m.D).contains(m.X), from(m.A).on(m.go).to(m.X)])).to.contain(
      'enters D',
    );
    expect(faultOf('A D$ X go', (m) => [within(m.D).contains(m.X), from(m.D).on(m.go).to(m.X)])).to.contain(
      'local()',
    );
    const sound = machine('A D$ X go', (m) => [
      within(m.D).contains(m.X),
      from(m.A).on(m.go).to(m.D, m.X),
      from(m.D).on(m.go).to(m.X).local(),
    ]);
    expect(chartOf(sound).states[1]).to.include({ id: 'D', data: true });
  });

  it('is a fault below what a shallow history recalls', () => {
    const message = faultOf('A P X Q D$ go', (m) => [
      within(m.P).contains(m.X, m.Q),
      within(m.Q).contains(m.D),
      from(m.A).on(m.go).to(history(m.P)),
    ]);
    expect(message).to.contain('it enters D without its data');
  });

  it('is a fault by a trigger that has no payload', () => {
    expect(faultOf('A D$', (m) => [from(m.A).after(1).to(m.D)])).to.contain('Add with() before to()');
  });

  it('is a fault with a with() that nothing follows, or that a guard does', () => {
    expect(faultOf('A D$ go', (m) => [from(m.A).on(m.go).to(m.D).with(String)])).to.contain(
      'nothing follows',
    );
    expect(
      faultOf('A go', (m) => [(from(m.A).on(m.go).with(String) as Row<string>).when(Boolean).to(m.A)]),
    ).to.contain('before with()');
  });
});
