import { assertSound, type Chart } from '../chart/chart.js';
import { chartOfClass } from '../reader/read-chart.js';

/** A chart, then those of its children's classes at any depth, each once. Throws if one has faults. */
export function withChildCharts(root: Chart): Chart[] {
  const charts = new Set([root]);
  for (const { children } of charts)
    for (const { type } of children) charts.add(assertSound(chartOfClass(type)));
  return [...charts];
}
