import type { Ingress } from '@restatedev/restate-sdk-clients';
import type { Event } from '../chart/handles.js';
import type { HsmDefinition } from '../decorators/definition.js';
import type { MemberKey } from '../decorators/transitions.js';
import { HsmError } from '../errors/hsm-error.js';
import type { EventArguments, EventName, EventPath, StateId } from '../executors/names.js';
import { decode, encodeValue } from '../persist/values.js';
import {
  recoverError,
  type DispatchReply,
  type DispatchRequest,
  type Position,
  type StateReply,
} from './protocol.js';

/** How a call is made. */
export interface CallOptions {
  /** Calls of one handler and key that share this take effect once, and all get the first one's answer. */
  readonly idempotencyKey?: string;
  /** Ends the wait for an answer. The call itself may still take effect. */
  readonly signal?: AbortSignal;
  /** Further HTTP headers. */
  readonly headers?: Record<string, string>;
}

/** The `@Persist` fields of a machine by path. Types cannot tell which are marked, so each may be missing. */
export type PersistedFields<M> = {
  [K in keyof M as Exclude<K, MemberKey<M, K>>]?: M[K];
} & Record<`${string}.${string}`, unknown>;

/** Where a machine is, and what it holds. */
export interface MachineState<M> extends Position<StateId<M>> {
  /** Its `@Persist` fields; those of a sub-machine by a path such as `Playing.position`. */
  fields: PersistedFields<M>;
}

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

  /** Resolves when Restate has stored an event, without waiting for it to run or hearing if it fails. */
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
    const { encoded, ...position } = await this.#call<StateReply>('state', undefined);
    return { ...position, fields: decode(encoded) } as MachineState<M>;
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

function requestOf(event: string, payload: unknown): DispatchRequest {
  return payload === undefined
    ? { event }
    : { event, encoded: encodeValue(`The payload of ${event}`, payload) };
}
