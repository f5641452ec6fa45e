// What every reader does to a chart, in this order: add states, `numberStates`, add rows, `seal`.
import { EMPTY, type Chart } from './chart.js';
import {
  EventNode,
  Move,
  StateNode,
  callsOf,
  contains,
  isInside,
  operation,
  withInput,
  type Method,
  type RowNode,
  type TargetNode,
  type UserFunction,
} from './nodes.js';

const LONGEST_LABEL = 48;

/** Adds a state, not yet placed in the tree. The root has the empty id. */
export function addState(chart: Chart, id: string): StateNode {
  const state = new StateNode(id, chart.stateById.size);
  chart.stateById.set(id, state);
  return state;
}

/** Makes `child` the last child of `parent`. */
export function adopt(parent: StateNode, child: StateNode): void {
  child.parent = parent;
  parent.children.push(child);
}

/** The declared event of this name, added if it is new. */
export function addEvent(chart: Chart, name: string): EventNode {
  const event = chart.events.get(name) ?? new EventNode('signal', name);
  chart.events.set(name, event);
  return event;
}

/** Adds a function that is called on the instance of mounting number `owner`. */
export function addMethod(
  chart: Chart,
  name: string,
  fn: UserFunction,
  owner: number,
  property?: string,
): Method {
  const isAsync = (fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'AsyncFunction';
  const source = property === undefined && fn.name === '' ? String(fn).replace(/\s+/g, ' ') : '';
  const label = source.length > LONGEST_LABEL ? `${source.slice(0, LONGEST_LABEL - 1)}…` : source || name;
  const method = { name, label, fn, property, isAsync, owner, index: chart.methods.length, runs: [] };
  chart.methods.push(method);
  return method;
}

/** Gives every state under the top its place in document order and its lanes. */
export function numberStates(chart: Chart): void {
  const visit = (state: StateNode, lane: number): void => {
    let width = 0;
    state.lane = lane;
    for (const child of state.children) {
      child.index = chart.states.push(child) - 1;
      visit(child, state.orthogonal ? lane + width : lane);
      width = state.orthogonal ? width + child.width : Math.max(width, child.width);
    }
    state.width = width || 1;
    state.end = chart.states.length;
    if (width > 0 && state.initial.length === 0) state.initial = [{ state: state.children[0] }];
  };
  visit(chart.top, chart.mountings.length);
}

/** Whether one set of active states can hold all these targets. */
export function areCompatible(targets: readonly TargetNode[]): boolean {
  return targets.every((one) =>
    targets.every((other) => {
      if (contains(one.state, other.state)) return one === other || !one.history;
      let common = one.state;
      while (!contains(common, other.state)) common = common.parent;
      return common.orthogonal || common === other.state;
    }),
  );
}

/** The state that a row stays within: SCXML's `getTransitionDomain`. No row leaves the root. */
function domainOf(source: StateNode, targets: readonly TargetNode[], local: boolean): StateNode {
  const holdsAll = (state: StateNode): boolean => targets.every((target) => isInside(state, target));
  let domain = source;
  if (local && holdsAll(source)) return source;
  while (domain.index > 0) {
    domain = domain.parent;
    if (!domain.orthogonal && holdsAll(domain)) break;
  }
  return domain;
}

/** Adds a row at the end of the table. */
export function addRow(chart: Chart, row: Pick<RowNode, 'source' | 'events'> & Partial<RowNode>): void {
  const { source, targets = [], local = false } = row;
  const added = makeRow(
    source,
    targets,
    targets.length > 0 ? domainOf(source, targets, local) : undefined,
    row,
  );
  chart.rows.push(added);
  source.rows.push(added);
  for (const event of row.events) event.sources.push(source);
  markRemembered(targets);
}

/** Makes a row. Without `parts` it is one of the engine's own, outside the table. */
export function makeRow(
  source: StateNode,
  targets: readonly TargetNode[],
  domain: StateNode | undefined,
  {
    events = [],
    descriptors,
    conditions = [],
    actions = [],
    mappings = [],
    local = false,
  }: Partial<RowNode> = {},
): RowNode {
  const calls = callsOf(source, events, actions, mappings);
  return { source, events, descriptors, conditions, actions, calls, mappings, targets, local, domain };
}

function markRemembered(targets: readonly TargetNode[] = []): void {
  for (const target of targets) {
    if (target.history) target.state.remembered = true;
    if (target.history === 'deep') target.state.deeplyRemembered = true;
    markRemembered(target.fallback);
  }
}

/** Finishes a chart: adds the engine's own entry operations and lays out the cells. */
export function seal(chart: Chart): Chart {
  let size = chart.top.lane + chart.top.width;
  for (const state of chart.states) markRemembered(state.initial);
  for (const channel of chart.children.flatMap(({ channels }) => channels))
    channel.state?.entry.push(operation('spawn', channel.state, undefined, { subject: channel }));
  for (const state of chart.states) {
    for (const task of state.tasks) state.entry.push(operation('launch', state, undefined, { task }));
    if (state.data) {
      for (const own of [state.entry, state.exit, state.tick])
        own.forEach((each, index) => (own[index] = withInput(each, state.data)));
    }
    if (state.remembered) {
      const inside = state.deeplyRemembered ? chart.states.slice(state.index + 1, state.end) : state.children;
      state.rememberedData = inside.filter(({ data }) => data);
    }
    if (state.final) state.entry.push(operation('complete', state));
    state.memory = size;
    if (state.remembered) size += state.width;
  }
  // Instances are stored from the start, so that copies never have to change their element kind.
  chart.blankCells = Array.from({ length: size }, (_, cell) => (cell < chart.top.lane ? null : EMPTY));
  chart.start = new Move(makeRow(chart.top, chart.top.initial, chart.top));
  chart.ticking = chart.states.filter((state) => state.tick.length > 0);
  chart.alwaysContinues = chart.always.sources.length > 0 || chart.hooks !== undefined;
  return chart;
}
