/**
 * React hooks that run a machine, and render from it.
 *
 * @example const { isIn, send } = useMachine(Lamp);
 *
 * @module hsmith/react
 */
import { useDebugValue, useEffect, useMemo, useRef } from 'react';
import type { HsmDefinition } from '../decorators/definition.js';
import type { Hsm } from '../executors/hsm.js';
import type { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import type { MachineOptions, MachineSource, OwnerOptions, PropsOption } from '../observe/owner.js';
import type { MachineProps } from '../observe/props.js';
import { Selection } from '../observe/reading.js';
import type { Subscribable } from '../observe/store.js';
import { Views, type MachineView } from '../observe/view.js';
import { useOwner, useReading } from './adapter.js';

export type { MachineOptions, MachineProps, MachineSource, MachineView, PropsOption, Subscribable };

/** Runs an executor of your own making for as long as the component is mounted. It never renders the component again. */
export function useHsm<H extends Hsm>(source: () => H, options?: PropsOption<NoInfer<H>['machine']>): H;
/**
 * Runs a machine for as long as the component is mounted, on a `SingleThreadedHsm` whose policy is `immediate()`
 * by default. It never renders the component again: read from it with `useSelector`.
 */
export function useHsm<M extends HsmDefinition>(
  source: MachineSource<M>,
  options?: MachineOptions<NoInfer<M>>,
): SingleThreadedHsm<M>;
export function useHsm(source: unknown, options?: OwnerOptions): Hsm {
  return useOwner(source, options).hsm;
}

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
export function useMachine(source: unknown, options?: OwnerOptions): MachineView<Hsm> {
  const { hsm } = useOwner(source, options);
  return useReading(useMemo(() => new Views(hsm), [hsm]));
}

/**
 * Reads something from an executor, and renders the component again only when a step of the machine or of its
 * children has changed it.
 *
 * By default arrays, plain objects, maps and sets are compared by content and handed over as copies, so a
 * selector may build a new one each time, or return one that the machine changes in place.
 *
 * @param isEqual - Takes the place of that comparison. Nothing is copied then.
 */
export function useSelector<H extends Subscribable, T>(
  hsm: H,
  selector: (hsm: H) => T,
  isEqual?: (previous: T, next: T) => boolean,
): T {
  // An inline selector is a new function on each render, and should not give a new copy each time.
  const last = useRef<Selection<H, T>>(undefined);
  const selection = useMemo(
    () => new Selection(hsm, selector, isEqual, last.current),
    [hsm, selector, isEqual],
  );
  useEffect(() => void (last.current = selection), [selection]);
  const value = useReading(selection);
  useDebugValue(value);
  return value;
}
