import { inspect } from 'node:util';
import { expect } from 'chai';
import {
  Action,
  AsynchronousHsm,
  Event,
  HsmDefinition,
  OrthogonalDefinition,
  SingleThreadedHsm,
  State,
  Transitions,
  chartOf,
  defineMachine,
  from,
  within,
} from 'hsmith';
import { recorder, started, thrownBy } from '../support/index.js';

let tablesRead = 0;

@Transitions(
  (m) => (tablesRead++, [from(m.Off).on(m.flip).do(m.count).to(m.On), from(m.On).on(m.flip).to(m.Off)]),
)
class Switch extends HsmDefinition {
  @State Off!: State;
  @State On!: State;
  @Event flip!: Event;
  flips = 0;

  @Action count() {
    this.flips++;
  }

  context() {
    return this.hsm;
  }
}

class Pair extends OrthogonalDefinition {
  @State({ machine: Switch }) Left!: Switch;
  @State({ machine: Switch }) Right!: Switch;
}

@Transitions((m) => [from(m.On).on(m.flip).to(m.Broken)])
class Fragile extends Switch {
  @State Broken!: State;

  override count() {
    this.flips += 10;
  }
}

describe('mounting', () => {
  it('gives each mounting its own instance and handles', () => {
    const hsm = started(new Pair());
    const { Left, Right } = hsm.machine;
    hsm.forceState(Left.On);
    expect([Left.On.id, Right.On.id]).to.deep.equal(['Left.On', 'Right.On']);
    expect([hsm.isIn(Left.On), hsm.isIn(Right.On), hsm.isIn(Right)]).to.deep.equal([true, false, true]);
    hsm.dispatch(Right.flip);
    expect([Left.flips, Right.flips]).to.deep.equal([0, 1]);
  });

  it('shows each instance its parent, and its own states by short paths', () => {
    const hsm = started(new Pair());
    hsm.forceState('Left.On');
    const context = hsm.machine.Right.context();
    expect(context.parent).to.equal(hsm.machine);
    expect([context.isIn('On'), context.isIn('Left.On')]).to.deep.equal([false, true]);
    expect(started(new Switch()).machine.context().parent).to.be.undefined;
  });

  it('reads a table once, however often its class is mounted or extended', () => {
    for (const type of [Switch, Pair, Fragile]) chartOf(type);
    expect(tablesRead).to.equal(1);
  });

  it("uses a field's own value, with the rows and methods of its subclass", () => {
    const pair = new Pair();
    const left = (pair.Left = new Fragile());
    const hsm = started(pair);
    hsm.dispatch('flip');
    hsm.dispatch('flip');
    expect(hsm.activeStates).to.deep.equal(['Left.Broken', 'Right.Off']);
    expect(left.flips).to.equal(10);
    expect(chartOf(pair).states).to.have.length(chartOf(Pair).states.length + 1);
  });

  it("takes a field's subclass that has fewer sub-machines than its base", () => {
    class Nested extends HsmDefinition {
      @State({ machine: Pair }) Inner!: HsmDefinition;
    }
    class Shallow extends Nested {
      @State({ machine: Switch }) override Inner = new Switch();
    }
    class Outer extends HsmDefinition {
      @State({ machine: Nested }) Part = new Shallow();
    }
    expect(started(new Outer()).activeStates).to.deep.equal(['Part.Inner.Off']);
  });

  it("charts a field's subclass before the mounting, and changes nothing", () => {
    const pair = new Pair();
    expect(chartOf(pair)).to.equal(chartOf(Pair));
    pair.Right = new Fragile();
    const early = chartOf(pair);
    expect(early.states.map(({ id }) => id))
      .to.include('Right.Broken')
      .and.not.include('Left.Broken');
    expect(chartOf(started(pair).machine)).to.equal(early);
  });

  it('refuses one instance for two executors, and leaves the first working', () => {
    const hsm = started(new Switch());
    expect(thrownBy(() => new AsynchronousHsm(hsm.machine)).code).to.equal('ALREADY_MOUNTED');
    expect(hsm.dispatch('flip')).to.be.true;
    expect(hsm.machine.context().isIn('On')).to.be.true;
  });

  it('refuses one instance in two fields, and can be tried again', () => {
    const pair = new Pair();
    pair.Left = pair.Right = new Switch();
    expect(thrownBy(() => new SingleThreadedHsm(pair)).code).to.equal('ALREADY_MOUNTED');
    pair.Right = new Switch();
    expect(started(pair).activeStates).to.deep.equal(['Left.Off', 'Right.Off']);
  });

  it('refuses a field that holds the wrong thing', () => {
    class Unmarked extends HsmDefinition {
      @State Inner = new Switch();
    }
    expect(thrownBy(() => started(new Unmarked())).message).to.contain('Mark it @State({ machine })');
    expect(thrownBy(() => started(Object.assign(new Pair(), { Left: {} }))).message).to.contain(
      'must hold a Switch',
    );
    expect(thrownBy(() => started(Switch as never)).message).to.contain('pass new X()');
  });

  it('honours handles that were read before it', () => {
    const early = new Switch();
    const { flip, On } = early;
    const hsm = started(early);
    hsm.dispatch(flip);
    expect(hsm.isIn(On)).to.be.true;
  });

  it('explains what is not there before it', () => {
    expect(thrownBy(() => new Pair().Left.On)).to.include({ code: 'NOT_MOUNTED' });
    expect(thrownBy(() => (new Pair().Left.flips = 1)).message).to.contain('The sub-machine Left');
    expect(thrownBy(() => new Switch().context()).message).to.contain('this.hsm');
    expect(thrownBy(() => started(new Pair()).isIn(new Switch().On)).message).to.contain(
      'once it is mounted',
    );
    expect(thrownBy(() => started(new Pair()).dispatch(undefined as unknown as Event)).message).to.contain(
      'once it is mounted',
    );
    expect(inspect(new Pair())).to.contain('Left');
    expect(JSON.stringify(new Pair())).to.contain('Left');
  });

  it("refuses another machine's state", () => {
    const [one, other] = [started(new Switch()), started(new Fragile())];
    expect(thrownBy(() => one.isIn(other.machine.On)).code).to.equal('UNKNOWN_STATE');
  });

  it('works with any name, and whatever the class is called', () => {
    // eslint-disable-next-line @typescript-eslint/unbound-method -- these are fields that shadow methods
    @Transitions((m) => [from(m.待機).on(m.valueOf).to(m.toString), from(m.toString).on(m.ελα).to(m['a b'])])
    class Odd extends HsmDefinition {
      @State 待機!: State;
      @State override toString: State & (() => string) = undefined as never;
      @State 'a b'!: State;
      @Event override valueOf: Event & (() => object) = undefined as never;
      @Event ελα!: Event;
    }
    Object.defineProperty(Odd, 'name', { value: '' });
    const hsm = started(new Odd());
    hsm.dispatch('valueOf');
    expect(hsm.activeStates).to.deep.equal(['toString']);
    hsm.dispatch('ελα');
    expect(hsm.activeStates).to.deep.equal(['a b']);
    expect(thrownBy(() => hsm.dispatch('constructor' as 'ελα')).code).to.equal('UNKNOWN_EVENT');
  });

  it('nests 500 classes deep', () => {
    let type: new () => HsmDefinition = Switch;
    for (let depth = 0; depth < 500; depth++) {
      const Outer = class extends HsmDefinition {};
      State({ machine: type })(Outer.prototype, 'In');
      type = Outer;
    }
    const hsm = started(new type());
    hsm.dispatch('flip');
    expect(hsm.activeStates).to.deep.equal([`${'In.'.repeat(500)}On`]);
  });
});

describe('a reusable state', () => {
  it('is set up after, and cleaned up before, what its parent does there', () => {
    const { log, say } = recorder();
    const Reusable = defineMachine()
      .transitions((m) => [within(m).onEntry(say('setUp')).onExit(say('cleanUp'), say('more'))])
      .build();
    const Parent = defineMachine()
      .state('Work', { machine: Reusable })
      .transitions((m) => [within(m.Work).onEntry(say('open')).onExit(say('close'))])
      .build();
    started(new Parent()).stop();
    expect(log).to.deep.equal(['open', 'setUp', 'cleanUp', 'more', 'close']);
    expect(thrownBy(() => started(new Reusable())).message).to.contain('no states');
  });
});

describe('a subclass', () => {
  it('may override a decorated method with a function in a field, but with nothing else', () => {
    let calls = 0;
    class Overriding extends Switch {
      override count = () => void calls++;
    }
    class Hiding extends Switch {
      override count = 5 as never;
    }
    expect(thrownBy(() => started(new Hiding())).message).to.contain(
      'Hiding.count: a field hides this method',
    );
    started(new Overriding()).dispatch('flip');
    expect(calls).to.equal(1);
  });

  it('is not blamed for a row of its base', () => {
    @Transitions((m) => [from(m.On).after(-1)])
    class Base extends Switch {}
    class Derived extends Base {}
    expect(thrownBy(() => chartOf(Derived)).message).to.contain('- Base, row 1: after(-1)');
  });

  it('finds its own state by an early handle that the root has too', () => {
    class Root extends Switch {
      @State({ machine: Switch, initial: true }) Inner!: Switch;
    }
    const early = new Switch().Off;
    const { machine } = started(new Root());
    expect([machine.Inner.context().isIn(early), machine.context().isIn(early)]).to.deep.equal([true, false]);
  });

  it('puts its rows first, calls its overrides, and leaves its base unchanged', () => {
    const [base, derived] = [started(new Switch()), started(new Fragile())];
    for (const hsm of [base, derived, base, derived]) hsm.dispatch('flip');
    expect([base.activeStates, base.machine.flips]).to.deep.equal([['Off'], 1]);
    expect([derived.activeStates, derived.machine.flips]).to.deep.equal([['Broken'], 10]);
  });

  it('may choose another initial state, and add to a nesting', () => {
    @Transitions((m) => [within(m.Group).contains(m.First)])
    class Base extends HsmDefinition {
      @State({ initial: true }) Start!: State;
      @State Group!: State;
      @State First!: State;
    }
    @Transitions((m) => [within(m.Group).contains(m.Second)])
    class Derived extends Base {
      @State({ initial: true }) override Group: State = undefined as never;
      @State Second!: State;
    }
    expect(started(new Derived()).activeStates).to.deep.equal(['First']);
    expect(started(new Base()).activeStates).to.deep.equal(['Start']);
  });
});
