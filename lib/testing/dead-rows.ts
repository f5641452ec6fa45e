// Rows that never fire, apart from those that are overridden on purpose.
import type { Chart } from '../chart/chart.js';
import type { RowNode } from '../chart/nodes.js';
import { describeRow } from '../chart/row-info.js';
import { isMachineClass } from '../decorators/definition.js';
import { chartOfClass } from '../reader/read-chart.js';
import type { Finding } from './finding.js';
import { labelOf, shadowsOf } from './table.js';

/** Whether a row is sound in the base class or sub-machine that it comes from, so that another has overridden it. */
function isOverridden({ mountings }: Chart, row: RowNode): boolean {
  const label = labelOf(row);
  return mountings.some(({ type, state }, index) => {
    const own = state.id
      ? label.replace(`${state.id}:`, 'the machine:').replaceAll(`${state.id}.`, '')
      : label;
    const origin: unknown = index === 0 ? Object.getPrototypeOf(type) : type;
    if (!isMachineClass(origin) || (index > 0 && own === label)) return false;
    return chartOfClass(origin).rows.some((each) => labelOf(each) === own && shadowsOf(each).length === 0);
  });
}

/** A catch-all or an error handler is a precaution, and no mistake if nothing needs it today. */
export function isPrecaution(row: RowNode): boolean {
  return row.events.some(({ kind }) => kind === 'any' || kind === 'error' || kind === 'childError');
}

/** Findings for `rows`, of states that can be reached. `live` are all that may fire. */
export function deadRows(original: Chart, rows: readonly RowNode[], live: readonly RowNode[]): Finding[] {
  if (rows.length === 0) return [];
  // The rows that were written as one, with several sources, share their list of guards.
  const written = new Set(live.map((row) => row.conditions));
  return rows.flatMap((row): Finding[] => {
    if (written.has(row.conditions)) return [];
    const shadows = shadowsOf(row).map((each) => `"${labelOf(each)}"`);
    if (isOverridden(original, row) || (shadows.length === 0 && isPrecaution(row))) return [];
    const why =
      shadows.length > 0
        ? `${shadows.join(' or ')} always comes first. Reorder the rows, add a guard, or remove it.`
        : 'its trigger never comes, its guards cannot all hold, or another row always wins. Change or remove it.';
    const kind = shadows.length > 0 ? 'shadowed-row' : 'unreachable-row';
    return [
      { kind, state: row.source.id, row: describeRow(row), message: `"${labelOf(row)}" never fires: ${why}` },
    ];
  });
}
