'use client';
import {
  startTransition,
  useCallback,
  useEffect,
  useInsertionEffect,
  useRef,
  useState,
  useSyncExternalStore,
  version,
} from 'react';
import type { Store } from '../observe/store.js';

/** React 18 throws away the server's HTML of a Suspense boundary that gets an urgent update before it has hydrated. */
const CATCHES_UP_IN_TRANSITION = version.startsWith('18.');

/** `useSyncExternalStore` on a store. If the component hydrates, it notes what the server rendered for those that do so later. */
export function useStore<T>(store: Store, read: () => T, readServed: () => T): T {
  const hydration = useRef({ isUnderWay: false, isBehind: false }).current;
  const [hasCaughtUp, setCaughtUp] = useState(false);
  const subscribe = useCallback(
    (listener: () => void) =>
      store.subscribe(() => {
        hydration.isBehind = false;
        listener();
      }),
    [store, hydration],
  );
  const value = useSyncExternalStore(
    subscribe,
    useCallback(
      () => (hydration.isBehind && !hasCaughtUp ? readServed() : read()),
      [read, readServed, hasCaughtUp, hydration],
    ),
    () => {
      hydration.isUnderWay = true;
      return readServed();
    },
  );
  // This comes before any effect that could start the machine, and never on a server.
  useInsertionEffect(() => {
    if (hydration.isUnderWay) store.noteServed();
    hydration.isBehind = hydration.isUnderWay && CATCHES_UP_IN_TRANSITION;
    hydration.isUnderWay = false;
  }, [store]);
  useEffect(() => {
    hydration.isBehind &&= !Object.is(read(), value);
    if (hydration.isBehind) startTransition(() => setCaughtUp(true));
  }, []);
  return value;
}
