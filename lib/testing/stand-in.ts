// A copy of a chart that the engine can run without reaching any of the user's code.
import type { Chart, ChartHooks } from '../chart/chart.js';
import {
  EventNode,
  operation,
  type ChildChannel,
  type Method,
  type StateNode,
  type UserFunction,
} from '../chart/nodes.js';
import { copyOfChart } from './chart-copy.js';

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
  const copy = copyOfChart(chart);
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
  // One operation serves all leaves. It belongs to the top, so that no state's failure skips it.
  const noted = [operation('entry', copy.top, entered)];
  for (const state of copy.states) {
    if (isLeaf(state))
      Object.assign(state, { entry: state.entry.length > 0 ? noted.concat(state.entry) : noted });
  }
  copy.hooks = chart.hooks && completionHooks(chart.hooks, chart, copy, standIns);
  return copy;
}

export function isLeaf(state: StateNode): boolean {
  return state.children.length === 0;
}
