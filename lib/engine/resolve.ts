// From what a user passes, a handle or a name, to the chart's own event or state.
import type { Chart } from '../chart/chart.js';
import { Handle, tick } from '../chart/handles.js';
import type { EventNode, StateNode } from '../chart/nodes.js';
import { HsmDefinition, mountingOf } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { suggest, suggestEvent } from '../errors/nearest.js';
import type { Run } from './run.js';

function unknown(kind: 'event' | 'state', chart: Chart, value: unknown, known: Iterable<string>): HsmError {
  const code = kind === 'event' ? 'UNKNOWN_EVENT' : 'UNKNOWN_STATE';
  if (typeof value === 'string') {
    const hint = kind === 'event' ? suggestEvent(value, known) : suggest(value, known);
    return new HsmError(code, `${chart.name} has no ${kind} "${value}".${hint}`, {
      [kind]: value,
    });
  }
  const given = value instanceof Handle ? value.id : typeof value;
  return new HsmError(
    code,
    `${given} is no ${kind} of this ${chart.name}. Give a name, or a handle read from hsm.machine once it is mounted.`,
  );
}

function eventByName(chart: Chart, value: unknown, scope: StateNode | undefined): EventNode {
  if (value === tick) return chart.tick;
  // A local event's handle that was read before the mounting is the asker's own, or else the only one of its kind.
  const local = value === undefined ? undefined : chart.earlyEvents.get(value);
  if (local) {
    const own =
      local.length === 1 ? local[0] : local.find(([machine]) => machine === (scope ?? chart.states[0]));
    if (own) return own[1];
    throw unknown('event', chart, value, []);
  }
  // Events of one name are one event, so any handle of that name will do. A local event's id is its path.
  // So will a copy, as in an instance that was filled from another's JSON.
  const name = (value as Handle | undefined)?.kind === 'event' ? (value as Handle).id : value;
  const event =
    typeof name === 'string' &&
    ((scope && chart.events.get(`${scope.id}.${name}`)) ??
      chart.events.get(name) ??
      chart.hooks?.eventFor(name));
  if (event) return event;
  throw unknown('event', chart, name, chart.events.keys());
}

/** The event of a name or a handle. A name is tried as a local event of `scope` first. */
export function eventOf(chart: Chart, value: unknown, scope?: StateNode): EventNode {
  const event =
    typeof value !== 'string'
      ? Handle.eventIn(chart, value)
      : scope?.id
        ? undefined
        : chart.events.get(value);
  return event ?? eventByName(chart, value, scope);
}

/** A handle read before the mounting names a state of the machine that asks, or else of the root. */
function earlyState(chart: Chart, value: unknown, scope: StateNode | undefined): StateNode | undefined {
  const states = chart.earlyStates.get(value) ?? [];
  return (
    states.find(([machine]) => machine === scope)?.[1] ?? states.find(([machine]) => machine.index === 0)?.[1]
  );
}

/** The state of a sub-machine's instance. */
function mountedState({ chart, cells }: Run, value: unknown): StateNode | undefined {
  if (!(value instanceof HsmDefinition)) return undefined;
  return chart.mountings[mountingOf(cells, value)]?.state;
}

/** The state that a path, a handle or a sub-machine stands for. A path is tried under `scope` first. */
export function stateOf(run: Run, value: unknown, scope?: StateNode): StateNode {
  const { chart } = run;
  const { stateById } = chart;
  const state =
    typeof value === 'string'
      ? value && (stateById.get(scope?.id ? `${scope.id}.${value}` : value) ?? stateById.get(value))
      : (Handle.stateIn(chart, value) ?? earlyState(chart, value, scope) ?? mountedState(run, value));
  if (state) return state;
  throw unknown('state', chart, value, [...stateById.keys()].slice(1));
}
