// A chart as people are to read it: functions go by their labels, and each state lists its children.
import { describeChart, type ChartInfo, type StateInfo } from '../chart/chart-info.js';
import type { Chart } from '../chart/chart.js';
import {
  contains,
  type ChildrenNode,
  type Method,
  type Operation,
  type RowNode,
  type StateNode,
} from '../chart/nodes.js';
import type { RowInfo, TriggerInfo } from '../chart/row-info.js';

export interface LabelledState extends StateInfo {
  /** The sets of children that end with it, and those of which it runs one child, each with its class. */
  readonly owns: readonly string[];
  readonly runs: readonly string[];
}

/** The `.with()` functions of its rows stand among their actions. */
export interface LabelledChart extends ChartInfo {
  readonly root: LabelledState;
  readonly states: readonly LabelledState[];
}

/** What to call a guard, action, activity or delay in the box of a state. */
type MethodNamer = (method: Method, state: StateNode) => string;

/** A method keeps its path outside its own machine, and where a machine around that has one of the same name. */
function shortNamerOf({ methods, mountings }: Chart): MethodNamer {
  const labels = new Set(methods.map(({ label }) => label));
  return ({ label, owner }, state) => {
    const machine = mountings.at(owner)?.state;
    if (!machine?.id || !label.startsWith(`${machine.id}.`) || !contains(machine, state)) return label;
    const short = label.slice(machine.id.length + 1);
    for (let outer = machine.parent; outer.index >= 0; outer = outer.parent) {
      if (labels.has(outer.id ? `${outer.id}.${short}` : short)) return label;
    }
    return short;
  };
}

/** The activity or computed delay that a trigger reports on. */
function methodBehind({ events }: RowNode, { name }: TriggerInfo): Method | undefined {
  const event = events.find((each) => each.name === name);
  for (const task of event?.state?.tasks ?? []) {
    if (task.method && (task.event === event || task.rejected === event)) return task.method;
    if (!task.method && task.event === event && typeof task.delay !== 'number') return task.delay;
  }
  return undefined;
}

function labelRow(row: RowNode, info: RowInfo, namer: MethodNamer): RowInfo {
  const nameOf = (method: Method): string => namer(method, row.source);
  const mappingsAt = (place: number): string[] =>
    row.mappings.filter(({ position }) => position === place).map(({ method }) => `with ${nameOf(method)}`);
  return {
    ...info,
    triggers: info.triggers.map((trigger) => {
      const method = trigger.kind === 'event' ? undefined : methodBehind(row, trigger);
      return method ? { kind: trigger.kind, name: `${trigger.kind} ${nameOf(method)}` } : trigger;
    }),
    guards: row.conditions.map(({ guard, expected }) => ({ name: nameOf(guard), expected })),
    actions: [
      ...row.actions.flatMap((action, place) => [...mappingsAt(place), nameOf(action)]),
      ...mappingsAt(row.actions.length),
    ],
  };
}

/** Children that no state owns or runs last as long as the machine that declares them. */
function ownersOf({ mountings }: Chart, { owners, channels, owner }: ChildrenNode): StateNode[] {
  return owners.length > 0 || channels.length > 1 ? owners : [mountings[owner].state];
}

function labelState(chart: Chart, state: StateNode, info: StateInfo, namer: MethodNamer): LabelledState {
  const namesOf = (items: readonly Pick<Partial<Operation>, 'method'>[]): string[] =>
    items.flatMap(({ method }) => (method ? namer(method, state) : []));
  const setsWhere = (test: (set: ChildrenNode) => boolean): string[] =>
    chart.children.filter(test).map(({ id, type }) => (type.name ? `${id} (${type.name})` : id));
  return {
    ...info,
    onEntry: namesOf(state.entry),
    onExit: namesOf(state.exit),
    onTick: namesOf(state.tick),
    activities: namesOf(state.tasks),
    owns: setsWhere((set) => ownersOf(chart, set).includes(state)),
    runs: setsWhere(({ channels }) => channels.some((channel) => channel.state === state)),
  };
}

/** With `'short'`, a sub-machine's methods lose the path that the box around them shows. */
export function labelledChartOf(chart: Chart, names: 'short' | 'full'): LabelledChart {
  const namer: MethodNamer = names === 'short' ? shortNamerOf(chart) : ({ label }) => label;
  const info = describeChart(chart);
  const [root, ...states] = [info.root, ...info.states].map((state, index) =>
    labelState(chart, chart.states[index], state, namer),
  );
  return {
    ...info,
    root,
    states,
    rows: info.rows.map((row, index) => labelRow(chart.rows[index], row, namer)),
  };
}
