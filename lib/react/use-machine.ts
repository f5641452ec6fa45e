'use client';
import { useMemo } from 'react';
import type { HsmDefinition } from '../decorators/definition.js';
import type { Hsm } from '../executors/hsm.js';
import type { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import type { MachineSource } from '../observe/owner.js';
import { Views, type MachineView } from '../observe/view.js';
import { useHsm, type MachineOptions, type PropsOption } from './use-hsm.js';
import { useStore } from './use-store.js';

/** Runs an executor of your own making while the component is mounted, and renders again when what it has read changes. */
export function useMachine<H extends Hsm>(
  source: () => H,
  options?: PropsOption<NoInfer<H>['machine']>,
): MachineView<H>;
/** Runs a machine while the component is mounted. It renders again when the states, or the data that it has read, change. */
export function useMachine<M extends HsmDefinition>(
  source: MachineSource<M>,
  options?: MachineOptions<NoInfer<M>>,
): MachineView<SingleThreadedHsm<M>>;
export function useMachine(source: unknown, options?: MachineOptions<unknown>): MachineView<Hsm> {
  const hsm: Hsm = useHsm(source as MachineSource<HsmDefinition>, options);
  const views = useMemo(() => new Views(hsm), [hsm]);
  return useStore(views.store, views.current, views.served);
}
