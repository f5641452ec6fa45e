import type { HsmDefinition } from '../decorators/definition.js';
import { childrenOf, hostOf, type Host } from '../host/index.js';
import { fieldValuesOf } from '../persist/capture.js';
import { fit } from '../persist/fit.js';
import { place } from '../persist/resume.js';
import { dataOf } from './effects.js';
import { executorFor } from './executor.js';
import type { Options } from './options.js';
import type { MachineState } from './protocol.js';
import type { Stored } from './stored.js';

function stateOf(host: Host): MachineState<HsmDefinition> {
  const { status, activeStates } = host.executor;
  const state: MachineState<HsmDefinition> = {
    status,
    activeStates: [...activeStates],
    fields: fieldValuesOf(host),
  };
  if (host.chart.states.some(({ data }) => data)) state.data = dataOf(host);
  if (host.chart.children.length > 0)
    state.children = childrenOf(host).map(({ channel, key, host }) => ({
      set: channel.set.id,
      key,
      ...stateOf(host),
    }));
  return state;
}

/** The state of a key as the present code sees it, after any migration. It runs nothing. */
export function inspect(options: Options, key: string, stored: Stored | null): MachineState<HsmDefinition> {
  const host = hostOf(executorFor(options, key));
  if (stored) place(host, fit(host, stored.snapshot, options));
  return stateOf(host);
}
