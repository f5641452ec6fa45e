import { activeLeaves, isActive, type Cells, type Chart } from '../chart/chart.js';
import type { RowNode, StateNode } from '../chart/nodes.js';
import { describeRow, type RowInfo } from '../chart/row-info.js';
import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import { applyRow, hostOf, type StepReport } from '../host/index.js';
import { soundChartOf } from '../reader/chart-of.js';
import { addWithAncestors, labelOf } from './table.js';

/** What was and was not covered, each in the order of the chart. */
export interface Tally<T> {
  /** Those that were. */
  readonly covered: readonly T[];
  /** Those that were not. */
  readonly missed: readonly T[];
}

/** What the watched machines have done between them. */
export interface CoverageReport {
  /** Whether every state was entered and every row taken. */
  readonly complete: boolean;
  /** The states, by id. */
  readonly states: Tally<string>;
  /** The rows. One that was abandoned because an action failed does not count. */
  readonly rows: Tally<RowInfo>;
  /** The counts, and a line for each thing missed. */
  readonly message: string;
}

/** A name for each row that holds in the chart of a subclass too. */
function keysOf({ rows }: Chart): Map<RowNode, string> {
  const counts = new Map<string, number>();
  return new Map(
    rows.map((row) => {
      const label = labelOf(row);
      const count = counts.get(label) ?? 0;
      counts.set(label, count + 1);
      return [row, `${String(count)} ${label}`];
    }),
  );
}

/** Records which states and rows of one class a test run covers, over any number of executors. */
export class CoverageRecorder<M extends HsmDefinition = HsmDefinition> {
  readonly #type: MachineClass<M>;
  readonly #chart: Chart;
  /** By chart, since a subclass has its own: the leaves that were active, and the rows taken. */
  readonly #records = new Map<Chart, { leaves: Set<StateNode>; rows: Set<RowNode> }>();

  /** Starts with nothing covered. */
  constructor(machine: MachineClass<M>) {
    this.#chart = soundChartOf(machine);
    this.#type = machine;
  }

  /** Records an executor from now on, through stops and restarts, and returns it. */
  watch<H extends Hsm<M>>(hsm: H): H {
    if (!(hsm instanceof Hsm && hsm.machine instanceof this.#type))
      throw new HsmError('INVALID_ARGUMENT', `Expected an executor of a ${this.#chart.name}.`);
    const host = hostOf(hsm);
    const { chart } = host;
    const record = this.#records.get(chart) ?? { leaves: new Set(), rows: new Set() };
    this.#records.set(chart, record);
    const noteLeaves = (cells: Cells): void => {
      for (const leaf of activeLeaves(chart, cells)) record.leaves.add(leaf);
    };
    let before = host.configuration;
    noteLeaves(before);
    const note = ({ trace }: StepReport): void => {
      const { event, taken } = trace ?? { event: chart.always, taken: [] };
      if (event.kind === 'start')
        noteLeaves(applyRow(chart, (before = chart.blankCells.slice()), chart.start.row));
      for (const row of taken) {
        record.rows.add(row);
        // A step may pass through states that it does not end in.
        if (event.kind !== 'force' && isActive(before, row.source)) noteLeaves(applyRow(chart, before, row));
      }
      noteLeaves((before = host.configuration));
    };
    host.watch(note, { traced: true });
    return hsm;
  }

  /** What has been covered so far. */
  report(): CoverageReport {
    const entered = new Set<string>();
    const taken = new Set<string | undefined>();
    for (const [chart, { leaves, rows }] of this.#records) {
      const keys = keysOf(chart);
      const states = new Set<StateNode>();
      for (const leaf of leaves) addWithAncestors(states, leaf);
      for (const row of rows) {
        taken.add(keys.get(row));
        addWithAncestors(states, row.source);
      }
      for (const { id } of states) entered.add(id);
    }

    const ids = this.#chart.states.slice(1).map(({ id }) => id);
    const keyed = [...keysOf(this.#chart)];
    const rowsWhere = (wanted: boolean): RowNode[] =>
      keyed.filter(([, key]) => taken.has(key) === wanted).map(([row]) => row);
    const states = {
      covered: ids.filter((id) => entered.has(id)),
      missed: ids.filter((id) => !entered.has(id)),
    };
    const rows = { covered: rowsWhere(true).map(describeRow), missed: rowsWhere(false).map(describeRow) };
    const share = ({ covered, missed }: Tally<unknown>): string =>
      `${String(covered.length)} of ${String(covered.length + missed.length)}`;
    const message = [
      `${this.#chart.name}: ${share(states)} states, ${share(rows)} rows`,
      ...states.missed.map((id) => `never entered: ${id}`),
      ...rowsWhere(false).map((row) => `never taken: ${labelOf(row)}`),
    ].join('\n');
    return { complete: states.missed.length + rows.missed.length === 0, states, rows, message };
  }
}
