import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  Action,
  Children,
  Event,
  HsmDefinition,
  OrthogonalDefinition,
  State,
  Transitions,
  children,
  history,
  SingleThreadedHsm,
  anyEvent,
  chartOf,
  defineMachine,
  from,
  immediate,
  tick,
  within,
  type HsmContext,
} from 'hsmith';
import { parseScxml, toScxml, type ScxmlFunction } from 'hsmith/scxml';
import { ManualClock } from 'hsmith/testing';
import { charts } from '../properties/arbitraries.js';
import { check } from '../properties/check.js';
import { connect, machineClass } from '../properties/machine-class.js';
import { EVENTS } from '../properties/sketch.js';
import { Document } from '../reference/document.js';
import { machine } from '../support/index.js';
import { run } from './support.js';

/** Plays events and pauses on a described machine, and writes down each action and the states after each command. */
function traceOf(
  document: Document,
  commands: (string | number)[],
  make: (body: Body) => [HsmDefinition, () => void],
) {
  const trace: string[] = [];
  const counts = new Map<string, number>();
  let calls = 0;
  const [instance, mounted] = make((path, inside, payload) => {
    const { kind, value, raises, sends } = document.methods.get(path)!;
    // SCXML asks guards more often, so their answers depend on the actions so far alone.
    if (kind === 'guard') return ((value >> (calls % 8)) & 1) === 1;
    if (kind === 'delay') return value;
    const count = counts.get(path) ?? 0;
    counts.set(path, count + 1);
    calls++;
    trace.push(`${path}(${String(payload)})`);
    if (raises && count < 3) inside.raise(raises, path);
    if (sends && count < 3) inside.sendEvent(sends, path);
  });
  const clock = new ManualClock();
  const onError = (error: Error) => trace.push(error.message);
  const hsm = new SingleThreadedHsm(instance, { clock, policy: immediate(), maxMicrosteps: 300, onError });
  mounted();
  try {
    hsm.start();
    for (const [index, command] of commands.entries()) {
      if (typeof command === 'number') clock.advance(command);
      else hsm.dispatch(command, index);
      trace.push(`${hsm.status} ${[...hsm.activeStates].sort().join()}`);
    }
  } catch (error) {
    onError(error as Error);
  }
  return trace;
}
type Body = (path: string, inside: HsmContext, payload?: unknown) => unknown;

function checkRoundTrips(timers: boolean, cases: string[]) {
  const command = fc.constantFrom<(string | number)[]>(...EVENTS, ...(timers ? [7, 25] : []));
  const arbitrary = fc.tuple(
    charts({ effects: true, timers }),
    fc.array(command, { minLength: 15, maxLength: 25 }),
  );
  return check(arbitrary, { runs: 150, cases }, ([chart, commands], reach) => {
    const document = new Document(chart);
    const Machine = machineClass(chart, 'standard decorators');
    const text = toScxml(Machine);
    const expected = traceOf(document, commands, (body) => {
      const instance = new Machine();
      return [instance, () => connect(instance, document.machines, body)];
    });
    if (expected.some((line) => line.includes('does not settle'))) return Promise.resolve();
    const actual = traceOf(document, commands, (body) => {
      const bind = (path: string): ScxmlFunction =>
        function (payload: unknown) {
          return body(path, this.hsm, payload);
        };
      const functions = Object.fromEntries([...document.methods.keys()].map((path) => [path, bind(path)]));
      return [parseScxml(text, { allowScripts: true, functions }), () => undefined];
    });
    deepStrictEqual(actual, expected);
    for (const each of cases) if (text.includes(each)) reach(each);
    return Promise.resolve();
  });
}

describe('toScxml', () => {
  it('writes random charts that behave the same when read back', () =>
    checkRoundTrips(false, [
      '<parallel',
      '<history',
      'done.state',
      'type="internal"',
      'hsmith:root',
      'hsmith:local',
    ]));

  it('does so with timers', () => checkRoundTrips(true, ['delay=', 'delayexpr=', 'hsmith.every']));

  it('writes a plain machine as plain SCXML, which needs no permission', () => {
    const Door = defineMachine('Door')
      .state('Closed')
      .state('Open', { tags: ['wide open'] })
      .events('open')
      .transitions((m) => [from(m.Closed).on(m.open).to(m.Open)])
      .build();
    expect(toScxml(new Door()).split('\n').slice(2)).to.deep.equal([
      '  <state id="Closed">',
      '    <transition event="open" target="Open"/>',
      '  </state>',
      '  <state id="Open" hsmith:tags="wide%20open"/>',
      '</scxml>',
      '',
    ]);
    expect(chartOf(parseScxml(toScxml(Door))).rows).to.deep.equal(chartOf(Door).rows);
    const { hsm } = run(toScxml(Door));
    hsm.dispatch('open');
    expect(hsm.hasTag('wide open')).to.equal(true);
  });

  it("keeps events apart from each other and from SCXML's own", () => {
    const Machine = defineMachine('M')
      .state('A')
      .state('B')
      .state('C')
      .events('a', 'a.b', 'hsmith')
      .transitions((m) => [
        from(m.A).on(m.a, m.hsmith).to(m.B),
        from(m.A).after(5).to(m.C),
        from(m.C).on(anyEvent).to(m.A),
      ])
      .build();
    const { hsm, clock } = run(toScxml(Machine));
    hsm.dispatch('a.b');
    clock.advance(5);
    hsm.dispatch('undeclared');
    expect(hsm.activeStates).to.deep.equal(['C']);
  });

  it('drops a time-out that was queued before its state was entered again', () => {
    const Machine = machine('A B again', (m) => [from(m.A).on(m.again).to(m.A), from(m.A).after(5).to(m.B)]);
    const { hsm, clock } = run(toScxml(Machine));
    hsm.sendEvent('again');
    clock.advance(5);
    hsm.drain();
    expect(hsm.activeStates).to.deep.equal(['A']);
  });

  for (const [ms, expected] of [
    [Infinity, 'C'],
    [1e21, 'C'],
    [1e-7, 'B'],
  ] as const) {
    it(`carries a computed delay of ${ms} ms`, () => {
      const wait = () => ms;
      const Machine = machine('A B C', (m) => [from(m.A).after(wait).to(m.B), from(m.A).after(5).to(m.C)]);
      const { hsm, clock } = run(toScxml(Machine), { functions: { wait } });
      clock.advance(5);
      hsm.drain();
      expect(hsm.activeStates).to.deep.equal([expected]);
    });
  }

  it('names what the format cannot carry', () => {
    const fetchIt = () => Promise.resolve();
    const poll = () => undefined;
    const Machine = machine('A B later', (m) => [
      within(m.A).defer(m.later).run(fetchIt).onTick(poll),
      from(m.A).onResolved(fetchIt).to(m.B),
      from(m.A).onError().to(m.B),
      from(m.B).on(tick).to(m.A),
      from(m.B).after(0).to(m.A),
    ]);
    const losses: string[] = [];
    const text = toScxml(Machine, { onLoss: (loss) => losses.push(loss) });
    const words = [
      'activity fetchIt',
      'poll on each tick',
      'B has a time-out of 0 ms',
      'A defers later',
      'resolved fetchIt',
      'onError',
      'row for tick',
    ];
    expect(losses).to.have.length(words.length);
    for (const [index, loss] of losses.entries()) {
      expect(loss).to.include(words[index]);
      expect(text).to.include(`<!-- Not carried by SCXML: ${loss} -->`);
    }
  });

  it('keeps odd names as text', () => {
    const odd = `a "b" <c> --> & \0'`;
    const action = Object.defineProperty(() => undefined, 'name', { value: odd });
    const Machine = defineMachine(odd)
      .state('Start')
      .state(odd as 'Odd')
      .events('go on')
      .transitions((m) => [
        from(m.Start)
          .on(m['go on'])
          .do(action)
          .to(m[odd as 'Odd']),
      ])
      .build();
    let calls = 0;
    const { hsm } = run(toScxml(Machine), { functions: { [odd]: () => calls++ } });
    hsm.dispatch('go_on');
    expect([calls, hsm.activeStates]).to.deep.equal([1, ['a__b___c__--______']]);
  });
});

describe('toScxml, with data, scoped events and children', () => {
  function written(Machine: Parameters<typeof toScxml>[0]) {
    const losses: string[] = [];
    return { text: toScxml(Machine, { onLoss: (loss) => losses.push(loss) }), losses };
  }

  it('gives each function the same argument when it is read back', () => {
    let seen: unknown[] = [];
    const note = (value: unknown) => void seen.push(value);
    const double = (value: unknown) => Number(value) * 2;
    const wait = (value: unknown) => Number(value);
    const original = machine('A P X D$ E$ go off back', (m) => [
      within(m.P).contains(m.X, m.D),
      within(m.D).onEntry(note).onExit(note).every(7, note),
      within(m.E).onEntry(note),
      from(m.A).on(m.back).with(double).to(history(m.P, m.D)),
      from(m.D).on(m.go).do(note).with(double).do(note).with(double).to(m.D),
      from(m.D).after(wait).with(String).to(m.E),
      from(m.P, m.E).on(m.off).to(m.A),
    ]);
    const play = (instance: HsmDefinition) => {
      seen = [];
      const clock = new ManualClock();
      const hsm = new SingleThreadedHsm(instance, { clock, policy: immediate() });
      hsm.start();
      for (const [event, payload] of [['back', 1], ['go', 3], ['off'], ['back', 50]] as const)
        hsm.dispatch(event, payload);
      clock.advance(20);
      return seen;
    };
    const { text, losses } = written(original);
    const expected = [2, 2, 3, 6, 12, 12, 12, 12, 12, 'undefined'];
    expect(play(original)).to.deep.equal(expected);
    const functions = { note, double, wait, String: (value: unknown) => String(value) };
    expect(play(parseScxml(text, { allowScripts: true, functions }))).to.deep.equal(expected);
    expect(losses).to.have.length(2);
    expect(losses[0]).to.include('D has data').and.include('dataOfD');
  });

  it('names the arguments that would differ', () => {
    const note = () => undefined;
    const { losses } = written(
      machine('A P X D$ go', (m) => [
        within(m.P).contains(m.X, m.D).onEntry(note),
        from(m.A).on(m.go).with(String).to(m.X),
        from(m.X).on(m.go).to(history(m.P)),
      ]),
    );
    expect(losses[1]).to.include('may enter P');
    expect(losses[2]).to.include('history of P from inside');
  });

  @Transitions((m) => [
    from(m.Empty)
      .on(m.load)
      .when((cents) => cents >= 50)
      .do(m.tell)
      .to(m.Full),
  ])
  class Tray extends HsmDefinition {
    @State Empty!: State;
    @State Full!: State;
    @Event({ local: true }) load!: Event<number>;
    @Event loaded!: Event;
    @Action tell(): void {
      this.hsm.emit('loaded');
    }
  }

  it('writes local events by their paths, and names inline functions and emitters', () => {
    class Printer extends OrthogonalDefinition {
      @State({ machine: Tray }) Left!: Tray;
      @State({ machine: Tray }) Right!: Tray;
    }
    const { text, losses } = written(Printer);
    expect(losses.join())
      .to.match(/cents >= 50 is written as a call of Right\.guard/)
      .and.include('Right.tell emits');
    const tell: ScxmlFunction = function () {
      this.hsm.emit('loaded');
    };
    const { hsm } = run(text, {
      functions: { 'Right.guard': (cents: number) => cents >= 50, 'Right.tell': tell },
    });
    let heard = 0;
    hsm.on('loaded', () => heard++);
    hsm.dispatch('Right.load', 50);
    expect([hsm.activeStates, heard]).to.deep.equal([['Left.Empty', 'Right.Full'], 1]);
  });

  it('names children, and writes one event for each kind of their news', () => {
    @Transitions((m) => [
      within(m.Busy).run(m.trays),
      from(m.Busy).on(m.trays.loaded).to(m.Idle),
      from(m.Busy).onDone(m.trays).to(m.Idle),
    ])
    class Shop extends HsmDefinition {
      @State Busy!: State;
      @State Idle!: State;
      @Children(Tray) trays = children(() => new Tray());
    }
    const { text, losses } = written(Shop);
    expect(losses).to.deep.equal([
      'trays is a set of children of the class Tray, which are not written: Busy runs one.',
      'Busy has a row for trays.loaded. It is written for hsmith.trays_loaded, which nothing sends.',
      'Busy has a row for done trays. It is written for hsmith.done_trays, which nothing sends.',
    ]);
    expect(run(text).hsm.dispatch('hsmith.done_trays')).to.equal(true);
  });
});
