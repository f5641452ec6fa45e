/* eslint-disable @typescript-eslint/no-explicit-any, @typescript-eslint/no-unsafe-argument, @typescript-eslint/no-unsafe-assignment, @typescript-eslint/no-unsafe-call, @typescript-eslint/no-unsafe-member-access, @typescript-eslint/no-unsafe-return -- the members of these machines are made at random */
// The shortcuts of check, held against a search of every situation.
import { expect } from 'chai';
import fc from 'fast-check';
import {
  anyEvent,
  children,
  deepHistory,
  defineMachine,
  from,
  history,
  tick,
  within,
  type MachineClass,
  type TableItem,
} from 'hsmith';
import { check } from 'hsmith/testing';
import { activeLeaves } from '../../lib/chart/chart.js';
import type { RowNode, StateNode } from '../../lib/chart/nodes.js';
import { soundChartOf } from '../../lib/reader/chart-of.js';
import { explore, type Edge } from '../../lib/testing/explore.js';
import { Focus } from '../../lib/testing/focus.js';
import { Model } from '../../lib/testing/model.js';
import { Reachability } from '../../lib/testing/reachability.js';
import { addWithAncestors, labelOf } from '../../lib/testing/table.js';
import { charts } from '../properties/arbitraries.js';
import { machineClass } from '../properties/machine-class.js';
import { machine, names } from './machines.js';

const seed = Number(process.env.PROPERTY_SEED ?? 15);
const scale = Number(process.env.PROPERTY_SCALE ?? 1);
const hot = () => true;
const Child = machine('On Off!', 'news', (m) => [from(m.On).on(m.news).to(m.Off)]);

/** Three regions that mostly keep to themselves, and now and then share an event or a guard, or leave. */
function looseRegions(numbers: readonly number[], { failing = false } = {}): MachineClass {
  let next = 0;
  const draw = (sides: number) => numbers[next++ % numbers.length] % sides;
  const pick = <T>(items: readonly T[]) => items[draw(items.length)];
  const regions = names('R', 3);
  const leavesOf = (region: string) => ['a', 'b', 'c'].map((letter) => region + letter);
  const finals = regions.filter(() => draw(2) === 0).map((region) => `${region}c`);
  const isRoot = draw(5) === 0;
  const outside = isRoot ? [] : ['P', 'Out', 'Far'];
  const events = [...regions.map((region) => `e${region}`), 'x', 'y'];
  const guards = [() => true, () => true];
  let builder: any = defineMachine('Loose', { orthogonal: isRoot }).events(...events);
  for (const name of [...outside, ...regions, ...regions.flatMap(leavesOf)])
    builder = builder.state(name, { final: finals.includes(name) });
  builder = builder.children(
    'kid',
    Child,
    children(() => new Child()),
  );

  const rowOf = (m: any, source: string, region?: string) => {
    const start: any = from(m[source]);
    const own = () => start.on(m[region ? `e${region}` : pick(events)]);
    const holdsStates = source === 'P' || regions.includes(source);
    let row = pick([
      ...[own, own, own, own],
      ...(failing ? [...Array<typeof own>(12).fill(own), () => start.onError(), () => start.onError()] : []),
      () => start.on(m[pick(events)]),
      () => start.on(pick([m.x, tick, anyEvent])),
      () => (draw(4) === 0 ? start : start.when(() => true)),
      () => (holdsStates ? start.onDone() : start.after(pick([1, 2]))),
      () => pick([start.after(pick([1, 2, 3])), start.onDone(m.kid), start.on(m.kid.news)]),
    ])();
    if (draw(4) === 0) row = row[pick(['when', 'unless'])](pick(guards));
    if (failing && draw(3) === 0) row = row.do(() => {});
    if (region && draw(7) > 0) return draw(9) === 0 ? row : row.to(m[pick(leavesOf(region))]).local();
    const far = [...outside, ...leavesOf(pick(regions))].map((name) => m[name]);
    return row.to(pick([...far, history(m[pick(regions)]), isRoot ? m : deepHistory(m.P)]));
  };
  const table = (m: any) => [
    ...(isRoot ? [] : [within(m.P).regions(...regions.map((region) => m[region]))]),
    within(m[pick([...regions, ...leavesOf('R1')])]).run(m.kid),
    ...(draw(4) === 0 ? [within(m[pick(leavesOf(pick(regions)))]).defer(m[pick(events)])] : []),
    ...outside.map((name) => rowOf(m, name)),
    ...(failing && !isRoot
      ? [
          from(m.P)
            .onError()
            .to(pick([m.Out, m.Far, deepHistory(m.P)])),
        ]
      : []),
    ...regions.flatMap((region) => [
      within(m[region]).contains(...leavesOf(region).map((name) => m[name])),
      ...[...leavesOf(region), ...leavesOf(region), region]
        .filter((name) => !finals.includes(name) && draw(4) > 0)
        .map((name) => rowOf(m, name, region)),
    ]),
  ];
  return builder.transitions(table).build();
}

/** A function that notes the states and rows of a step in `seen`. */
const noting =
  ({ chart }: Model, seen: Set<StateNode | RowNode>) =>
  ({ outcome: { passed, rows } }: Edge) => {
    for (const leaf of passed.flatMap((cells) => activeLeaves(chart, cells)))
      addWithAncestors(seen as Set<StateNode>, leaf);
    for (const row of rows) seen.add(row);
    return true;
  };
const print = (items: Iterable<StateNode | RowNode>) =>
  [...items].map((each) => ('source' in each ? labelOf(each) : each.id)).sort();

/** Checks every focus of a machine, unless it is too large. Gives the number that ruled something out while leaving states aside. */
function compare(type: MachineClass): number | undefined {
  const model = new Model(soundChartOf(type), { lateCompletions: true });
  const { rows, states } = model.chart;
  const truth = new Set<StateNode | RowNode>();
  const places = explore(model, { maxSteps: 3000, visit: noting(model, truth), isOver: () => false });
  if (places.some(({ explored }) => !explored)) return undefined;

  let proofs = 0;
  const searched = new Set<string>();
  for (const goal of [...rows, ...states.slice(1)]) {
    const focus = new Focus(model, goal);
    const seen = new Set<StateNode | RowNode>();
    const shape = [...focus.rows, ...[...focus.followed].flatMap((state) => state.children)];
    if (searched.has(print(shape).join())) continue;
    searched.add(print(shape).join());
    if (!focus.search(3000, noting(model, seen))) continue;
    const missed = shape.filter((each) => !seen.has(each));
    expect(print(missed.filter((each) => truth.has(each))), print(rows).join('\n')).to.deep.equal([]);
    proofs += Number(
      missed.length > 0 && states.some((state) => state.children.length > 1 && !focus.followed.has(state)),
    );
  }

  const found = new Reachability(model, model.steps + 20_000, 0);
  const { limits } = found;
  expect(found.complete).to.be.true;
  expect(print([...found.states, ...found.rows])).to.deep.equal(print(truth));
  expect(print([...limits.states, ...limits.rows])).to.include.members(print(truth));
  return proofs;
}

describe('a search of regions apart finds just what a search of all their combinations does', () => {
  it('in regions that are loosely tied', () => {
    const numbers = fc.noBias(fc.array(fc.nat(2519), { minLength: 250, maxLength: 250 }));
    const proofs = fc
      .sample(numbers, { seed, numRuns: 80 * scale })
      .map((each) => compare(looseRegions(each)));
    expect(proofs.filter(Boolean).length).to.be.above(20);
  });

  it('in such regions with onError rows', () => {
    const numbers = fc.noBias(fc.array(fc.nat(2519), { minLength: 250, maxLength: 250 }));
    const proofs = fc
      .sample(numbers, { seed, numRuns: 40 * scale })
      .map((each) => compare(looseRegions(each, { failing: true })));
    expect(proofs.filter(Boolean).length).to.be.above(5);
  });

  it('so that check decides many regions under one onError row', () => {
    const ids = names('R', 16);
    const states = ids.map((id) => `${id} ${id}a ${id}b`).join(' ');
    const type = machine(`P Failed ${states} Never`, `retry ${ids.map((id) => `e${id}`).join(' ')}`, (m) => [
      within(m.P).regions(...ids.map((id) => m[id])),
      ...ids.flatMap((id) => [
        within(m[id]).contains(m[`${id}a`], m[`${id}b`], ...(id === 'R0' ? [m.Never] : [])),
        from(m[`${id}a`])
          .on(m[`e${id}`])
          .do(() => {})
          .to(m[`${id}b`]),
        from(m[`${id}b`]).on(m[`e${id}`]).to(m[`${id}a`]),
      ]),
      // Whenever the guard lets the row of R0 through, an inner row comes first.
      from(m.R0a).on(m.retry),
      from(m.R0b).on(m.retry).when(hot),
      from(m.R0).on(m.retry).when(hot).to(m.Never).local(),
      from(m.P).onError().to(m.Failed),
      from(m.Failed).on(m.retry).to(m.P),
    ]);
    expect(check(type).map(({ kind, state }) => `${kind} ${state}`)).to.deep.equal([
      'unreachable-state Never',
      'unreachable-row R0',
    ]);
  });

  it('where a failure can come only after some steps of another region', () => {
    const type = machine('P Out A A1 A2 B', 'a go', (m) => [
      within(m.P).regions(m.A, m.B),
      within(m.A).contains(m.A1, m.A2),
      from(m.A1).on(m.a).to(m.A2),
      from(m.A2)
        .on(m.go)
        .do(() => {}),
      from(m.P).onError().to(m.Out),
    ]);
    expect(compare(type)).to.be.a('number');
  });

  const ties: Record<string, (m: any) => TableItem[]> = {
    'takes the event first': (m) => [from(m.A1).on(m.go).to(m.A1), from(m.B1).on(m.go).to(m.Out)],
    'overrides the row': (m) => [from(m.A1, m.B1).on(m.go), from(m.P).on(m.go).to(m.Out)],
    'defers the event': (m) => [within(m.A1).defer(m.go), from(m.B1).on(m.go).to(m.B2)],
    'must be done': (m) => [from(m.B1).on(m.go).to(m.B2), from(m.P).onDone().to(m.Out)],
    'has a shorter time-out': (m) => [from(m.P).after(1), from(m.B1).after(2).to(m.B2)],
    'is in a loop until a guard ends it': (m) => [
      from(m.A1)
        .when(() => true)
        .to(m.A2),
      from(m.A1).to(m.A1),
      from(m.B1).on(m.go).to(m.B2),
    ],
  };
  for (const [title, rows] of Object.entries(ties)) {
    it(`where another part ${title}`, () => {
      const type = machine('P Out A A1 A2! B B1 B2!', 'a go', (m) => [
        within(m.P).regions(m.A, m.B),
        within(m.A).contains(m.A1, m.A2),
        within(m.B).contains(m.B1, m.B2),
        from(m.A1).on(m.a).to(m.A2),
        ...rows(m),
      ]);
      expect(compare(type)).to.be.a('number');
    });
  }

  for (const errorRows of [false, true]) {
    it(`in charts of any shape, ${errorRows ? 'with' : 'without'} onError rows`, () => {
      const arbitrary = charts({ timers: true, deferral: true, activities: true, errorRows });
      const proofs = fc
        .sample(arbitrary, { seed, numRuns: (errorRows ? 18 : 25) * scale })
        .map((chart) => compare(machineClass(chart, 'builder')));
      expect(proofs.filter((count) => count !== undefined).length).to.be.above(8);
    });
  }
});
