// What the names in a snapshot stand for in a chart.
import type { Chart } from '../chart/chart.js';
import type { EventNode, StateNode } from '../chart/nodes.js';
import { HsmError, type HsmErrorDetails } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';

export function mismatch(message: string, details?: HsmErrorDetails): HsmError {
  return new HsmError('SNAPSHOT_MISMATCH', message, details);
}

export function unknown(
  chart: Chart,
  kind: 'state' | 'event' | '@Persist field' | '@Children field',
  name: string,
  known: Iterable<string>,
): HsmError {
  const hint = suggest(name, [...known].filter(Boolean));
  return mismatch(
    `The snapshot has the ${kind} "${name}", which ${chart.name} does not.${hint} Rename or remove it in migrate.`,
    { [kind.endsWith('field') ? 'member' : kind]: name },
  );
}

export function stateNamed(chart: Chart, id: string): StateNode {
  const state = chart.stateById.get(id);
  if (!state) throw unknown(chart, 'state', id, chart.stateById.keys());
  return state;
}

export function eventNamed(chart: Chart, name: string): EventNode {
  const event = chart.events.get(name);
  if (!event) throw unknown(chart, 'event', name, chart.events.keys());
  return event;
}
