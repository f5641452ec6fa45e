import type { Chart } from '../chart/chart.js';
import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { soundChartOf } from '../reader/chart-of.js';
import { deadRows, isPrecaution } from './dead-rows.js';
import { maxStepsOf, type SearchOptions } from './explore.js';
import { withChildCharts } from './family.js';
import { FINDING_KINDS, requireKinds, type Finding } from './finding.js';
import { Model } from './model.js';
import { pathTo, printPath } from './path.js';
import { reachOf, type Reach } from './reachability.js';
import { labelOf } from './table.js';
import { deadEnds, endlessDeferrals } from './traps.js';
import { unusedMembers } from './unused.js';

/** The options of `check`. Its `maxSteps` is 50,000 by default. */
export interface CheckOptions extends SearchOptions {
  /** The kinds of finding to leave out. */
  readonly ignore?: readonly Finding['kind'][] | undefined;
}

/** The bound of a search, and what its user calls it. */
interface Bound {
  readonly maxSteps: number;
  readonly option: string;
}

function loops(chart: Chart, reachability: Reach): Finding[] {
  return [...reachability.loops].map(([first, edge]) => {
    const rows = [...new Set(edge.outcome.loop)].map((row) => `"${labelOf(row)}"`).join(', ');
    const path = pathTo(chart, edge);
    const message = `After ${printPath(path)}, the machine goes round ${rows} for ever. Give a row an event, or a guard whose answer changes.`;
    return { kind: 'eventless-loop', state: first.source.id, path, message };
  });
}

function leftOpen({ complete, limits, states, rows }: Reach, { maxSteps, option }: Bound): Finding[] {
  if (complete) return [];
  const open = [
    ...[...limits.states].filter((state) => !states.has(state)).map(({ id }) => id),
    ...[...limits.rows]
      .filter((row) => !rows.has(row) && !isPrecaution(row))
      .map((row) => `"${labelOf(row)}"`),
  ];
  if (open.length === 0) return [];
  const names =
    open.slice(0, 10).join(', ') + (open.length > 10 ? ` and ${String(open.length - 10)} more` : '');
  const message = `${String(maxSteps)} steps neither reached nor ruled out ${names}. Raise ${option}, or check the sub-machines one by one.`;
  return [{ kind: 'inconclusive', message }];
}

/** The items that are among `some`, and the rest. */
function split<T>(all: readonly T[], some: ReadonlySet<T>): [readonly T[], readonly T[]] {
  if (some.size === all.length) return [all, []];
  return [all.filter((each) => some.has(each)), all.filter((each) => !some.has(each))];
}

function findingsIn(original: Chart, family: readonly Chart[], bound: Bound): Finding[] {
  const model = new Model(original, { lateCompletions: true });
  const { chart } = model;
  const reachability = reachOf(model, bound.maxSteps);
  // A search that was cut short proves nothing absent, so only what the table rules out counts then.
  const { states, rows } = reachability.complete ? reachability : reachability.limits;
  const [reached, unreached] = split(chart.states, states);
  const [live, untaken] = split(chart.rows, rows);
  const dead = untaken.filter((row) => states.has(row.source));
  const unreachable = unreached
    .filter((state) => states.has(state.parent))
    .map(({ id }): Finding => {
      const message = `${id} can never be entered. Add a row that leads to it, or remove it.`;
      return { kind: 'unreachable-state', state: id, message };
    });
  return [
    ...unreachable,
    ...deadEnds(model, original, reached, rows),
    ...deadRows(original, dead, live),
    ...unusedMembers(original, family),
    ...(original.hooks?.mistakes?.() ?? []),
    ...loops(chart, reachability),
    ...endlessDeferrals(model, states, rows),
    ...leftOpen(reachability, bound),
  ];
}

/**
 * Looks for likely mistakes in a machine's table, and in those of its children's classes. It runs none of
 * their code, not even a constructor.
 *
 * @returns The findings: none if all is well.
 * @throws An `HsmError` that lists every fault, if the definition is not valid at all.
 */
export function check(machine: MachineClass | HsmDefinition, options: CheckOptions = {}): Finding[] {
  return checkWith(machine, options, 'maxSteps');
}

/** `check`, with messages that call its bound by the name `option`. @internal */
export function checkWith(
  machine: MachineClass | HsmDefinition,
  options: CheckOptions,
  option: string,
): Finding[] {
  const { ignore = [] } = options;
  requireKinds(ignore, FINDING_KINDS);
  const bound = { maxSteps: maxStepsOf(options, 50_000, option), option };
  const root = soundChartOf(machine);
  const family = withChildCharts(root);
  return family.flatMap((chart) => {
    const findings = findingsIn(chart, family, bound).filter(({ kind }) => !ignore.includes(kind));
    if (root.children.length === 0) return findings;
    const { name } = chart;
    return findings.map((finding) => ({
      ...finding,
      machine: name,
      message: `In ${name}: ${finding.message}`,
    }));
  });
}
