// What the table alone rules out, without a search. Where it cannot tell, it errs on the side of the machine.
import { makeRow } from '../chart/assemble.js';
import { activeLeaves, type Chart } from '../chart/chart.js';
import { contains, type EventNode, type RowNode, type StateNode } from '../chart/nodes.js';
import { applyRow } from '../host/index.js';
import type { Model } from './model.js';
import { addWithAncestors, alwaysTakes, hears, shadowsOf } from './table.js';

/** The states and rows that a machine may reach. What is not among them, it certainly cannot. */
export interface Limits {
  readonly states: ReadonlySet<StateNode>;
  readonly rows: ReadonlySet<RowNode>;
}

/** Whether the machine never rests in a state, since a row without a trigger is always enabled there. */
function isTransient(chart: Chart, state: StateNode): boolean {
  // A failure would abandon that row, and leave the machine where it was.
  if (chart.always.sources.length === 0 || chart.error.sources.length > 0) return false;
  for (; state.index >= 0; state = state.parent) if (alwaysTakes(state, chart.always)) return true;
  return false;
}

/** Whether, from every leaf inside a state, an inner row always takes an event before `row` is asked. */
function isTakenInside(state: StateNode, row: RowNode, event: EventNode): boolean {
  const takes = (child: StateNode): boolean =>
    !child.rows.includes(row) && (alwaysTakes(child, event) || isTakenInside(child, row, event));
  return state.children.length > 0 && state.children.every(takes);
}

/** Whether a row always loses a conflict with a row of some region: one inside its source, or one before it. */
function isPreempted(chart: Chart, row: RowNode, event: EventNode): boolean {
  const { source, domain } = row;
  if (!domain || domain.width === 1 || event === chart.any || event.deferredIn.length > 0) return false;
  const conflicts = (other: RowNode): boolean =>
    other !== row && other.domain !== undefined && contains(domain, other.domain);
  const allConflict = (state: StateNode): boolean =>
    state.rows.every((other) => !hears(other, event) || conflicts(other)) &&
    state.children.every(allConflict);
  const inAll = ({ orthogonal, children }: StateNode, test: (child: StateNode) => boolean): boolean =>
    orthogonal ? children.some(test) : children.length > 0 && children.every(test);
  const moves = (state: StateNode): boolean =>
    (alwaysTakes(state, event) && allConflict(state)) || inAll(state, moves);
  if (inAll(source, moves)) return true;
  for (let inner = source; inner !== domain; inner = inner.parent) {
    const { orthogonal, children } = inner.parent;
    if (orthogonal && children.some((region) => region.index < inner.index && moves(region))) return true;
  }
  return false;
}

function mayFire({ chart, inputs }: Model, row: RowNode): boolean {
  const mayHear = (event: EventNode): boolean =>
    event === chart.error ||
    (inputs.canCome(event) &&
      (event === chart.always || !isTransient(chart, row.source)) &&
      !isTakenInside(row.source, row, event) &&
      !isPreempted(chart, row, event));
  return row.events.some(mayHear) && shadowsOf(row).length === 0;
}

/** `ruledOut` and `reached` are what searches have shown so far. */
export function outerLimits(
  model: Model,
  ruledOut: ReadonlySet<StateNode | RowNode> = new Set(),
  reached: Iterable<StateNode> = [],
): Limits {
  const { chart } = model;
  const states = new Set(reached);
  const rows = new Set<RowNode>();
  const considered = new Set<RowNode>();
  const isPossible = (state: StateNode): boolean =>
    state.index < 0 || states.has(state) || (!ruledOut.has(state) && isPossible(state.parent));
  const enter = (row: RowNode): void => {
    for (const leaf of activeLeaves(chart, applyRow(chart, chart.blankCells.slice(), row)))
      if (isPossible(leaf)) addWithAncestors(states, leaf);
  };
  const take = (row: RowNode): void => {
    if (considered.has(row)) return;
    considered.add(row);
    if (ruledOut.has(row) || !mayFire(model, row)) return;
    rows.add(row);
    enter(row);
  };
  enter(chart.start.row);
  // A set's iterator also visits what is added meanwhile.
  for (const state of states) {
    // A shallow history enters it afresh, even if rows only ever lead deep inside it.
    if (state.parent.remembered) enter(makeRow(state.parent, [{ state }], state.parent));
    for (const row of state.rows) if (row.events[0]?.kind !== 'done') take(row);
    for (let above = state.parent; state.final && above.index >= 0; above = above.parent) {
      for (const row of above.rows) if (row.events[0]?.kind === 'done') take(row);
      if (!above.parent.orthogonal) break;
    }
  }
  return { states, rows };
}
