// What React's effects mean for an executor.
import { version } from 'react';
import type { Hsm } from '../executors/hsm.js';
import { hostOf } from '../host/index.js';
import { Owner } from '../observe/owner.js';
import { inMicrotask } from '../policies/built-in.js';

/** Before `<Activity>`, only an unmount undoes passive effects, and it may leave insertion effects in place. */
const CAN_HIDE = !/^(18\.|19\.[01]\.)/.test(version);

/** How many renders in a row may follow from props alone. */
const MAX_ECHOES = 4;

/** Runs an executor while a component shows it, suspends it while that is hidden, and stops it after the unmount. */
export class Lifetime extends Owner {
  readonly #holders = { mounted: 0, shown: 0 };
  #hasNewProps = false;
  #echoes = 0;

  constructor(hsm: Hsm) {
    super(hsm);
    // React does not say when it drops a render. If this one is only slow, the machine goes on at the mount.
    if (hsm.status === 'running') inMicrotask(() => this.isNew && this.suspend());
  }

  /** Counts a component as mounted or as shown, until the function that it gives is called. */
  hold(as: 'mounted' | 'shown'): () => void {
    const holders = this.#holders;
    holders[as]++;
    if (as === 'shown') this.run();
    return () => {
      holders[as]--;
      // StrictMode and Fast Refresh let go and take hold again at once.
      inMicrotask(() => {
        if (holders.shown > 0) return;
        if (holders.mounted > 0 && CAN_HIDE) this.suspend();
        else this.stop();
      });
    };
  }

  /** Sets the fields. Their views are told later, since an insertion effect may not cause a render. */
  setProps(props: object | undefined): void {
    if (this.props.assign(props)) this.#hasNewProps = true;
  }

  /** Tells the views of new props. A component that reads back a function that it makes in each render would never rest. */
  announceProps(): void {
    const { updates } = this.store;
    if (this.#hasNewProps && this.#echoes < MAX_ECHOES) this.store.notify();
    this.#hasNewProps = false;
    if (this.store.updates === updates) this.#echoes = 0;
    else if (this.#echoes++ === 0) inMicrotask(() => (this.#echoes = 0));
  }
}

const lifetimes = new WeakMap<Hsm, Lifetime>();

/** One for each executor, so that a dropped render does no harm to an executor that another has been given too. */
export function lifetimeOf(hsm: Hsm): Lifetime {
  const { executor } = hostOf(hsm);
  const lifetime = lifetimes.get(executor) ?? new Lifetime(hsm);
  lifetimes.set(executor, lifetime);
  return lifetime;
}
