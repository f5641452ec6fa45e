import {
  getCurrentScope,
  onScopeDispose,
  toValue,
  unref,
  watch,
  type MaybeRef,
  type MaybeRefOrGetter,
} from 'vue';
import type { HsmDefinition } from '../decorators/definition.js';
import type { Hsm } from '../executors/hsm.js';
import type { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import type { HsmOptions } from '../executors/types.js';
import { Owner, executorOf, type MachineSource } from '../observe/owner.js';
import type { MachineProps } from '../observe/props.js';
import { snapshot } from '../observe/snapshot.js';
import { isHydrating, isOnServer } from './use-store.js';

/** The option that any source takes. */
export interface PropsOption<M> {
  /** Fields of the instance, which are kept equal to these: a getter, a ref, a reactive object or an object of refs. */
  readonly props?:
    MaybeRefOrGetter<{ readonly [K in keyof MachineProps<M>]: MaybeRef<MachineProps<M>[K]> }> | undefined;
}

/** The options for a machine, and for the executor that it is given. */
export interface MachineOptions<M> extends HsmOptions, PropsOption<M> {}

function valuesOf(props: unknown): object | undefined {
  if (typeof props !== 'object' || props === null) return props as undefined;
  return Object.fromEntries(Object.entries(props).map(([name, value]) => [name, unref(value)]));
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
export function useHsm(source: unknown, options: MachineOptions<unknown> = {}): Hsm {
  const hsm = executorOf(source, () => options);
  const owner = new Owner(hsm);
  const props = (): object | undefined => valuesOf(toValue(options.props));
  owner.props.assign(props());
  const update = (): void => {
    owner.props.assign(props());
    owner.store.notify();
  };
  // To copy them reads all their plain data, so a change inside a reactive prop counts too.
  if (options.props) watch(() => snapshot(props(), undefined), update, { flush: 'sync' });
  if (isOnServer()) {
    // A server never ends a scope, and the source may have restored a machine with timers.
    owner.suspend();
    return hsm;
  }
  if (isHydrating()) owner.store.noteServed();
  if (getCurrentScope()) onScopeDispose(() => owner.stop());
  owner.run();
  return hsm;
}
