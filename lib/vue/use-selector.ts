import { toValue, type ComputedRef, type MaybeRefOrGetter } from 'vue';
import { nextSelected, type Selected } from '../observe/snapshot.js';
import { requireSelector, storeOf, type Subscribable } from '../observe/store.js';
import { useStore } from './use-store.js';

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
  const storeNow = () => storeOf(toValue(hsm), 'useSelector');
  storeNow();
  requireSelector(selector);
  let last: Selected<T> | undefined;
  const select = (): T => (last = nextSelected(selector(toValue(hsm)), last, isEqual)).value;
  return useStore(storeNow, (store, served) => (served ? store.readServed(select) : store.read(select)));
}
