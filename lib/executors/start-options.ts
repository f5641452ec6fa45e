import { areCompatible, makeRow } from '../chart/assemble.js';
import type { AnyState } from '../chart/handles.js';
import type { TargetNode } from '../chart/nodes.js';
import { statesLackingData } from '../chart/plan.js';
import type { HsmDefinition } from '../decorators/definition.js';
import { stateOf } from '../engine/resolve.js';
import { awaitsStart, isUnderWay, type Run } from '../engine/run.js';
import { missingData } from '../engine/state-data.js';
import { HsmError } from '../errors/hsm-error.js';
import type { StateData, StateId } from './names.js';

/** The options of `start`. */
export interface StartOptions<M> {
  /**
   * Begins in this state, or in these states of different regions, with no entry action. Their
   * timers and activities start. Whatever is left open takes its initial state.
   */
  readonly at?:
    | StateId<M>
    | AnyState
    | HsmDefinition
    | readonly (StateId<M> | AnyState | HsmDefinition)[]
    | null
    | undefined;
  /** By id, the data of each state with data that `at` makes active. */
  readonly data?: { readonly [S in StateId<M>]?: StateData<M, S> } | undefined;
}

/** The payload of the start event: the targets that `at` names, if it is given. @internal */
export function startPayload(
  run: Run,
  options: { readonly at?: unknown; readonly data?: object | undefined } | undefined,
): TargetNode[] | undefined {
  return options === undefined ? undefined : targetsOf(run, options);
}

function targetsOf(run: Run, options: Parameters<typeof startPayload>[1]): TargetNode[] | undefined {
  // As a callback, `start` may be given a string or an array, which have a method of that name.
  if (options?.at == null || typeof options.at === 'function') {
    // It may also be given an event that has a `data` of its own.
    const ids = Object.keys(options?.data ?? {});
    if (!ids.some((id) => run.chart.stateById.get(id)?.data)) return undefined;
    throw new HsmError(
      'INVALID_ARGUMENT',
      'start({ data }) gives data to the states of at. Name them, or leave data out.',
    );
  }
  const { name, hooks, top } = run.chart;
  const refuse = (why: string): never => {
    throw new HsmError('INVALID_ARGUMENT', `${name} cannot start at these states: ${why}`);
  };
  if (isUnderWay(run) || awaitsStart(run))
    throw new HsmError('ALREADY_RUNNING', `${name} is running. Call stop() before start({ at }).`);
  if (hooks) refuse('it was read from SCXML, and its data is set up on entry. Call start().');
  const targets: TargetNode[] = [options.at].flat().map((key) => ({ state: stateOf(run, key) }));
  if (targets.length === 0) refuse('the list is empty. Name a state, or leave at out.');
  for (const [id, value] of Object.entries(options.data ?? {}) as [string, unknown][]) {
    const state = stateOf(run, id);
    if (!state.data) refuse(`${id} has no data. Leave it out of data.`);
    targets.unshift({ state, input: { kind: 'value', value } });
  }
  if (!areCompatible(targets))
    refuse(
      `${targets.map(({ state }) => state.id).join(' and ')} cannot be active together. Give one in each region.`,
    );
  const [lacking] = statesLackingData(run.chart, makeRow(top, targets, top));
  if (lacking) throw missingData(lacking, `Pass start({ at, data: { '${lacking.id}': value } }).`);
  return targets;
}
