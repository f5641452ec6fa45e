'use client';
// The shared core, in terms of React's effects and external stores.
import * as React from 'react';
import { ownerOf, type Owner, type OwnerOptions } from '../observe/owner.js';
import type { Reading } from '../observe/reading.js';
import { inMicrotask } from '../policies/built-in.js';

/** Before `<Activity>`, only an unmount undoes passive effects, and it may leave insertion effects in place. */
const CAN_HIDE = !/^(18\.|19\.[01]\.)/.test(React.version);
/** React 18 throws away the server's HTML of a Suspense boundary that gets an urgent update before it has hydrated. */
const CATCHES_UP_IN_TRANSITION = React.version.startsWith('18.');

const nothing = (): undefined => undefined;
/** StrictMode and Fast Refresh undo an effect and do it again at once, which must not stop the machine. */
const deferred = (release: () => void) => () => inMicrotask(release);

/** Follows a reading. If the component hydrates, it notes what the server rendered for those that do so later. */
export function useReading<T>({ store, current, served }: Reading<T>): T {
  const hydration = React.useRef({ isUnderWay: false, isBehind: false }).current;
  const [hasCaughtUp, setCaughtUp] = React.useState(false);
  const subscribe = (listener: () => void) =>
    store.subscribe(() => {
      hydration.isBehind = false;
      listener();
    });
  const read = (): T => (hydration.isBehind && !hasCaughtUp ? served() : current());
  const value = React.useSyncExternalStore(React.useCallback(subscribe, [store]), read, () => {
    hydration.isUnderWay = true;
    return served();
  });
  // This comes before any effect that could start the machine, and never on a server.
  React.useInsertionEffect(() => {
    if (hydration.isUnderWay) store.noteServed();
    hydration.isBehind = hydration.isUnderWay && CATCHES_UP_IN_TRANSITION;
    hydration.isUnderWay = false;
  }, [store]);
  React.useEffect(() => {
    hydration.isBehind &&= !Object.is(current(), value);
    if (hydration.isBehind) React.startTransition(() => setCaughtUp(true));
  }, []);
  return value;
}

/** Ties the owner of a source's machine to the component. */
export function useOwner(source: unknown, options: OwnerOptions = {}): Owner {
  const mounted = React.useRef<Owner>(undefined);
  // Fast Refresh runs this again. The machine that there is stays, unless its class has been replaced.
  const owner = React.useMemo(() => {
    const made = ownerOf(source, options);
    return mounted.current?.hasClassOf(made) ? mounted.current : made;
  }, []);
  useReading({ store: owner.store, current: nothing, served: nothing });
  // Neither Suspense nor Activity undoes an insertion effect.
  React.useInsertionEffect(() => (CAN_HIDE ? deferred(owner.hold('kept')) : undefined), [owner]);
  React.useInsertionEffect(() => {
    mounted.current = owner;
    owner.update(options);
  });
  // React 18 warns of layout effects on a server.
  const useEarlyEffect = typeof window === 'undefined' ? React.useEffect : React.useLayoutEffect;
  // Early, so that the children's effects find it running. But not stopped early: Suspense undoes layout effects.
  useEarlyEffect(() => {
    owner.run();
    owner.announce();
  });
  React.useEffect(() => deferred(owner.hold('shown')), [owner]);
  return owner;
}
