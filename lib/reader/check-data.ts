// A state with data is never active without it. This finds each way in that gives it none.
import { makeRow } from '../chart/assemble.js';
import type { Chart } from '../chart/chart.js';
import { PAYLOAD, contains, type RowNode, type StateNode } from '../chart/nodes.js';
import { statesLackingData } from '../chart/plan.js';
import type { ItemReader, Scope } from './scope.js';

const WITHOUT_PAYLOAD = ['always', 'after', 'done', 'tick'];

/** Those that a shallow history would enter as the initial states of whatever it recalls. */
function lackingAfterRecall(chart: Chart, { targets }: RowNode): StateNode[] {
  return targets
    .flatMap(({ state, history }) => (history === 'shallow' ? state.children : []))
    .flatMap((state) =>
      statesLackingData(chart, makeRow(state, [{ state, input: PAYLOAD }], state.parent)).filter((each) =>
        contains(state, each),
      ),
    );
}

/** Adds a fault for each row, and for the start, that would enter a state without its data. */
export function checkData(root: Scope, readers: ReadonlyMap<RowNode, ItemReader>): void {
  const { chart } = root;
  for (const { id } of statesLackingData(chart, chart.start.row))
    root.fault('', `it starts in ${id}, which needs data. Make a state without data the initial one.`);
  for (const [row, reader] of readers) {
    for (const state of [...statesLackingData(chart, row), ...lackingAfterRecall(chart, row)]) {
      const stay = state === row.source && !row.local ? ', or add local() to stay in it' : '';
      reader.fault(`it enters ${state.id} without its data. Name that state in to() as well${stay}.`);
    }
    if (!row.events.some(({ kind }) => WITHOUT_PAYLOAD.includes(kind))) continue;
    for (const { state, input } of row.targets.flatMap((target) => [target, ...(target.fallback ?? [])])) {
      if (state.data && input === PAYLOAD && state !== row.domain)
        reader.fault(`its trigger has no payload, and ${state.id} needs data. Add with() before to().`);
    }
  }
}
