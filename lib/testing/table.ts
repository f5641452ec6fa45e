// What the table alone shows, without a search. Where it cannot tell, it errs on the side of the machine.
import { areCompatible } from '../chart/assemble.js';
import { activeLeaves, type Cells, type Chart } from '../chart/chart.js';
import { contains, type EventNode, type Method, type RowNode, type StateNode } from '../chart/nodes.js';
import { describeRow } from '../chart/row-info.js';

/** A row on one line, such as `Empty: cdDetected [isPlayable] / load -> Stopped`. */
export function labelOf(row: RowNode): string {
  const { source, triggers, targets } = describeRow(row);
  const part = (before: string, words: readonly string[], after = ''): string =>
    words.length > 0 ? ` ${before}${words.join(', ')}${after}` : '';
  const conditions = row.conditions.map(({ guard, expected }) =>
    expected ? guard.label : `not ${guard.label}`,
  );
  const calls = row.actions.map(({ label }) => label);
  for (const { method, position } of row.mappings.toReversed())
    calls.splice(position, 0, `with ${method.label}`);
  const places = targets.map(({ state, history }) => (history ? `${history} history of ${state}` : state));
  const events = triggers.map(({ name }) => name).join(', ') || 'always';
  return `${source || 'the machine'}: ${events}${part('[', conditions, ']')}${part('/ ', calls)}${part('-> ', places)}`;
}

/** Adds a state and all above it. */
export function addWithAncestors(states: Set<StateNode>, state: StateNode): void {
  for (; state.index >= 0 && !states.has(state); state = state.parent) states.add(state);
}

/** The active states, each once. */
export function activeStatesIn(chart: Chart, cells: Cells): StateNode[] {
  const states = new Set<StateNode>();
  for (const leaf of activeLeaves(chart, cells)) addWithAncestors(states, leaf);
  return [...states];
}

export function canBeTogether(one: StateNode, other: StateNode): boolean {
  return areCompatible([{ state: one }, { state: other }]);
}

/** Whether a state has the final states that it needs in order to be done. */
export function canComplete({ orthogonal, children }: StateNode): boolean {
  return orthogonal
    ? children.every((region) => region.final || canComplete(region))
    : children.some(({ final }) => final);
}

/** Past this many cases, rows are taken to leave a gap. */
const MAX_CASES = 10_000;

/** Whether one of the rows is enabled, however the guards that have not answered do. */
function leaveNoGap(rows: readonly RowNode[], answers: Map<Method, boolean>, cases = { count: 0 }): boolean {
  const open = rows.filter((row) =>
    row.conditions.every(({ guard, expected }) => answers.get(guard) !== !expected),
  );
  if (open.some((row) => row.conditions.every(({ guard }) => answers.has(guard)))) return true;
  const unasked = open.at(0)?.conditions.find(({ guard }) => !answers.has(guard));
  if (!unasked || ++cases.count > MAX_CASES) return false;
  return [false, true].every((answer) =>
    leaveNoGap(open, new Map(answers).set(unasked.guard, answer), cases),
  );
}

export function hears(row: RowNode, event: EventNode): boolean {
  return row.events.some(
    (trigger) => trigger === event || (trigger.kind === 'any' && event.kind === 'signal'),
  );
}

/** Whether a state's own rows take an event, whatever their guards say. */
export function alwaysTakes(state: StateNode, event: EventNode): boolean {
  const rows = state.rows.filter((row) => hears(row, event));
  return leaveNoGap(rows, new Map());
}

/** The earlier rows of its source that between them always come before a row; none if it can be chosen. */
export function shadowsOf(row: RowNode): RowNode[] {
  const { rows } = row.source;
  const answers = new Map(row.conditions.map(({ guard, expected }) => [guard, expected]));
  const earlier = rows.slice(0, rows.indexOf(row));
  const rivals = row.events.map((event) => earlier.filter((other) => hears(other, event)));
  return rivals.every((each) => leaveNoGap(each, answers)) ? [...new Set(rivals.flat())] : [];
}

/** Whether a row can exit a state: from it, from above it, or from a region beside it. */
export function canExit(row: RowNode, state: StateNode): boolean {
  const { domain, source } = row;
  return domain !== undefined && domain !== state && contains(domain, state) && canBeTogether(source, state);
}
