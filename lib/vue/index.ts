/**
 * Vue composables that run a machine, and give refs that follow it.
 *
 * @example const { activeStates, send } = useMachine(Lamp);
 *
 * @module hsmith/vue
 */
import { computed, effectScope, toValue, type ComputedRef, type MaybeRef, type MaybeRefOrGetter } from 'vue';
import type { HsmDefinition } from '../decorators/definition.js';
import type { Hsm } from '../executors/hsm.js';
import type { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import type { HsmOptions, HsmStatus } from '../executors/types.js';
import type { MachineSource, OwnerOptions } from '../observe/owner.js';
import type { MachineProps } from '../observe/props.js';
import { Selection } from '../observe/reading.js';
import type { Subscribable } from '../observe/store.js';
import { Views, type MachineView } from '../observe/view.js';
import { useOwner, useReading } from './adapter.js';

export type { MachineProps, MachineSource, Subscribable };

/** The option that any source takes. */
export interface PropsOption<M> {
  /** Fields of the instance, which are kept equal to these: a getter, a ref, a reactive object or an object of refs. */
  readonly props?:
    MaybeRefOrGetter<{ readonly [K in keyof MachineProps<M>]: MaybeRef<MachineProps<M>[K]> }> | undefined;
}

/** The options for a machine, and for the executor that it is given. */
export interface MachineOptions<M> extends HsmOptions, PropsOption<M> {}

/** A machine as refs, and as functions that an effect follows when it calls them. */
export interface MachineRefs<H extends Hsm> extends Omit<
  MachineView<H>,
  'activeStates' | 'status' | 'machine'
> {
  /** The active leaves. On a server, the initial ones. */
  readonly activeStates: ComputedRef<H['activeStates']>;
  /** Where the machine is in its life. It is `'idle'` on a server. */
  readonly status: ComputedRef<HsmStatus>;
  /** Stands for the instance. Its fields and getters give copies, as a selector does. */
  readonly machine: ComputedRef<H['machine']>;
}

/** Runs an executor of your own making until the effect scope ends. A server does not start it. */
export function useHsm<H extends Hsm>(source: () => H, options?: PropsOption<NoInfer<H>['machine']>): H;
/**
 * Runs a machine until the effect scope ends, on a `SingleThreadedHsm` whose policy is `immediate()` by default.
 * A server does not start it. Read from it with `useSelector`.
 */
export function useHsm<M extends HsmDefinition>(
  source: MachineSource<M>,
  options?: MachineOptions<NoInfer<M>>,
): SingleThreadedHsm<M>;
export function useHsm(source: unknown, options?: OwnerOptions): Hsm {
  return useOwner(source, options).hsm;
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
export function useMachine(source: unknown, options?: OwnerOptions): MachineRefs<Hsm> {
  const views = new Views(useOwner(source, options).hsm);
  // In a scope of its own, so that the refs see the stop. It lasts no longer than the executor.
  const view = effectScope(true).run(() => useReading(() => views)) as ComputedRef<MachineView<Hsm>>;
  const isIn = computed(() => view.value.isIn);
  return {
    hsm: views.hsm,
    send: views.send,
    activeStates: computed(() => view.value.activeStates),
    status: computed(() => view.value.status),
    machine: computed(() => view.value.machine),
    isIn: (state) => isIn.value(state),
    can: (event, ...payload) => view.value.can(event, ...payload),
    dataOf: (state) => view.value.dataOf(state),
  };
}

/**
 * A ref to what a selector reads from an executor. It changes only when a step of the machine or of its children,
 * or a ref that the selector reads, has changed that value.
 *
 * By default arrays, plain objects, maps and sets are compared by content and handed over as copies.
 *
 * @param hsm - An executor, or a ref or getter for one, such as `() => props.item`.
 * @param isEqual - Takes the place of that comparison. Nothing is copied then.
 */
export function useSelector<H extends Subscribable, T>(
  hsm: MaybeRefOrGetter<H>,
  selector: (hsm: H) => T,
  isEqual?: (previous: T, next: T) => boolean,
): ComputedRef<T> {
  // A new selection each time, so that the selector runs, and Vue sees the refs that it reads.
  let last: Selection<H, T> | undefined;
  return useReading(() => (last = new Selection(toValue(hsm), selector, isEqual, last)));
}
