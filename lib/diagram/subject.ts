import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';
import { soundChartOf } from '../reader/chart-of.js';
import { labelledChartOf, type LabelledChart } from './labelled-chart.js';

/** The options of every format. */
export interface DiagramOptions {
  /** The ids of states to highlight, such as `hsm.activeStates`. The states around them are highlighted too. */
  readonly active?: readonly string[] | undefined;
}

/** What is to be drawn. @internal */
export interface Subject {
  readonly chart: LabelledChart;
  /** The highlighted states and their ancestors, without the root. */
  readonly active: ReadonlySet<string>;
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
  const active = new Set<string>();
  for (const id of ids) {
    if (!parents.has(id)) {
      const message = `${chart.name} has no state "${id}".${suggest(id, parents.keys())}`;
      throw new HsmError('UNKNOWN_STATE', message, { state: id });
    }
    for (let each: string | undefined = id; each; each = parents.get(each)) active.add(each);
  }
  return { chart, active };
}
