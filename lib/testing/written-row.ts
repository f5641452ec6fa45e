// Rows as their tables spell them, so that advice can quote one and rewrite it.
import type { Chart } from '../chart/chart.js';
import { Handle } from '../chart/handles.js';
import type { RowNode, StateNode, TargetNode } from '../chart/nodes.js';
import { isMachineClass, type MachineClass } from '../decorators/definition.js';
import { Phrase, TRIGGERS, type Clause, type Word } from '../decorators/rows.js';
import { readChart } from '../reader/read-chart.js';
import { itemsOf, referenceOf } from '../reader/references.js';
import type { ItemReader } from '../reader/scope.js';

function printValue(value: unknown): string {
  const path = referenceOf(value)?.path;
  if (path) return ['m', ...path].join('.');
  if (value instanceof Phrase) return printClauses(value.clauses);
  if (value instanceof Handle) return value.name;
  return (typeof value === 'function' && value.name) || String(value).replace(/\s+/g, ' ');
}

function printClauses(clauses: readonly Clause[]): string {
  const printValues = (values: readonly unknown[]): string =>
    values.flatMap((value) => (value === undefined ? [] : printValue(value))).join(', ');
  return clauses.map(([word, values]) => `${word}(${printValues(values)})`).join('.');
}

/** What to change in a row. Values are given as source text. */
export interface Rewrite {
  readonly from: string;
  /** An event to take the place of its trigger and guards. */
  readonly on?: string;
  readonly to?: readonly string[];
  readonly local?: boolean;
  readonly without?: readonly Word[];
}

/** A row of a chart, and the item of a table that it was read from. */
export class WrittenRow {
  readonly #clauses: readonly Clause[];

  constructor(
    readonly row: RowNode,
    readonly reader: ItemReader,
  ) {
    this.#clauses = (itemsOf(reader.table)[reader.number - 1] as Phrase).clauses;
  }

  /** The state that its table calls `m`. */
  get machine(): StateNode {
    return this.reader.scope.state;
  }

  /** Whether it begins `from(m)`, even if it was read as a row for each state. */
  get isFromMachine(): boolean {
    return this.#clauses[0][1].some((value) => referenceOf(value)?.path.length === 0);
  }

  /** Where it stands, such as `Player, row 3`. */
  get place(): string {
    const { scope, table, number } = this.reader;
    return `${scope.tables.get(table) ?? ''}, row ${String(number)}`;
  }

  get text(): string {
    return printClauses(this.#clauses);
  }

  /** How its table names a state. */
  nameOf({ id }: StateNode): string {
    const { machine } = this;
    return id === machine.id ? 'm' : `m.${machine.id ? id.slice(machine.id.length + 1) : id}`;
  }

  /** How its table names a target. */
  targetOf({ state, history, fallback = [] }: TargetNode): string {
    const names = [this.nameOf(state), ...fallback.map((each) => this.targetOf(each))].join(', ');
    return history ? `${history === 'deep' ? 'deepHistory' : 'history'}(${names})` : names;
  }

  rewrite({ from, on, to, local = false, without = [] }: Rewrite): string {
    const dropped: string[] = [...without, 'local', ...(on ? [...TRIGGERS, 'when', 'unless'] : [])];
    const last = this.#clauses.findLast(([word]) => word === 'to');
    const rest = this.#clauses.slice(1).flatMap((clause): Clause[] => {
      if (dropped.includes(clause[0])) return [];
      if (clause[0] !== 'to' || !to) return [clause];
      return clause === last ? [['to', to]] : [];
    });
    const head: Clause[] = on
      ? [
          ['from', [from]],
          ['on', [on]],
        ]
      : [['from', [from]]];
    return printClauses([...head, ...rest]) + (local ? '.local()' : '');
  }
}

/** The `from()` rows of a chart, in a copy of it. A chart from another notation has none. */
export function writtenRowsOf({ mountings, hooks }: Chart): WrittenRow[] {
  const root: unknown = mountings[0].type;
  if (hooks || !isMachineClass(root)) return [];
  const readers = new Map<RowNode, ItemReader>();
  const substitutes = new Map(
    mountings.map(({ state, type }) => [state.id, type as unknown as MachineClass]),
  );
  readChart(root, substitutes, readers);
  return [...readers].map(([row, reader]) => new WrittenRow(row, reader));
}
