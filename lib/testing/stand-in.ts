// A copy of a chart that the engine can run without reaching any of the user's code.
import type { Chart, ChartHooks } from '../chart/chart.js';
import {
  EventNode,
  Move,
  operation,
  type ChildChannel,
  type Method,
  type StateNode,
  type UserFunction,
} from '../chart/nodes.js';

/** What takes the place of the user's code. */
export interface StandIns {
  /** The function to call in place of a guard, action or delay. */
  functionFor(method: Method): UserFunction;
  /** A leaf is being entered, so the lanes hold a new set of states. */
  readonly entered: () => void;
  raise(event: EventNode): void;
  /** A state is starting the child that it runs. `maker` stands for the function that makes it. */
  spawned?(channel: ChildChannel, maker: Method): void;
}

/** The fields that are not copied, and what the copy has instead. */
const BLANKS = new Map(
  Object.entries<() => unknown>({
    moves: () => [],
    lanes: () => undefined,
    soleLane: () => -1,
    engineOperations: () => ({}),
    start: () => undefined,
    hooks: () => undefined,
    mountings: () => [],
    earlyBound: () => [],
    earlyEvents: () => new Map(),
    earlyStates: () => new Map(),
  }),
);

function emptyLike(value: object): object {
  if (Array.isArray(value)) return [];
  if (value instanceof Map) return new Map();
  return value instanceof Set ? new Set() : (Object.create(Object.getPrototypeOf(value) as object) as object);
}

/** Copies everything that a chart refers to. It keeps a list, since a long chain of rows would overflow the stack. */
function copyGraph(chart: Chart): <T>(original: T) => T {
  const copies = new Map<object, object>();
  const copyOf = <T>(value: T): T => {
    if (typeof value === 'function') return undefined as T;
    if (typeof value !== 'object' || value === null) return value;
    let copy = copies.get(value);
    if (!copy) copies.set(value, (copy = emptyLike(value)));
    return copy as T;
  };
  copyOf(chart);
  for (const [original, copy] of copies) {
    if (Array.isArray(original)) {
      for (const value of original) (copy as unknown[]).push(copyOf(value));
    } else if (original instanceof Map) {
      for (const [key, value] of original) (copy as typeof original).set(copyOf(key), copyOf(value));
    } else if (original instanceof Set) {
      for (const value of original) (copy as typeof original).add(copyOf(value));
    } else {
      const fields = copy as Record<string, unknown>;
      for (const key of Object.keys(original)) {
        const blank = BLANKS.get(key);
        fields[key] = blank ? blank() : copyOf((original as typeof fields)[key]);
      }
    }
  }
  return copyOf;
}

/** Of a chart's hooks only one thing is structure: that completing a state raises `done.state.ID`. */
function completionHooks(hooks: ChartHooks, chart: Chart, copy: Chart, standIns: StandIns): ChartHooks {
  const known = new Map<string, EventNode>();
  const eventFor = (name: string): EventNode => {
    if (!known.has(name)) {
      const { moves } = hooks.eventFor(name);
      const match = [...chart.events.values()].find((event) => event.moves === moves);
      known.set(name, (match && copy.events.get(match.name)) ?? new EventNode('signal', name));
    }
    return known.get(name) as EventNode;
  };
  return {
    eventFor,
    received() {},
    settled() {},
    completed(_machine, state) {
      if (state.index > 0) standIns.raise(eventFor(`done.state.${state.id}`));
    },
  };
}

function unlistedMethod(name: string, fn: UserFunction): Method {
  return { name, label: name, fn, isAsync: false, owner: 0, index: -1, runs: [] };
}

/** The same states, events and rows in the same order, with every function replaced. */
export function standInChart(chart: Chart, standIns: StandIns): Chart {
  const copy = copyGraph(chart)(chart);
  for (const method of copy.methods)
    Object.assign(method, { fn: standIns.functionFor(method), property: undefined });
  const entered = unlistedMethod('entered', standIns.entered);
  for (const set of copy.children) {
    Object.assign(set, { attach() {} });
    for (const channel of set.channels) {
      const spawn = channel.state?.entry.find(({ subject }) => subject === channel);
      const maker: Method = unlistedMethod(set.id, () => standIns.spawned?.(channel, maker));
      if (spawn) Object.assign(spawn, { method: maker, subject: undefined });
    }
  }
  for (const state of copy.states.filter(isLeaf)) state.entry.unshift(operation('entry', state, entered));
  copy.start = new Move({
    ...chart.start.row,
    source: copy.top,
    targets: copy.top.initial,
    domain: copy.top,
  });
  copy.hooks = chart.hooks && completionHooks(chart.hooks, chart, copy, standIns);
  return copy;
}

export function isLeaf(state: StateNode): boolean {
  return state.children.length === 0;
}
