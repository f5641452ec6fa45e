import { isMachineClass, type HsmDefinition } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import type { HsmOptions } from '../executors/types.js';
import { Suspension, hostOf, type Host } from '../host/index.js';
import { immediate } from '../policies/built-in.js';
import { Props } from './props.js';
import { storeOf, type Store } from './store.js';

/** A class whose constructor needs no arguments, or a function that makes a new instance. */
export type MachineSource<M extends HsmDefinition> = (new () => M) | (() => M);

/** The executor for a source. It calls the `onError` and `onUnhandled` that `latest` gives at the time. @internal */
export function executorOf(source: unknown, latest: () => HsmOptions): Hsm {
  if (typeof source !== 'function') {
    throw new HsmError(
      'INVALID_ARGUMENT',
      'Give a class, or a function such as () => new Player(). To read an executor that exists, call useSelector.',
    );
  }
  const made = isMachineClass(source)
    ? new (source as unknown as new () => unknown)()
    : (source as () => unknown)();
  if (made instanceof Hsm) return made as Hsm;
  return new SingleThreadedHsm(made as HsmDefinition, {
    ...latest(),
    onUnhandled: (event, payload) => latest().onUnhandled?.(event, payload),
    onError: (error) => {
      const { onError } = latest();
      if (!onError) throw error;
      onError(error);
    },
  });
}

/** Starts, suspends and stops an executor for a component. @internal */
export class Owner {
  readonly host: Host;
  readonly store: Store;
  readonly props: Props;
  #life: 'new' | 'started' | 'stopped' = 'new';
  #endSuspension: (() => void) | undefined = undefined;

  constructor(hsm: Hsm) {
    this.host = hostOf(hsm);
    this.store = storeOf(hsm);
    this.store.isOwned = true;
    this.props = new Props(this.host);
  }

  /** Whether it has never been asked to run. */
  get isNew(): boolean {
    return this.#life === 'new';
  }

  /** Starts the machine, or lets it go on. One that its source has started or restored is not started again. */
  run(): void {
    const { host } = this;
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
  suspend(): void {
    if (this.#endSuspension || this.host.executor.status !== 'running') return;
    const suspension = new Suspension(this.host);
    const unsubscribe = this.store.subscribe(() => {
      if (this.host.executor.status === 'running') suspension.sweep();
      else this.#resume();
    });
    this.#endSuspension = () => {
      unsubscribe();
      suspension.end();
    };
  }

  /** Stops a machine that it has run, with its exit actions. */
  stop(): void {
    if (this.#life !== 'started') return;
    this.#life = 'stopped';
    this.#attempt(() => this.host.executor.stop());
  }

  #resume(): void {
    const end = this.#endSuspension;
    this.#endSuspension = undefined;
    end?.();
  }

  /** Nobody waits for a start or a stop, so its error goes to `onError`. */
  #attempt(call: () => void | Promise<void>): void {
    const fail = (error: unknown): void => this.host.report(error as HsmError);
    try {
      call()?.catch(fail);
    } catch (error) {
      fail(error);
    }
  }
}
