import { HsmError } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import {
  childrenOf,
  hostOf,
  initialStates,
  parentOf,
  presentStates,
  showStates,
  watchTree,
  type Host,
  type ShownStates,
} from '../host/index.js';
import { Checkpoint } from './checkpoint.js';

/** What a view can follow: either executor, or the proxy of one on a worker. */
export interface Subscribable {
  /** Calls `listener` after each step. */
  subscribe(listener: () => void): () => void;
}

/** Calls `read` with a machine in these states. @internal */
export function readIn<T>(host: Host, states: ShownStates, read: () => T): T {
  const undo = showStates(host, states);
  try {
    return read();
  } finally {
    undo();
  }
}

/** Tells all the views of one executor when it, or a machine above or below it in a tree, may have changed. @internal */
export class Store {
  /** Grows each time its views are told. */
  version = 0;
  /** Grows with each step of the machine, or of one below it. */
  steps = 0;
  /** Grows each time a view finds that it has changed. */
  updates = 0;
  /** Set if a component is going to start the machine. Until then its views show the initial states. */
  isOwned = false;
  readonly #host: Host | undefined;
  readonly #listeners = new Set<() => void>();
  readonly #parent: Store | undefined;
  /** The stores of its children, as far as they have one. */
  readonly #children = new Set<Store>();
  #served: Checkpoint | undefined = undefined;

  // It listens from now on, so that no step is missed between a render and its subscription.
  constructor(hsm: Subscribable) {
    const host = (this.#host = hsm instanceof Hsm ? hostOf(hsm) : undefined);
    const parent = host && parentOf(host);
    this.#parent = parent && storeOfExecutor(parent.executor);
    if (this.#parent && !hasEnded(hsm)) this.#parent.#children.add(this);
    // A subscription would end with the machine, and a component has to see it start again.
    if (!host) hsm.subscribe(() => this.#stepped());
    else host.watch(() => this.#ownStep(host));
    // Most children have no store to hear their steps, so the root's does it for them.
    if (host && !parent && host.chart.children.length > 0)
      watchTree(host, (stepped) => stores.has(stepped.executor) || Store.#steppedBelow(stepped));
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  /** Whether its views show the initial states in place of none. */
  get isPreview(): boolean {
    return this.isOwned && this.#host?.executor.status === 'idle';
  }

  /** Whether it knows what a server rendered. */
  get isServed(): boolean {
    return this.#served !== undefined;
  }

  /** The states that its views are to show. */
  shownStates(host: Host): ShownStates {
    return this.isPreview ? initialStates(host) : presentStates(host);
  }

  /** Calls `read` with the machine as its views are to show it. */
  read<T>(read: () => T): T {
    return this.#host && this.isPreview ? readIn(this.#host, initialStates(this.#host), read) : read();
  }

  /** Calls `read` with the machine as a server rendered it, as far as that is known. */
  readServed<T>(read: () => T): T {
    return this.#served ? this.#served.read(read) : this.read(read);
  }

  /** Notes the machine as the first component to hydrate has found it, for those that hydrate later. */
  noteServed(): Checkpoint | undefined {
    const host = this.#host;
    if (!host || this.#served) return this.#served;
    const children = childStoresOf(host).flatMap((child) => child.noteServed() ?? []);
    return (this.#served = new Checkpoint(host, this.shownStates(host), children));
  }

  /** Has every view look again, after a change that was no step. */
  notify(): void {
    this.#notifyOwn();
    this.#notifyChildren();
  }

  /** A child's guards and getters may read its parent. */
  #notifyChildren(): void {
    for (const child of this.#children) if (child.#host?.phase !== 'stepping') child.notify();
  }

  #notifyOwn(): void {
    this.version++;
    if (this.#listeners.size === 0) return;
    const failures: unknown[] = [];
    for (const listener of [...this.#listeners]) {
      try {
        if (this.#listeners.has(listener)) listener();
      } catch (cause) {
        failures.push(cause);
      }
    }
    for (const cause of failures) {
      if (!this.#host) throw cause;
      this.#host.reportListener(cause);
    }
  }

  #ownStep(host: Host): void {
    if (this.#parent && hasEnded(host.executor)) this.#parent.#children.delete(this);
    this.#stepped();
    Store.#steppedBelow(host);
    this.#notifyChildren();
  }

  #stepped(): void {
    this.steps++;
    this.#notifyOwn();
  }

  /** Tells the stores above a child of its step. A parent in the middle of a step does so at the end of that. */
  static #steppedBelow(child: Host): void {
    for (let host = parentOf(child); host && host.phase !== 'stepping'; host = parentOf(host)) {
      const store = stores.get(host.executor);
      if (store) store.#stepped();
    }
  }
}

const stores = new WeakMap<object, Store>();

function storeOfExecutor(hsm: Subscribable): Store {
  let store = stores.get(hsm);
  if (!store) stores.set(hsm, (store = new Store(hsm)));
  return store;
}

function childStoresOf(host: Host): Store[] {
  return childrenOf(host).map((child) => storeOfExecutor(child.host.executor));
}

/** Whether a machine is done or stopped. @internal */
export function hasEnded(hsm: Subscribable): boolean {
  const { status } = hsm as Partial<Hsm>;
  return status === 'done' || status === 'stopped';
}

/** The one store of an executor, and of every proxy of it. `caller` is named if it is given something else. @internal */
export function storeOf(hsm: Subscribable, caller = 'A view'): Store {
  if (typeof (hsm as Partial<Subscribable> | undefined)?.subscribe !== 'function')
    throw new HsmError(
      'INVALID_ARGUMENT',
      `${caller} needs an executor, such as the hsm that useMachine gives.`,
    );
  return storeOfExecutor(hsm instanceof Hsm ? hostOf(hsm).executor : hsm);
}

/** Refuses a selector that is not a function. @internal */
export function requireSelector(selector: unknown): void {
  if (typeof selector !== 'function')
    throw new HsmError('INVALID_ARGUMENT', 'A selector is a function, such as (hsm) => hsm.machine.count.');
}
