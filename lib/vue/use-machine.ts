import { computed, effectScope, type ComputedRef } from 'vue';
import type { HsmDefinition } from '../decorators/definition.js';
import type { Hsm } from '../executors/hsm.js';
import type { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import type { HsmStatus } from '../executors/types.js';
import type { MachineSource } from '../observe/owner.js';
import { Views, type MachineView } from '../observe/view.js';
import { useHsm, type MachineOptions, type PropsOption } from './use-hsm.js';
import { useStore } from './use-store.js';

/** A machine as refs, and as functions that an effect follows when it calls them. */
export interface MachineRefs<H extends Hsm> extends Pick<
  MachineView<H>,
  'hsm' | 'isIn' | 'can' | 'dataOf' | 'send'
> {
  /** The active leaves. On a server, the initial ones. */
  readonly activeStates: ComputedRef<H['activeStates']>;
  /** Where the machine is in its life. It is `'idle'` on a server. */
  readonly status: ComputedRef<HsmStatus>;
  /** Stands for the instance. Its fields and getters give copies, as a selector does. */
  readonly machine: ComputedRef<H['machine']>;
}

/** Runs an executor of your own making until the effect scope ends, and gives refs that follow it. */
export function useMachine<H extends Hsm>(
  source: () => H,
  options?: PropsOption<NoInfer<H>['machine']>,
): MachineRefs<H>;
/** Runs a machine until the effect scope ends, and gives refs that follow it. */
export function useMachine<M extends HsmDefinition>(
  source: MachineSource<M>,
  options?: MachineOptions<NoInfer<M>>,
): MachineRefs<SingleThreadedHsm<M>>;
export function useMachine(source: unknown, options?: MachineOptions<unknown>): MachineRefs<Hsm> {
  const hsm: Hsm = useHsm(source as MachineSource<HsmDefinition>, options);
  const views = new Views(hsm);
  // In a scope of its own, so that the refs see the stop. It lasts no longer than the executor.
  const view = effectScope(true).run(() =>
    useStore(
      () => views.store,
      (_, served) => (served ? views.served() : views.current()),
    ),
  ) as ComputedRef<MachineView<Hsm>>;
  const isIn = computed(() => view.value.isIn);
  return {
    hsm,
    send: views.send,
    activeStates: computed(() => view.value.activeStates),
    status: computed(() => view.value.status),
    machine: computed(() => view.value.machine),
    isIn: (state) => isIn.value(state),
    can: (event, ...payload) => view.value.can(event, ...payload),
    dataOf: (state) => view.value.dataOf(state),
  };
}
