'use client';
import { useMemo } from 'react';
import type { HsmDefinition } from '../decorators/definition.js';
import type { HsmOptions, HsmStatus } from '../executors/types.js';
import type { Hsm } from '../executors/hsm.js';
import type { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import { withPreview } from './preview.js';
import { useHsm, type MachineSource } from './use-hsm.js';
import { useSelector } from './use-selector.js';

/** A machine as one render sees it. */
export interface MachineView<H extends Hsm> {
  /** The executor: the same on every render. */
  readonly hsm: H;
  /** The active leaves. Before the start, the initial ones. */
  readonly activeStates: H['activeStates'];
  /** It is `'idle'` on a server and in the first render. */
  readonly status: HsmStatus;
  /** Whether a state is active, as a leaf or above one. */
  readonly isIn: H['isIn'];
  /** The executor's `sendEvent`: the same function on every render. */
  readonly send: H['sendEvent'];
}

/** Runs an executor of your own making while the component is mounted, and renders again when its active states change. */
export function useMachine<H extends Hsm>(source: () => H): MachineView<H>;
/** Runs a machine while the component is mounted, and renders again when its active states or its status change. */
export function useMachine<M extends HsmDefinition>(
  source: MachineSource<M>,
  options?: HsmOptions,
): MachineView<SingleThreadedHsm<M>>;
export function useMachine(source: unknown, options?: HsmOptions): MachineView<Hsm> {
  const hsm: Hsm = useHsm(source as MachineSource<HsmDefinition>, options);
  const active = useSelector(hsm, activeOf);
  const send = useMemo(() => hsm.sendEvent.bind(hsm), [hsm]);
  return useMemo(
    () => ({ hsm, ...active, send, isIn: (state) => withPreview(hsm, () => hsm.isIn(state)) }),
    [hsm, active, send],
  );
}

function activeOf({ activeStates, status }: Hsm): Pick<Hsm, 'activeStates' | 'status'> {
  return { activeStates, status };
}
