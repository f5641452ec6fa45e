'use client';
import { useDebugValue, useEffect, useMemo, useRef } from 'react';
import { nextSelected, type Selected } from '../observe/snapshot.js';
import { requireSelector, storeOf, type Subscribable } from '../observe/store.js';
import { useStore } from './use-store.js';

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
  const store = storeOf(hsm, 'useSelector');
  requireSelector(selector);
  // An inline selector is a new function on each render, and should not give a new copy each time.
  const committed = useRef<Selected<T>>(undefined);
  const [read, readServed] = useMemo(() => {
    let version = -1;
    let last: Selected<T> | undefined;
    let served: Selected<T> | undefined;
    const select = (): Selected<T> =>
      nextSelected(selector(hsm), last ?? served ?? committed.current, isEqual);
    const read = (): T => {
      if (last && version === store.version) return last.value;
      const next = store.read(select);
      if (next !== last) store.updates++;
      [last, version] = [next, store.version];
      return last.value;
    };
    return [read, (): T => (store.isServed ? (served ??= store.readServed(select)).value : read())];
  }, [hsm, store, selector, isEqual]);
  const value = useStore(store, read, readServed);
  useEffect(() => {
    committed.current = { value };
  }, [value]);
  useDebugValue(value);
  return value;
}
