import { isMachineClass, type HsmDefinition } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import type { HsmOptions } from '../executors/types.js';
import { Suspension, hostOf, noteStarts, type Host } from '../host/index.js';
import { immediate, inMicrotask } from '../policies/built-in.js';
import { Props, type MachineProps } from './props.js';
import { storeOf, type Store } from './store.js';

/** A class whose constructor needs no arguments, or a function that makes a new instance. */
export type MachineSource<M extends HsmDefinition> = (new () => M) | (() => M);

/** The option that any source takes. */
export interface PropsOption<M> {
  /** Fields of the instance, which are kept equal to those that were last given. */
  readonly props?: MachineProps<M> | undefined;
}

/** The options for a machine, and for the executor that it is given. */
export interface MachineOptions<M> extends HsmOptions, PropsOption<M> {}

/** The options of a component's machine, with its props as plain values. @internal */
export interface OwnerOptions extends HsmOptions {
  readonly props?: object | undefined;
}

/** How many renders in a row may follow from props alone. */
const MAX_ECHOES = 4;

/** Runs an executor while a component shows it, suspends it while components only keep it, and then stops it. @internal */
export class Owner {
  readonly store: Store;
  readonly #host: Host;
  readonly #props: Props;
  readonly #holders = { kept: 0, shown: 0 };
  #options: OwnerOptions = {};
  #life: 'new' | 'started' | 'stopped' = 'new';
  #endSuspension: (() => void) | undefined = undefined;
  #hasNewProps = false;
  #echoes = 0;

  constructor(readonly hsm: Hsm) {
    this.#host = hostOf(hsm);
    this.#props = new Props(this.#host);
    this.store = storeOf(hsm);
    this.store.isOwned = true;
  }

  /** Nobody says when a render is dropped, or a server is done with one. If it is only slow, the mount resumes it. */
  suspendUnlessRunSoon(): void {
    inMicrotask(() => this.#life === 'new' && this.#suspend());
  }

  /** The options that were last given. */
  get options(): OwnerOptions {
    return this.#options;
  }

  /** Whether another's machine is of the same class, which it is not once that has been edited and loaded again. */
  hasClassOf(other: Owner): boolean {
    return this.#host.chart === other.#host.chart;
  }

  /** Takes the latest callbacks, and sets the props. No view is told until `announce`, so it is safe in a render. */
  update(options: OwnerOptions): void {
    this.#options = options;
    if (this.#props.assign(options.props)) this.#hasNewProps = true;
  }

  /** Tells the views of new props. A component that reads back a function that it makes in each render would never rest. */
  announce(): void {
    const { updates } = this.store;
    if (this.#hasNewProps && this.#echoes < MAX_ECHOES) this.store.notify();
    this.#hasNewProps = false;
    if (this.store.updates === updates) this.#echoes = 0;
    else if (this.#echoes++ === 0) inMicrotask(() => (this.#echoes = 0));
  }

  /** Counts a component as keeping the machine or as showing it, until the function that it gives is called. */
  hold(as: 'kept' | 'shown'): () => void {
    const holders = this.#holders;
    holders[as]++;
    if (as === 'shown') this.run();
    return () => {
      holders[as]--;
      if (holders.shown > 0) return;
      if (holders.kept > 0) this.#suspend();
      else this.#stop();
    };
  }

  /** Starts the machine, or lets it go on. One that its source has started or restored is not started again. */
  run(): void {
    const host = this.#host;
    const life = this.#life;
    this.#life = 'started';
    this.#resume();
    if (life === 'started') return;
    const { status } = host.executor;
    const hasBegun = status === 'done' || (life === 'new' && status === 'running');
    this.#attempt(() => {
      // Nobody steps a component's machine, and its time-outs and results go through the queue.
      if (!host.options.policy) host.configure({ policy: immediate() });
      return hasBegun ? undefined : host.executor.start();
    });
  }

  /** Holds back its timers and activities until it is run again. */
  #suspend(): void {
    if (this.#endSuspension || this.#host.executor.status !== 'running') return;
    const suspension = new Suspension(this.#host);
    const unsubscribe = this.store.subscribe(() => {
      if (this.#host.executor.status === 'running') suspension.sweep();
      else this.#resume();
    });
    this.#endSuspension = () => {
      unsubscribe();
      suspension.end();
    };
  }

  /** Stops a machine that it has run, with its exit actions. */
  #stop(): void {
    if (this.#life !== 'started') return;
    this.#life = 'stopped';
    this.#attempt(() => this.#host.executor.stop());
  }

  #resume(): void {
    const end = this.#endSuspension;
    this.#endSuspension = undefined;
    end?.();
  }

  /** Nobody waits for a start or a stop, so its error goes to `onError`. */
  #attempt(call: () => void | Promise<void>): void {
    const fail = (error: unknown): void => this.#host.report(error as HsmError);
    try {
      call()?.catch(fail);
    } catch (error) {
      fail(error);
    }
  }
}

const owners = new WeakMap<Hsm, Owner>();

function make(source: unknown): unknown {
  if (typeof source !== 'function') {
    throw new HsmError(
      'INVALID_ARGUMENT',
      'Give a class, or a function such as () => new Player(). To read an executor that exists, call useSelector.',
    );
  }
  return isMachineClass(source)
    ? new (source as unknown as new () => unknown)()
    : (source as () => unknown)();
}

/** An executor that calls the `onError` and `onUnhandled` that `latest` gives at the time. */
function executorFor(machine: unknown, options: HsmOptions, latest: () => HsmOptions): Hsm {
  return new SingleThreadedHsm(machine as HsmDefinition, {
    ...options,
    onUnhandled: (event, payload) => latest().onUnhandled?.(event, payload),
    onError: (error) => {
      const { onError } = latest();
      if (!onError) throw error;
      onError(error);
    },
  });
}

/** Calls a source, and gives the owner of its executor. Components that are given the same executor share one. @internal */
export function ownerOf(source: unknown, options: OwnerOptions): Owner {
  const [made, started] = noteStarts(() => make(source));
  const hsm = made instanceof Hsm ? (made as Hsm) : executorFor(made, options, () => owner.options);
  const { executor } = hostOf(hsm);
  const owner: Owner = owners.get(executor) ?? new Owner(hsm);
  owners.set(executor, owner);
  // One that was running already is somebody else's, until a component mounts with it.
  if (started.has(executor)) owner.suspendUnlessRunSoon();
  owner.update(options);
  return owner;
}
