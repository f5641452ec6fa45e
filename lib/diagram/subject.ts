import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';
import { soundChartOf } from '../reader/chart-of.js';
import { labelledChartOf, type LabelledChart } from './labelled-chart.js';
import { foldedAt, type View } from './part.js';

/** The options of every format. */
export interface DiagramOptions {
  /** The ids of states to highlight, such as `hsm.activeStates`. The states around them are highlighted too. */
  readonly active?: readonly string[] | undefined;
  /** The id of a state. Only it and its inside are drawn, with the states that its transitions come from or lead to. */
  readonly state?: string | undefined;
  /** How many levels of states to draw, counted from `state` or the machine. Deeper ones are folded away. */
  readonly depth?: number | undefined;
}

/** What is to be drawn. @internal */
export interface Subject {
  readonly chart: LabelledChart;
  /** The highlighted states and their ancestors, without the root. */
  readonly active: ReadonlySet<string>;
  readonly view: View;
}

/** Checks an option that counts something. @internal */
export function requireCount(name: string, value: number | undefined): void {
  if (value === undefined || (value >= 1 && (Number.isInteger(value) || value === Infinity))) return;
  throw new HsmError('INVALID_ARGUMENT', `{ ${name} } must be a whole number from 1 up.`);
}

/** Checks the arguments that all formats take. @internal */
export function subjectOf(
  machine: MachineClass | HsmDefinition,
  options?: DiagramOptions,
  names: 'short' | 'full' = 'short',
): Subject {
  const given: unknown = machine;
  if (typeof given === 'object' && given !== null && 'activeStates' in given && 'dispatch' in given) {
    throw new HsmError(
      'INVALID_ARGUMENT',
      'A diagram is of a machine, not of its executor. Pass hsm.machine, and { active: hsm.activeStates }.',
    );
  }
  const chart = labelledChartOf(soundChartOf(machine), names);
  const ids: unknown = options?.active ?? [];
  if (!Array.isArray(ids) || !ids.every((id) => typeof id === 'string')) {
    throw new HsmError('INVALID_ARGUMENT', 'active must be an array of state ids, such as hsm.activeStates.');
  }
  const parents = new Map(chart.states.map(({ id, parent }) => [id, parent]));
  const { state = '', depth } = options ?? {};
  if (typeof state !== 'string')
    throw new HsmError('INVALID_ARGUMENT', '{ state } must be the id of a state.');
  requireCount('depth', depth);
  const unknown = [...ids, ...(state ? [state] : [])].find((id) => !parents.has(id));
  if (unknown !== undefined) {
    const message = `${chart.name} has no state "${unknown}".${suggest(unknown, parents.keys())}`;
    throw new HsmError('UNKNOWN_STATE', message, { state: unknown });
  }
  const active = new Set<string>();
  for (const id of ids)
    for (let each: string | undefined = id; each; each = parents.get(each)) active.add(each);
  return { chart, active, view: { state, folded: foldedAt(chart, state, depth ?? Infinity) } };
}
