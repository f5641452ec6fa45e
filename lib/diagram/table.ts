import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { partOf } from './part.js';
import { subjectOf, type DiagramOptions } from './subject.js';
import { behaviourOf, guardsOf, oneLine, targetsOf, triggersOf } from './words.js';

/** Markup, with GitHub's maths, emoji and bare links. An underscore inside a word is none. */
const SPECIAL = /[\\`*[\]<>|&~$:@]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|(?<=www)\./giu;

function escape(text: string): string {
  return oneLine(text).replace(SPECIAL, '\\$&');
}

/** The columns line up in a terminal too, unless a cell is very long. */
function markdownTable(heads: string[], rows: string[][]): string {
  const widths = heads.map((head, column) =>
    Math.min(
      60,
      rows.reduce((width, row) => Math.max(width, row[column].length), head.length),
    ),
  );
  return [heads, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |\n`)
    .join('');
}

/**
 * A machine, given as a class or an instance, as two Markdown tables: its rows in order, then its states.
 * Active states are bold.
 */
export function toTable(machine: MachineClass | HsmDefinition, options?: DiagramOptions): string {
  const { chart, active, view } = subjectOf(machine, options, 'full');
  const root = `(${chart.name})`;
  const stateCell = (id: string): string => (active.has(id) ? `**${escape(id)}**` : escape(id || root));
  const part = partOf(chart, view);
  const whole = new Map([chart.root, ...chart.states].map((state) => [state.id, state]));
  // A table has room for the true ends of a row, and the true parent of a state.
  const rows = part.rows
    .map(({ place }) => chart.rows[place])
    .map((row) => [
      stateCell(row.source),
      ...[
        triggersOf(row),
        guardsOf(row),
        row.actions.join(', '),
        targetsOf(row.targets, root) + (row.local && row.source ? ' (local)' : ''),
      ].map(escape),
    ]);
  const states = part.states
    .filter(({ id, outside }) => !outside && (id || !view.state))
    .map((state) => ({ ...state, ...whole.get(state.id) }))
    .map((state) => [
      stateCell(state.id),
      ...[
        state.parent === undefined ? '' : state.parent || root,
        state.kind,
        targetsOf(state.initial, root),
        behaviourOf(state).join('; '),
      ].map(escape),
    ]);
  return [
    markdownTable(['From', 'Event', 'Guard', 'Action', 'To'], rows),
    markdownTable(['State', 'Inside', 'Kind', 'Starts in', 'Behaviour'], states),
  ].join('\n');
}
