import { adopt, numberStates, seal } from '../chart/assemble.js';
import { Chart, type Mounting } from '../chart/chart.js';
import type { RowNode } from '../chart/nodes.js';
import { isMachineClass, type MachineClass } from '../decorators/definition.js';
import { Phrase } from '../decorators/rows.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { checkData } from './check-data.js';
import { readMembers, type Substitutes } from './read-members.js';
import { readNesting, type Item } from './read-nesting.js';
import { readRow } from './read-row.js';
import { readWithin } from './read-within.js';
import { itemsOf } from './references.js';
import { ItemReader, type Scope } from './scope.js';

/** The items of each of a scope's tables, the base class's first. */
function tablesOf(scope: Scope): Item[][] {
  return [...scope.tables.keys()].map((table) => {
    try {
      return itemsOf(table).flatMap((item, index): Item[] => {
        const reader = new ItemReader(scope, table, index + 1);
        if (item instanceof Phrase && /^(from|within)$/.test(item.clauses[0][0]))
          return [[reader, item.clauses]];
        reader.fault('it is not a row. Start it with from() or within().');
        return [];
      });
    } catch (cause) {
      scope.fault('', `its table failed (${reasonOf(cause)}). It must return an array of rows.`);
      return [];
    }
  });
}

/**
 * Reads a class into a chart. The chart lists any faults, and must not be run if it has some.
 * `readers` is filled with the table item that each `from()` row comes from.
 */
export function readChart(
  type: MachineClass,
  substitutes: Substitutes = new Map(),
  readers = new Map<RowNode, ItemReader>(),
): Chart {
  const chart = new Chart(type.name || 'Machine');
  const scopes = readMembers(chart, type, substitutes);
  const items = scopes.flatMap((scope) => {
    const tables = tablesOf(scope);
    readNesting(scope, tables.flat());
    return tables.reverse().flat();
  });
  adopt(chart.top, scopes[0].state);
  numberStates(chart);
  // Rows wait for activities, so every `within` is read before any of them.
  for (const item of items) if (item[1][0][0] === 'within') readWithin(item);
  for (const item of items) {
    const first = chart.rows.length;
    if (item[1][0][0] === 'from') readRow(item);
    for (const row of chart.rows.slice(first)) readers.set(row, item[0]);
  }
  seal(chart);
  if (chart.faults.size === 0 && chart.states.some(({ data }) => data)) checkData(scopes[0], readers);
  return chart;
}

/** The chart of each class read so far. A reader of another notation puts its own in. */
export const charts = new WeakMap<object, Chart>();

/** The one chart of a class. */
export function chartOfClass(type: unknown): Chart {
  let chart = charts.get(type as object);
  if (!chart) {
    if (!isMachineClass(type)) {
      throw new HsmError('INVALID_ARGUMENT', 'Expected a machine: its class must extend HsmDefinition.');
    }
    charts.set(type, (chart = readChart(type)));
  }
  return chart;
}

/** The chart in which one sub-machine is a subclass of what was declared, and so has its rows. */
export function variantOf(chart: Chart, mounting: Mounting, type: MachineClass): Chart {
  let variant = (mounting.variants ??= new WeakMap()).get(type);
  if (!variant) {
    const settled = chart.mountings.slice(0, chart.mountings.indexOf(mounting));
    const substitutes = new Map<string, MachineClass>(
      settled.map((each) => [each.state.id, each.type as never]),
    );
    substitutes.set(mounting.state.id, type);
    variant = readChart(chart.mountings[0].type as never, substitutes);
    mounting.variants.set(type, variant);
  }
  return variant;
}
