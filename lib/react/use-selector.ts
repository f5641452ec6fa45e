'use client';
import { useDebugValue, useEffect, useMemo, useRef, useSyncExternalStore } from 'react';
import { HsmError } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import { hostOf } from '../host/index.js';
import { withPreview } from './preview.js';
import { snapshot } from './snapshot.js';

/** What `useSelector` can follow: either executor, or the proxy of one on a worker. */
export interface Subscribable {
  /** Calls `listener` after each step. */
  subscribe(listener: () => void): () => void;
}

/** Counts the steps of one executor, for all the components that read it. */
class Store {
  version = 0;
  readonly #listeners = new Set<() => void>();

  // It listens from the first render on, so that no step is missed before a component subscribes.
  constructor(hsm: Subscribable) {
    const changed = (): void => {
      this.version++;
      for (const listener of [...this.#listeners]) listener();
    };
    // A subscription would end with the machine, and a component has to see it start again.
    if (hsm instanceof Hsm) hostOf(hsm).watch(changed);
    else hsm.subscribe(changed);
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };
}

const stores = new WeakMap<object, Store>();

function storeOf(hsm: Subscribable): Store {
  if (typeof (hsm as Partial<Subscribable> | undefined)?.subscribe !== 'function')
    throw new HsmError(
      'INVALID_ARGUMENT',
      'useSelector needs an executor, such as the hsm that useMachine gives.',
    );
  const store = stores.get(hsm) ?? new Store(hsm);
  stores.set(hsm, store);
  return store;
}

type Box<T> = { readonly value: T } | undefined;

/**
 * Reads something from an executor, and renders the component again only when a step has changed it.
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
  const store = storeOf(hsm);
  // An inline selector is a new function on each render, and should not give a new copy each time.
  const committed = useRef<Box<T>>(undefined);
  const read = useMemo(() => {
    let version = -1;
    let last: Box<T>;
    return (): T => {
      if (last && version === store.version) return last.value;
      const previous = last ?? committed.current;
      const selected = withPreview(hsm, () => selector(hsm));
      if (!isEqual) last = { value: snapshot(selected, previous?.value) as T };
      else last = previous && isEqual(previous.value, selected) ? previous : { value: selected };
      version = store.version;
      return last.value;
    };
  }, [hsm, store, selector, isEqual]);
  const value = useSyncExternalStore(store.subscribe, read, read);
  useEffect(() => {
    committed.current = { value };
  }, [value]);
  useDebugValue(value);
  return value;
}
