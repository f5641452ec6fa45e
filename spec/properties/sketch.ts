// The raw random choices behind a chart. They are free of each other, so fast-check can shrink them
// one by one; `describe-sketch.ts` reads any sketch as a valid machine.
import fc from 'fast-check';

/** What a chart may have beyond nesting, history, guards, finals and ticks. */
export interface Features {
  /** Actions that raise and send events. */
  readonly effects?: boolean;
  readonly timers?: boolean;
  readonly deferral?: boolean;
  readonly activities?: boolean;
  /** Methods and listeners that throw. */
  readonly faults?: boolean;
  readonly errorRows?: boolean;
  /** State data, `.with()`, emitted and local events. */
  readonly scoped?: boolean;
  /** A set of children in each class. */
  readonly children?: boolean;
}

export const EVENTS = ['a', 'b', 'c'];

/** One of the values, each as often as its weight says. It shrinks toward the first. */
export function weighted<const T>(...choices: [value: T, weight: number][]): fc.Arbitrary<T> {
  const values = choices.flatMap(([value, weight]) => Array<T>(weight).fill(value));
  return fc.noBias(fc.nat(values.length - 1)).map((index) => values[index]);
}

export const only = (feature: boolean | undefined, weight: number): number => (feature ? weight : 0);
const oneIn = (n: number, feature = true) => weighted([false, n - 1], [true, only(feature, 1)]);
/** An index, to be taken modulo the number of things there are to choose from. */
export const pick = fc.noBias(fc.nat(839));
export const eventName = weighted(...EVENTS.map((name): [string, number] => [name, 1]));
const list = <T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number) =>
  fc.noBias(fc.array(item, { minLength, maxLength, size: 'max' }));
const rarely = <T>(item: fc.Arbitrary<T>, n: number, feature: boolean | undefined): fc.Arbitrary<T[]> =>
  feature
    ? fc.oneof(
        { withCrossShrink: true },
        { arbitrary: fc.constant<T[]>([]), weight: n - 1 },
        list(item, 1, 2),
      )
    : fc.constant([]);

/** The calls of a method that throw, as a pattern of bits. */
export const failures = ({ faults }: Features): fc.Arbitrary<number> =>
  faults ? weighted([0, 28], [0x11, 1], [0x22, 1], [0x55, 1], [0xfe, 1]) : fc.constant(0);

/** Drawn only where wanted, so that the other charts stay as their seeds made them. */
const extra = <T>(feature: boolean | undefined, item: fc.Arbitrary<T>): { extra?: fc.Arbitrary<T> } =>
  feature ? { extra: item } : {};

function parts(features: Features) {
  const { effects, timers, deferral, activities, errorRows, scoped, children } = features;
  const fails = failures(features);
  const action = fc.record({
    fails,
    turns: weighted([1, 2], [0, 1], [2, 1], [7, 1]),
    effect: weighted(['none', 10], ['raises', only(effects, 2)], ['sends', only(effects, 1)]),
    event: eventName,
    ...extra(
      scoped,
      weighted(
        ['none', 8],
        ['emits', 5],
        ['local', 1],
        ['spawns', only(children, 4)],
        ['stops', only(children, 2)],
        ['tells', only(children, 2)],
      ),
    ),
  });
  const delay = fc.record({ ms: weighted([10, 2], [20, 1], [25, 1], [7, 1]), byMethod: oneIn(4), fails });
  const row = fc.record({
    trigger: weighted(
      ['on', 12],
      ['onTwo', 2],
      ['anyEvent', 1],
      ['tick', 2],
      ['eventless', 2],
      ['onDone', 5],
      ['after', only(timers, 5)],
      ['onResolved', only(activities, 4)],
      ['onRejected', only(activities, 2)],
      ['onError', only(errorRows, 5)],
    ),
    event: eventName,
    delay,
    activity: pick,
    source: weighted(['self', 6], ['inside', 1], ['two', 1]),
    other: pick,
    guards: rarely(fc.record({ which: pick, unless: oneIn(3) }), 2, true),
    actions: list(action, 0, 2),
    reach: weighted(
      ['sibling', 4],
      ['anywhere', 3],
      ['inside', 2],
      ['history', 4],
      ['regions', 2],
      ['none', 2],
      ['final', 3],
    ),
    target: pick,
    second: pick,
    deep: fc.boolean(),
    fallback: oneIn(3),
    local: oneIn(3),
    ...extra(
      scoped,
      fc.record({
        trigger: weighted(
          ['same', 10],
          ['local', 2],
          ['emitted', only(children, 4)],
          ['done', only(children, 2)],
          ['error', only(children, 2)],
        ),
        forActions: oneIn(6),
        forTargets: oneIn(6),
        fails,
      }),
    ),
  });
  const within = fc.record({
    onEntry: list(action, 0, 2),
    onExit: list(action, 0, 2),
    onTick: rarely(action, 4, true),
    every: rarely(fc.record({ delay, action }), 8, timers),
    run: rarely(pick, 3, activities),
    defer: rarely(weighted(['a', 3], ['b', 3], ['c', 2], ['anyEvent', 1]), 4, deferral),
    ...extra(
      scoped,
      fc.record({
        data: weighted([false, 1], [true, 2]),
        owns: oneIn(5, children === true),
        runsChild: oneIn(5, children === true),
      }),
    ),
  });
  const machine = fc.record({
    rows: list(row, 0, 2),
    within,
    guards: list(fc.record({ yeses: fc.noBias(fc.nat(255)), fails }), 2, 2),
  });
  return { action, delay, row, within, machine };
}

type Part<Name extends keyof ReturnType<typeof parts>> =
  ReturnType<typeof parts>[Name] extends fc.Arbitrary<infer T> ? T : never;
export type ActionSketch = Part<'action'>;
export type DelaySketch = Part<'delay'>;
export type RowSketch = Part<'row'>;
export type WithinSketch = Part<'within'>;
export type MachineSketch = Part<'machine'>;

export interface StateSketch {
  readonly children: StateSketch[];
  readonly orthogonal: boolean;
  readonly final: boolean;
  readonly initial: boolean;
  /** If there is one, the state is a sub-machine. */
  readonly machine: MachineSketch | undefined;
  /** Mounts the sub-machine's class in a second state too. */
  readonly twice: boolean;
  readonly rows: RowSketch[];
  readonly within: WithinSketch;
}

/** The root of a chart, with states nested up to `depth` levels under its own. */
export function sketches(features: Features, depth = 3): fc.Arbitrary<StateSketch> {
  const { row, within, machine } = parts(features);
  const state = (children: fc.Arbitrary<StateSketch[]>, mounted: fc.Arbitrary<MachineSketch | undefined>) =>
    fc.record({
      children,
      machine: mounted,
      orthogonal: oneIn(3),
      final: oneIn(2),
      initial: oneIn(5),
      twice: oneIn(5),
      rows: list(row, 0, 3),
      within,
    });
  const leaf = state(fc.constant([]), fc.option(machine, { nil: undefined, freq: 2 }));
  const nested = (depth: number): fc.Arbitrary<StateSketch> =>
    depth === 0
      ? leaf
      : fc.oneof(
          { withCrossShrink: true },
          { arbitrary: leaf, weight: 3 },
          {
            arbitrary: state(list(nested(depth - 1), 1, 3), fc.option(machine, { nil: undefined, freq: 2 })),
            weight: depth,
          },
        );
  return state(list(nested(depth), 2, 3), machine);
}
