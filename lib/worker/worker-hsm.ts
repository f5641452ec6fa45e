/// <reference lib="esnext.disposable" preserve="true" />
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import type { AnyState, Event } from '../chart/handles.js';
import type { HsmDefinition } from '../decorators/definition.js';
import type { ChildrenField } from '../decorators/transitions.js';
import { requireListener } from '../errors/hsm-error.js';
import '../executors/hsm.js'; // for Symbol.asyncDispose, where the runtime has none
import type {
  EventArguments,
  EventName,
  EventPath,
  EventPayload,
  FieldsOf,
  IsOpen,
  StateData,
  StateId,
} from '../executors/names.js';
import type { StartOptions } from '../executors/start-options.js';
import type { HsmStatus } from '../executors/types.js';
import type { WaitOptions } from '../executors/wait-for.js';
import type { Connection } from './connection.js';

/** The name of a field of a machine that holds data: not a state, an event, a set of children or a method. */
export type DataField<M> =
  IsOpen<M> extends true
    ? string
    : Exclude<
        keyof M & string,
        FieldsOf<
          M,
          AnyState | ChildrenField | Event<unknown> | HsmDefinition | ((...args: never[]) => unknown)
        >
      >;

/** The options of a proxy's `start`: those of an executor's, with states by id. */
export interface WorkerStartOptions<M> extends Pick<StartOptions<M>, 'data'> {
  /** Begins in this state, or in these states of different regions, with no entry action. */
  readonly at?: StateId<M> | readonly StateId<M>[] | null | undefined;
}

/** A machine on another thread. Use it as the type of a parameter that takes either kind of proxy. */
export abstract class WorkerHsm<M extends HsmDefinition = HsmDefinition> {
  readonly #connection: Connection;
  readonly #adopt: (port: MessagePort) => void;
  #subscribers = 0;

  /** @internal */
  constructor(connection: Connection, adopt: (port: MessagePort) => void) {
    this.#connection = connection;
    this.#adopt = adopt;
  }

  /** Where the machine is in its life, as last heard. If its thread died, `'stopped'`. */
  get status(): HsmStatus {
    return this.#connection.mirror.view.status;
  }

  /** The ids of the active leaves, as last heard: the same frozen array until they change. */
  get activeStates(): readonly StateId<M>[] {
    return this.#connection.mirror.view.activeStates as readonly StateId<M>[];
  }

  /** Whether a state was active when last heard, as a leaf or above one. */
  isIn(state: StateId<M>): boolean {
    this.#connection.mirror.require('state', state);
    return this.#connection.mirror.isIn(state);
  }

  /** Enters the initial states. While running it does nothing; after the end it rejects with `ENDED`. */
  async start(options?: WorkerStartOptions<M>): Promise<void> {
    const { at, data } = (options ?? {}) as WorkerStartOptions<HsmDefinition>;
    for (const state of [at ?? []].flat()) this.#connection.mirror.require('state', state);
    await this.#connection.call({ kind: 'start', options: at == null ? undefined : { at, data } });
  }

  /** Stops the machine for every thread, and so lets its own thread exit. */
  async stop(): Promise<void> {
    await this.#connection.call({ kind: 'stop' });
  }

  /**
   * Queues an event with a clone of its payload. It may be called before `start`.
   *
   * @throws If the name is undeclared, the payload cannot be cloned, or the machine's thread has died.
   */
  sendEvent<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E & string,
    ...payload: EventArguments<M, E>
  ): void;
  sendEvent(event: string, payload?: unknown): void {
    this.#connection.mirror.require('event', event);
    this.#connection.send(event, payload);
  }

  /**
   * Queues an event with a clone of its payload, runs the queue, and says whether a row took this event.
   *
   * @throws At once, if the name is undeclared or the payload cannot be cloned.
   */
  dispatch<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E & string,
    ...payload: EventArguments<M, E>
  ): Promise<boolean>;
  dispatch(event: string, payload?: unknown): Promise<unknown> {
    this.#connection.mirror.require('event', event);
    return this.#connection.call({ kind: 'dispatch', event, payload });
  }

  /** A clone of one of the instance's fields. It does not wait for queued events or a step under way. */
  read<F extends DataField<M>>(field: F): Promise<F extends keyof M ? M[F] : unknown>;
  read(field: string): Promise<unknown> {
    return this.#connection.call({ kind: 'read', field: String(field) });
  }

  /** A clone of a state's data, or undefined while it is not active. Like `read`, it waits for no event. */
  dataOf<S extends StateId<M>>(state: S): Promise<StateData<M, S> | undefined>;
  dataOf(state: string): Promise<unknown> {
    this.#connection.mirror.require('state', state);
    return this.#connection.call({ kind: 'dataOf', state });
  }

  /**
   * Calls `listener` with a clone of the payload, each time a row took this event or the machine emitted it.
   * It hears of all that this proxy sends afterwards. Returns its unsubscribe function.
   */
  on<E extends EventName<M> | EventPath<M>>(
    event: E,
    listener: (payload: EventPayload<M, E>) => void,
  ): () => void;
  on(event: string, listener: (payload: never) => void): () => void {
    this.#connection.mirror.require('event', event);
    requireListener(listener);
    return this.#connection.listen(event, listener as (payload: unknown) => void);
  }

  /** Calls `listener` with this proxy after each step, until the end. Returns its unsubscribe function. */
  subscribe(listener: (hsm: this) => void): () => void {
    requireListener(listener);
    const connection = this.#connection;
    if (connection.failure) throw connection.failure;
    if (this.#subscribers++ === 0) connection.post({ kind: 'watch', on: true });
    let unlisten: (() => void) | undefined = connection.mirror.listen(() => {
      listener(this);
    });
    return () => {
      if (unlisten && --this.#subscribers === 0) connection.post({ kind: 'watch', on: false });
      unlisten?.();
      unlisten = undefined;
    };
  }

  /**
   * Resolves when a state is active or a predicate holds, now or after a step. Rejects if the machine
   * ends elsewhere. The predicate and the time-out run on this thread, in real time.
   */
  async waitFor(goal: StateId<M> | ((hsm: this) => boolean), options?: WaitOptions): Promise<void> {
    const connection = this.#connection;
    if (typeof goal !== 'function') connection.mirror.require('state', goal);
    const holds = (): boolean => {
      const met =
        !connection.failure && (typeof goal === 'function' ? goal(this) : connection.mirror.isIn(goal));
      // At once, or a death right behind this step would count as heard by this call.
      if (met) connection.waiters.delete(holds);
      return met;
    };
    // A predicate may read more than the states, so it needs to hear of every step.
    const unwatch = typeof goal === 'function' ? this.subscribe(() => undefined) : undefined;
    connection.waiters.add(holds);
    try {
      await connection.mirror.waitUntil(holds, options);
    } catch (error) {
      throw connection.failure ?? error;
    } finally {
      connection.waiters.delete(holds);
      unwatch?.();
    }
  }

  /** A port to transfer to another thread, which gives it to `connectMachine`. Each serves one proxy. */
  openPort(): MessagePort {
    const { port1, port2 } = new MessageChannel();
    this.#adopt(port1);
    return port2;
  }

  /** At the end of an `await using` block, the spawner stops the machine, and any other proxy disconnects. */
  abstract [Symbol.asyncDispose](): Promise<void>;
}
