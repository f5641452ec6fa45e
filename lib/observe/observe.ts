import { HsmError } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import { nextSelected, type IsEqual, type Selected } from './snapshot.js';
import { hasEnded, requireSelector, storeOf, type Store, type Subscribable } from './store.js';
import { Views, type MachineView } from './view.js';

declare global {
  interface SymbolConstructor {
    /** The key by which libraries know each other's observables. Only a polyfill defines it. */
    readonly observable: symbol;
  }
}

/** Is told of the values of an observable, and of its end. */
export interface Observer<T> {
  /** Gets the value now, and at each change. */
  next(value: T): void;
  /** Gets what the selector threw, which ends the subscription. */
  error(error: unknown): void;
  /** The machine has ended, and its last value has been given. */
  complete(): void;
}

/** Ends a subscription, whether it is called or asked to `unsubscribe`. */
export interface Unsubscribe {
  (): void;
  /** Ends the subscription. */
  unsubscribe(): void;
}

/** A Svelte store, and an observable that RxJS, Angular and Solid take. */
export interface Observable<T> {
  /** Tells an observer, or a function, of the value now and at each change. */
  subscribe(observer: Partial<Observer<T>> | ((value: T) => void)): Unsubscribe;
  /** Itself, for RxJS's `from`. */
  [Symbol.observable](): Observable<T>;
}

function follow<T>(
  hsm: Subscribable,
  store: Store,
  select: (previous?: Selected<T>) => Selected<T>,
  observer: Partial<Observer<T>>,
): Unsubscribe {
  let last: Selected<T> | undefined;
  let isOpen = true;
  const unsubscribe = (): void => {
    isOpen = false;
    leave();
  };
  const update = (): void => {
    const previous = last;
    const isLast = hasEnded(hsm);
    try {
      last = select(previous);
    } catch (error) {
      if (!observer.error) throw error;
      unsubscribe();
      observer.error(error);
      return;
    }
    if (last !== previous) observer.next?.(last.value);
    if (!isOpen || !isLast) return;
    unsubscribe();
    observer.complete?.();
  };
  // First, since the observer may send an event as it gets its first value.
  const leave = store.subscribe(update);
  try {
    update();
  } catch (error) {
    unsubscribe();
    throw error;
  }
  return Object.assign(() => unsubscribe(), { unsubscribe });
}

/** A new view of the machine, now and whenever its states or its data change. It completes when the machine ends. */
export function observe<H extends Hsm>(hsm: H): Observable<MachineView<H>>;
/**
 * What a selector reads from an executor, now and whenever a step of the machine or of its children has changed it.
 * It completes when the machine ends.
 *
 * By default arrays, plain objects, maps and sets are compared by content and handed over as copies.
 *
 * @param isEqual - Takes the place of that comparison. Nothing is copied then.
 */
export function observe<H extends Subscribable, T>(
  hsm: H,
  selector: (hsm: H) => T,
  isEqual?: (previous: T, next: T) => boolean,
): Observable<T>;
export function observe(
  hsm: Subscribable,
  selector?: (hsm: Subscribable) => unknown,
  isEqual?: IsEqual<unknown>,
): Observable<unknown> {
  const store = storeOf(hsm, 'observe');
  if (selector !== undefined || !(hsm instanceof Hsm)) requireSelector(selector);
  const newSelect = (): ((previous?: Selected<unknown>) => Selected<unknown>) => {
    if (selector) return (previous) => store.read(() => nextSelected(selector(hsm), previous, isEqual));
    const views = new Views(hsm as Hsm, true);
    return (previous) => nextSelected<unknown>(views.current(), previous, isEqual ?? Object.is);
  };
  const itself = (): Observable<unknown> => observable;
  const observable = {
    subscribe(observer: Partial<Observer<unknown>> | ((value: unknown) => void)) {
      if (Object(observer) !== observer)
        throw new HsmError('INVALID_ARGUMENT', 'subscribe takes a function, or an object such as { next }.');
      return follow(hsm, store, newSelect(), typeof observer === 'function' ? { next: observer } : observer);
    },
    // RxJS takes the symbol if there was one as it loaded, and otherwise this name.
    '@@observable': itself,
    [Symbol.observable ?? '@@observable']: itself,
  } as unknown as Observable<unknown>;
  return observable;
}
