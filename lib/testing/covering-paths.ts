import { describeRow, type RowInfo } from '../chart/row-info.js';
import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { soundChartOf } from '../reader/chart-of.js';
import { edgesTo, maxStepsOf, type SearchOptions } from './explore.js';
import { Model } from './model.js';
import { pathTo, type PathStep } from './path.js';
import { Reachability } from './reachability.js';

/** Paths that between them take every row that can be taken. */
export interface CoveringPaths {
  /** Each is for a new machine, and takes some row that the ones before it do not. */
  readonly paths: readonly (readonly PathStep[])[];
  /** The rows that no path takes. */
  readonly uncovered: readonly RowInfo[];
  /** False if the search hit its bound, so that some of those may yet have a path. */
  readonly complete: boolean;
}

/**
 * Event sequences that cover every row, each step with the answers that it needs from the guards. It runs none
 * of the machine's code. `maxSteps` is 50,000 by default.
 */
export function coveringPaths(
  machine: MachineClass | HsmDefinition,
  options: SearchOptions = {},
): CoveringPaths {
  const model = new Model(soundChartOf(machine));
  const { witnesses, complete } = new Reachability(model, maxStepsOf(options, 50_000));
  const uncovered = new Set(model.chart.rows);
  const paths: PathStep[][] = [];
  // The last found lie deepest, and take many of the others on their way.
  for (const [row, edge] of [...witnesses].reverse()) {
    if (!uncovered.has(row)) continue;
    for (const { outcome } of edgesTo(edge)) for (const taken of outcome.rows) uncovered.delete(taken);
    paths.push(pathTo(model.chart, edge));
  }
  return { paths, uncovered: [...uncovered].map(describeRow), complete };
}
