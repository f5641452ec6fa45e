import { nextSelected, type IsEqual, type Selected } from './snapshot.js';
import { requireSelector, storeOf, type Store, type Subscribable } from './store.js';

/** What a component reads from a store. A binding needs only one way to follow these. @internal */
export interface Reading<T> {
  /** Tells when `current` may give something else. */
  readonly store: Store;
  /** The value now: the very same one until it has changed. */
  readonly current: () => T;
  /** The value that a server rendered, as far as that is known. */
  readonly served: () => T;
}

/** What one selector reads from one executor. @internal */
export class Selection<H extends Subscribable, T> implements Reading<T> {
  readonly store: Store;
  readonly #select: () => Selected<T>;
  #last: Selected<T> | undefined;
  #served: Selected<T> | undefined = undefined;
  #version = -1;

  /** @param previous - The selection that this one replaces. Its value is kept for as long as it is equal. */
  constructor(hsm: H, selector: (hsm: H) => T, isEqual?: IsEqual<T>, previous?: Selection<H, T>) {
    this.store = storeOf(hsm, 'useSelector');
    requireSelector(selector);
    this.#last = previous && previous.#last;
    this.#select = () => nextSelected(selector(hsm), this.#last, isEqual);
  }

  readonly current = (): T => {
    const { store } = this;
    if (this.#last && this.#version === store.version) return this.#last.value;
    const next = store.read(this.#select);
    if (next !== this.#last) store.updates++;
    this.#last = next;
    this.#version = store.version;
    return next.value;
  };

  readonly served = (): T => {
    if (!this.store.isServed) return this.current();
    this.#served ??= this.store.readServed(this.#select);
    if (this.#version < 0) this.#last = this.#served;
    return this.#served.value;
  };
}
