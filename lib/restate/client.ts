import type { Ingress } from '@restatedev/restate-sdk-clients';
import type { Event } from '../chart/handles.js';
import type { HsmDefinition } from '../decorators/definition.js';
import {
  requestOf,
  type CallOptions,
  type DispatchReply,
  type MachineState,
  type Position,
} from '../durable/protocol.js';
import { HsmError } from '../errors/hsm-error.js';
import type { EventArguments, EventName, EventPath, StateId } from '../executors/names.js';
import { decode } from '../persist/values.js';
import { recoverError, type StateReply } from './protocol.js';

/** The machine of one key, from outside Restate. It needs only the type of the class. */
export class MachineClient<M extends HsmDefinition> {
  readonly #ingress: Pick<Ingress, 'call' | 'send'>;
  #options: CallOptions = {};

  /** Takes the result of `connect` from `@restatedev/restate-sdk-clients`. */
  constructor(
    ingress: Pick<Ingress, 'call' | 'send'>,
    /** The name of the virtual object. */
    readonly name: string,
    /** Which of its machines this is. */
    readonly key: string,
  ) {
    if (typeof (ingress as Partial<Ingress> | undefined)?.call !== 'function') {
      throw new HsmError(
        'MISSING_DEPENDENCY',
        'MachineClient takes a connection first. Run npm install @restatedev/restate-sdk-clients, and pass its connect({ url }).',
      );
    }
    // The key is one segment of a URL's path, where these three would lead elsewhere.
    if (typeof key !== 'string' || ['', '.', '..'].includes(key))
      throw new HsmError('INVALID_ARGUMENT', 'The key must be a string other than "", "." and "..".');
    this.#ingress = ingress;
  }

  /** A client for the same machine whose calls have these options. Make one for each idempotency key. */
  with(options: CallOptions): MachineClient<M> {
    const client = new MachineClient<M>(this.#ingress, this.name, this.key);
    client.#options = { ...this.#options, ...options };
    return client;
  }

  /** Runs an event, and resolves when its effect is stored. A new key's machine is started first. */
  dispatch<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E & string,
    ...payload: EventArguments<M, E>
  ): Promise<DispatchReply<StateId<M>>>;
  async dispatch(event: string, payload?: unknown): Promise<DispatchReply> {
    return this.#call('dispatch', requestOf(event, payload));
  }

  /** Resolves when Restate has stored an event, without waiting for it to run. Its errors go to `onError`. */
  sendEvent<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E & string,
    ...payload: EventArguments<M, E>
  ): Promise<void>;
  async sendEvent(event: string, payload?: unknown): Promise<void> {
    const { name: service, key } = this;
    const opts = { opts: this.#options, delay: () => undefined };
    await this.#ingress.send({
      service,
      key,
      handler: 'dispatch',
      parameter: requestOf(event, payload),
      opts,
    });
  }

  /** Starts the machine if the key is new, so that its first timers and activities run. */
  start(): Promise<Position<StateId<M>>> {
    return this.#call('start', undefined);
  }

  /** The state as last stored. It does not wait for events that are under way. */
  async state(): Promise<MachineState<M>> {
    const { encoded, encodedParts, ...position } = await this.#call<StateReply>('state', undefined);
    const parts = encodedParts === undefined ? {} : (decode(encodedParts) as object);
    return { ...position, fields: decode(encoded), ...parts } as MachineState<M>;
  }

  async #call<Reply>(handler: string, parameter: unknown): Promise<Reply> {
    const { name: service, key } = this;
    try {
      return await this.#ingress.call<unknown, Reply>({
        service,
        key,
        handler,
        parameter,
        opts: { opts: this.#options },
      });
    } catch (error) {
      throw recoverError(error);
    }
  }
}
