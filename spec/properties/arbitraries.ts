// Random charts, and random scripts to play on them.
import fc from 'fast-check';
import type { MachineDescription, StateDescription } from '../reference/description.js';
import { describeSketch } from './describe-sketch.js';
import { printMachine } from './print.js';
import { eventName, failures, only, pick, sketches, weighted, type Features } from './sketch.js';

export type { Features };

export type Command =
  | { readonly call: 'dispatch' | 'sendEvent'; readonly event: string }
  | { readonly call: 'start' | 'stop' | 'tick' }
  /** `which` picks among the states, or among the activities that have not ended. */
  | { readonly call: 'forceState' | 'resolve' | 'reject'; readonly which: number }
  | { readonly call: 'advance'; readonly ms: number };

export interface Script {
  readonly commands: readonly Command[];
  /** The calls of each listener that throw, as a pattern of bits. */
  readonly listenerFails: number;
}

/** Larger charts cost more than they find. */
const MAX_STATES = 24;

function sizeOf(states: readonly StateDescription[]): number {
  return states.reduce((size, { machine, children }) => size + 1 + sizeOf(machine?.states ?? children), 0);
}

/** Valid machines. A failing one is printed as its tables. */
export function charts(features: Features = {}): fc.Arbitrary<MachineDescription> {
  return sketches(features)
    .map((sketch) => {
      const chart = describeSketch(sketch);
      return Object.defineProperty(chart, fc.toStringMethod, { value: () => printMachine(chart) });
    })
    .filter((chart) => sizeOf(chart.states) <= MAX_STATES);
}

/** Valid machines with children, which may have children of their own. */
export function trees(features: Features): fc.Arbitrary<MachineDescription> {
  const parent = { ...features, scoped: true, children: true };
  const middle = fc.option(sketches(parent, 0), { nil: undefined, freq: 2 });
  return fc
    .tuple(sketches(parent, 2), middle, sketches({ ...parent, children: false }, 1))
    .map(([root, middle, leaf]) => {
      const lowest = describeSketch(leaf, undefined, 'z');
      const chart = describeSketch(root, middle ? describeSketch(middle, lowest, 'y') : lowest);
      return Object.defineProperty(chart, fc.toStringMethod, { value: () => printMachine(chart) });
    })
    .filter((chart) => sizeOf(chart.states) <= MAX_STATES / 2);
}

export function commands({ timers, activities }: Features, restarts = 1): fc.Arbitrary<Command> {
  const call = weighted(
    ['dispatch', 20],
    ['sendEvent', 6],
    ['tick', 3],
    ['forceState', 3],
    ['start', 2 * restarts],
    ['stop', restarts],
    ['advance', only(timers, 8)],
    ['resolve', only(activities, 6)],
    ['reject', only(activities, 3)],
  );
  return fc.tuple(call, eventName, pick).map(([call, event, which]): Command => {
    if (call === 'dispatch' || call === 'sendEvent') return { call, event };
    if (call === 'advance') return { call, ms: [10, 3, 7, 20, 25][which % 5] };
    return call === 'start' || call === 'stop' || call === 'tick' ? { call } : { call, which };
  });
}

/** Scripts that start the machine, at times after sending it an event, and stop it at the end. */
export function scripts(features: Features = {}): fc.Arbitrary<Script> {
  const middle = fc.noBias(fc.array(commands(features), { maxLength: 30, size: 'max' }));
  const early = fc.array(eventName, { maxLength: 1 });
  return fc.tuple(early, middle, failures(features)).map(([events, rest, listenerFails]) => ({
    listenerFails,
    commands: [
      ...events.map((event): Command => ({ call: 'sendEvent', event })),
      { call: 'start' },
      ...rest,
      { call: 'stop' },
    ],
  }));
}
