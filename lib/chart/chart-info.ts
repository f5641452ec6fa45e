import type { Chart } from './chart.js';
import type { ChildrenNode, Operation, StateNode } from './nodes.js';
import { describeRow, describeTarget, type RowInfo, type TargetInfo } from './row-info.js';

/** A state of a chart. */
export interface StateInfo {
  /** Its field path. The root machine has the empty id. */
  readonly id: string;
  /** A `'compound'` state has one child active at a time, an `'orthogonal'` one all of them. */
  readonly kind: 'simple' | 'compound' | 'orthogonal' | 'final';
  /** The id of its parent. The root has none. */
  readonly parent?: string;
  /** The ids of its children. */
  readonly children: readonly string[];
  /** What a compound state enters by default. */
  readonly initial: readonly TargetInfo[];
  /** Its tags. */
  readonly tags: readonly string[];
  /** The names of its entry actions. */
  readonly onEntry: readonly string[];
  /** The names of its exit actions. */
  readonly onExit: readonly string[];
  /** The names of its tick actions. */
  readonly onTick: readonly string[];
  /** The names of the activities it runs. */
  readonly activities: readonly string[];
  /** The names of the events it defers. */
  readonly defers: readonly string[];
  /** Set if it has data. */
  readonly data?: true;
}

/** A field marked `@Children`. */
export interface ChildrenInfo {
  /** Its field path. */
  readonly id: string;
  /** The name of the children's class. It is for people to read. */
  readonly machine: string;
  /** The ids of the states that own its children. */
  readonly ownedBy: readonly string[];
  /** The ids of the states that run one child for each visit. */
  readonly runBy: readonly string[];
}

/** The transition table of a machine, as frozen data that survives JSON. */
export interface ChartInfo {
  /** The name of the class. It is for people to read: nothing depends on it. */
  readonly name: string;
  /** The machine itself, as the state that holds all others. */
  readonly root: StateInfo;
  /** Every other state, each before its children. */
  readonly states: readonly StateInfo[];
  /** The names of the declared events. */
  readonly events: readonly string[];
  /** The rows. Those of one source are in the order in which they are tried. */
  readonly rows: readonly RowInfo[];
  /** Its sets of children, if it has any. */
  readonly children?: readonly ChildrenInfo[];
}

function namesOf(operations: readonly Operation[]): string[] {
  return operations.flatMap(({ method }) => method?.name ?? []);
}

function kindOf(state: StateNode): StateInfo['kind'] {
  if (state.children.length === 0) return state.final ? 'final' : 'simple';
  return state.orthogonal ? 'orthogonal' : 'compound';
}

function describeState(state: StateNode, defers: string[]): StateInfo {
  return {
    id: state.id,
    kind: kindOf(state),
    ...(state.index > 0 && { parent: state.parent.id }),
    children: state.children.map((child) => child.id),
    initial: state.orthogonal ? [] : state.initial.map(describeTarget),
    tags: [...state.tags],
    onEntry: namesOf(state.entry),
    onExit: namesOf(state.exit),
    onTick: namesOf(state.tick),
    activities: state.tasks.flatMap(({ method }) => method?.name ?? []),
    defers,
    ...(state.data && { data: true }),
  };
}

function describeChildren({ id, type, owners, channels }: ChildrenNode): ChildrenInfo {
  const runBy = channels.flatMap(({ state }) => state?.id ?? []);
  return { id, machine: type.name, ownedBy: owners.map((state) => state.id), runBy };
}

function deepFreeze<T>(value: T): T {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

const described = /* @__PURE__ */ new WeakMap<Chart, ChartInfo>();

/** A chart as plain data; the same object every time. */
export function describeChart(chart: Chart): ChartInfo {
  let info = described.get(chart);
  if (!info) {
    const defers = chart.states.map((): string[] => []);
    for (const event of chart.events.values()) {
      for (const state of event.deferredIn) defers[state.index].push(event.name);
    }
    const [root, ...states] = chart.states.map((state) => describeState(state, defers[state.index]));
    const events = [...chart.events.keys()];
    const children = chart.children.length > 0 && { children: chart.children.map(describeChildren) };
    info = deepFreeze({
      name: chart.name,
      root,
      states,
      events,
      rows: chart.rows.map(describeRow),
      ...children,
    });
    described.set(chart, info);
  }
  return info;
}
