import type { Chart } from '../chart/chart.js';
import { describeRow, type RowInfo } from '../chart/row-info.js';
import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { soundChartOf } from '../reader/chart-of.js';
import { withChildCharts } from './family.js';
import { requireKinds } from './finding.js';
import { resettingRow, restartingTimeout } from './rewrites.js';
import { writtenRowsOf } from './written-row.js';

/** A valid row that may not do what its author expects. */
export interface Advice {
  /** A time-out of the whole machine that starts again in each state, or a row that resets other regions. */
  readonly kind: 'restarting-timeout' | 'resets-regions';
  /** Where the row stands, what it does, and what to write instead. */
  readonly message: string;
  /** The name of the class that was read: the machine's own, or that of a child. */
  readonly machine: string;
  /** The row. */
  readonly row: RowInfo;
  /** The items to put in the table in its place, as source text. Empty if the fix takes more than rows. */
  readonly instead: readonly string[];
}

/** The options of `advise`. */
export interface AdviceOptions {
  /** The kinds of advice to leave out. */
  readonly ignore?: readonly Advice['kind'][] | undefined;
}

const REMEDIES = { 'restarting-timeout': restartingTimeout, 'resets-regions': resettingRow };

/** Every kind of advice. @internal */
export const ADVICE_KINDS = Object.keys(REMEDIES) as Advice['kind'][];

function adviceOn(chart: Chart, kind: Advice['kind']): Advice[] {
  const rows = writtenRowsOf(chart);
  return rows.flatMap((written) => {
    const remedy = REMEDIES[kind](written, rows);
    if (!remedy) return [];
    const { effect, fix, instead } = remedy;
    const ending = instead.length > 0 ? `:${instead.map((text) => `\n    ${text},`).join('')}` : '.';
    const message = `${written.place}: ${written.text} ${effect}. ${fix}${ending}`;
    return { kind, message, machine: chart.name, row: describeRow(written.row), instead };
  });
}

/**
 * Finds valid rows that are easily misread, in a machine and in its children's classes, and says what to write
 * instead. It runs none of the machine's code.
 *
 * @throws An `HsmError` that lists every fault, if a definition is not valid at all.
 */
export function advise(machine: MachineClass | HsmDefinition, { ignore = [] }: AdviceOptions = {}): Advice[] {
  requireKinds(ignore, ADVICE_KINDS);
  const kinds = ADVICE_KINDS.filter((kind) => !ignore.includes(kind));
  const all = withChildCharts(soundChartOf(machine)).flatMap((chart) =>
    kinds.flatMap((kind) => adviceOn(chart, kind)),
  );
  // A class that is mounted twice has one table.
  return [...new Map(all.map((advice) => [advice.message, advice])).values()];
}
