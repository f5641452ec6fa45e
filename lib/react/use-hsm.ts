'use client';
import { useEffect, useInsertionEffect, useLayoutEffect, useMemo, useRef } from 'react';
import type { HsmDefinition } from '../decorators/definition.js';
import type { Hsm } from '../executors/hsm.js';
import type { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import type { HsmOptions } from '../executors/types.js';
import { hostOf } from '../host/index.js';
import { executorOf, type MachineSource } from '../observe/owner.js';
import type { MachineProps } from '../observe/props.js';
import { lifetimeOf } from './lifetime.js';
import { useStore } from './use-store.js';

/** The option that any source takes. */
export interface PropsOption<M> {
  /** Fields of the instance, which are kept equal to those of the latest render. */
  readonly props?: MachineProps<M> | undefined;
}

/** The options for a machine, and for the executor that it is given. */
export interface MachineOptions<M> extends HsmOptions, PropsOption<M> {}

const nothing = (): undefined => undefined;

/**
 * Runs an executor of your own making for as long as the component is mounted. It never renders the component again.
 */
export function useHsm<H extends Hsm>(source: () => H, options?: PropsOption<NoInfer<H>['machine']>): H;
/**
 * Runs a machine for as long as the component is mounted, on a `SingleThreadedHsm` whose policy is `immediate()`
 * by default. It never renders the component again: read from it with `useSelector`.
 */
export function useHsm<M extends HsmDefinition>(
  source: MachineSource<M>,
  options?: MachineOptions<NoInfer<M>>,
): SingleThreadedHsm<M>;
export function useHsm(source: unknown, options: MachineOptions<unknown> = {}): Hsm {
  const latest = useRef(options);
  const mounted = useRef<Hsm>(undefined);
  // Fast Refresh runs this again. The machine that there is stays, unless its class has been replaced.
  const hsm = useMemo(() => {
    const made = executorOf(source, () => latest.current);
    const lifetime = lifetimeOf(made);
    if (mounted.current && hostOf(mounted.current).chart === hostOf(made).chart) return mounted.current;
    lifetime.setProps(options.props);
    return made;
  }, []);
  const lifetime = lifetimeOf(hsm);
  useStore(lifetime.store, nothing, nothing);
  // Neither Suspense nor Activity undoes an insertion effect.
  useInsertionEffect(() => lifetime.hold('mounted'), [lifetime]);
  useInsertionEffect(() => {
    mounted.current = hsm;
    latest.current = options;
    lifetime.setProps(options.props);
  });
  // React 18 warns of layout effects on a server.
  const useEarlyEffect = typeof window === 'undefined' ? useEffect : useLayoutEffect;
  // Early, so that the children's effects find it running. But not stopped early: Suspense undoes layout effects.
  useEarlyEffect(() => {
    lifetime.run();
    lifetime.announceProps();
  });
  useEffect(() => lifetime.hold('shown'), [lifetime]);
  return hsm;
}
