import type { Event } from '../chart/handles.js';
import type { HsmDefinition } from '../decorators/definition.js';
import { executorFor } from '../durable/executor.js';
import { inspect } from '../durable/inspect.js';
import type { Message } from '../durable/messages.js';
import {
  errorOf,
  requestOf,
  type CallOptions,
  type DispatchReply,
  type MachineState,
  type Position,
} from '../durable/protocol.js';
import type { EventArguments, EventName, EventPath, StateId } from '../executors/names.js';
import { hostOf } from '../host/index.js';
import type { KeyRunner } from './key-runner.js';
import type { KeyTables } from './key-tables.js';
import { requireName, type Settings } from './options.js';
import { storedOf } from './rows.js';

/** The machine of one key in a store. Its methods are those of Restate's `MachineClient`. */
export interface StoredMachine<M extends HsmDefinition> {
  /** The name of the store's machines. */
  readonly name: string;
  /** Which of them this is. */
  readonly key: string;
  /** A client for the same machine whose calls have these options. Make one for each idempotency key. */
  with(options: CallOptions): StoredMachine<M>;
  /** Runs an event, and resolves when its effect is stored. A new key's machine is started first. */
  dispatch<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E & string,
    ...payload: EventArguments<M, E>
  ): Promise<DispatchReply<StateId<M>>>;
  /** Resolves when an event is stored, without waiting for it to run. Its errors go to `onError`. */
  sendEvent<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E & string,
    ...payload: EventArguments<M, E>
  ): Promise<void>;
  /** Starts the machine if the key is new, so that its first timers and activities run. */
  start(): Promise<Position<StateId<M>>>;
  /** The state as last stored. It does not wait for events that are under way. */
  state(): Promise<MachineState<M>>;
}

/** What a client needs of its store. @internal */
export interface Backend {
  readonly settings: Settings;
  readonly tables: KeyTables;
  readonly keys: KeyRunner;
  /** Does the work if the store is open, and keeps it from closing meanwhile. */
  use<Result>(work: () => Promise<Result>): Promise<Result>;
}

/** @internal */
export class Client {
  constructor(
    private readonly backend: Backend,
    readonly key: string,
    private readonly options: CallOptions = {},
  ) {}

  get name(): string {
    return this.backend.settings.name;
  }

  with(options: CallOptions): Client {
    return new Client(this.backend, this.key, { ...this.options, ...options });
  }

  dispatch(event: string, payload?: unknown): Promise<DispatchReply> {
    return this.#request('dispatch', () => ({ kind: 'event', request: requestOf(event, payload) }));
  }

  sendEvent(event: string, payload?: unknown): Promise<void> {
    const { settings, keys } = this.backend;
    return this.#call(() => {
      // Once stored, an event that the machine lacks would hold up its key.
      hostOf(executorFor(settings, this.key)).eventOf(event);
      return keys.post(
        this.key,
        { kind: 'event', request: requestOf(event, payload) },
        this.#receipt('dispatch'),
      );
    });
  }

  async start(): Promise<Position> {
    const { status, activeStates } = await this.#request('start', () => ({ kind: 'start' }));
    return { status, activeStates };
  }

  state(): Promise<unknown> {
    const { settings, tables } = this.backend;
    return this.#call(async () => inspect(settings, this.key, storedOf(await tables.read(this.key))));
  }

  async #request(method: string, message: () => Message): Promise<DispatchReply> {
    const { keys } = this.backend;
    const call = this.#call(() => keys.request(this.key, message(), this.#receipt(method)));
    const { reply, failure } = await keys.watchWait(this.key, method, call);
    if (failure !== undefined) throw errorOf(failure) as Error;
    return reply;
  }

  #receipt(method: string): string | null {
    const { idempotencyKey } = this.options;
    if (idempotencyKey === undefined) return null;
    requireName('An idempotency key', idempotencyKey, 1024);
    return `${method} ${idempotencyKey}`;
  }

  async #call<Result>(work: () => Promise<Result>): Promise<Result> {
    const { signal } = this.options;
    signal?.throwIfAborted();
    const result = this.backend.use(work);
    if (!signal) return result;
    return new Promise((resolve, reject) => {
      const abort = (): void => reject(signal.reason as Error);
      signal.addEventListener('abort', abort);
      void result.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
    });
  }
}
