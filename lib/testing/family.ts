// The children of a machine, as far as its table and their classes show.
import { assertSound, isActive, type Cells, type Chart } from '../chart/chart.js';
import type { ChildChannel, ChildrenNode, EventNode } from '../chart/nodes.js';
import { chartOfClass } from '../reader/read-chart.js';
import { callsSpawn } from './source-text.js';
import { canComplete } from './table.js';

/** A chart, then those of its children's classes at any depth, each once. Throws if one has faults. */
export function withChildCharts(root: Chart): Chart[] {
  const charts = new Set([root]);
  for (const { children } of charts)
    for (const { type } of children) charts.add(assertSound(chartOfClass(type)));
  return [...charts];
}

/** Whether a set can hold children made by `spawn`. Any action may have spawned some. */
export function mayHaveChildren(cells: Cells, { owners }: ChildrenNode): boolean {
  return owners.length === 0 || owners.some((owner) => isActive(cells, owner));
}

/**
 * The news of some children that makes a difference to their parent. `channel` may be of a copy of `chart`.
 * The end of a child that a state runs always does, since nothing can follow it.
 */
export function newsOf(chart: Chart, { set, emitted, done, error, state }: ChildChannel): EventNode[] {
  const isOnlyRun = set.channels.length > 1 && set.owners.length === 0 && !callsSpawn(chart, set.field);
  if (isOnlyRun && !state) return [];
  const heard = [...emitted.values(), done, error].filter(({ sources }) => sources.length > 0);
  const { type } = chart.children.find(({ id }) => id === set.id) as ChildrenNode;
  if (!canComplete(assertSound(chartOfClass(type)).states[0])) return heard.filter((event) => event !== done);
  return state && heard.length > 0 ? [...new Set([...heard, done])] : heard;
}
