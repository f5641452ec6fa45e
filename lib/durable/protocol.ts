// What passes between a caller and a stored machine.
import type { MemberKey } from '../decorators/transitions.js';
import type { StateData, StateId } from '../executors/names.js';
import type { HsmStatus } from '../executors/types.js';
import { HsmError, reasonOf, type HsmErrorDetails } from '../errors/hsm-error.js';
import { decodeWithKind, encodeValue, flawIn } from '../persist/values.js';

/** The body of a call to `dispatch`. */
export interface DispatchRequest {
  /** The name of the event. */
  event: string;
  /** Its payload, as plain JSON. */
  payload?: unknown;
  /** Or its payload as encoded by devalue, which keeps a `Date`, `Map`, `Set` or `BigInt`. */
  encoded?: string;
}

/** Where a machine is. */
export interface Position<Id extends string = string> {
  /** It is `'idle'` for a key that has had no event and no `start`. */
  status: HsmStatus;
  /** The ids of the active leaves, in declaration order. */
  activeStates: Id[];
}

/** Where a machine is after an event and all that followed from it. */
export interface DispatchReply<Id extends string = string> extends Position<Id> {
  /** Whether a row took the event. */
  taken: boolean;
}

/** How a call is made. */
export interface CallOptions {
  /** Calls of one method and key that share this take effect once, and all get the first one's answer. */
  readonly idempotencyKey?: string;
  /** Ends the wait for an answer. The call itself may still take effect. */
  readonly signal?: AbortSignal;
  /** Further HTTP headers, for Restate. A store has no use for them. */
  readonly headers?: Record<string, string>;
}

/** The `@Persist` fields of a machine by path. Types cannot tell which are marked, so each may be missing. */
export type PersistedFields<M> = {
  [K in keyof M as Exclude<K, MemberKey<M, K>>]?: M[K];
} & Record<`${string}.${string}`, unknown>;

/** The data of a machine's states by id, for those that are active. */
export type ActiveData<M> = { [Id in StateId<M>]?: StateData<M, Id> };

/** Where a machine is, and what it holds. */
export interface MachineState<M> extends Position<StateId<M>> {
  /** Its `@Persist` fields; those of a sub-machine by a path such as `Playing.position`. */
  fields: PersistedFields<M>;
  /** The data of its active states, by id. It is there if any of its states takes data. */
  data?: ActiveData<M>;
  /** Its children, set by set. They are there if it has a field marked `@Children`. */
  children?: ChildState[];
}

/** A child of a stored machine. */
export interface ChildState extends Position {
  /** The path of its set, such as `uploads`. */
  set: string;
  /** Its key in that set. */
  key: string;
  /** Its `@Persist` fields, by path. */
  fields: Record<string, unknown>;
  /** The data of its active states, by id. */
  data?: Record<string, unknown>;
  /** Its own children. */
  children?: ChildState[];
}

/** The request for an event. @internal */
export function requestOf(event: string, payload: unknown): DispatchRequest {
  return payload === undefined
    ? { event }
    : { event, encoded: encodeValue(`The payload of ${event}`, payload) };
}

function malformed(problem: string): HsmError {
  return new HsmError('INVALID_REQUEST', `The request ${problem}. Send { "event": name, "payload": value }.`);
}

/** The event and payload of a request from outside. @internal */
export function readRequest(request: unknown): [event: string, payload: unknown] {
  if (typeof request !== 'object' || request === null || Array.isArray(request))
    throw malformed('is not an object');
  const { event, payload, encoded, ...rest } = request as Record<string, unknown>;
  const [stray] = Object.keys(rest);
  if (typeof event !== 'string') throw malformed('names no event');
  if (stray !== undefined) throw malformed(`has the unknown key "${stray.slice(0, 80)}"`);
  if (encoded !== undefined && (typeof encoded !== 'string' || payload !== undefined))
    throw malformed('may have "encoded" only as a string, and in place of "payload"');
  let [value, isPlain] = [payload, payload === undefined];
  try {
    if (encoded !== undefined) [value, isPlain] = decodeWithKind(encoded);
  } catch (cause) {
    // The request is sound, and this deployment lacks a `registerClass`.
    if (cause instanceof HsmError && cause.code === 'UNKNOWN_CLASS') throw cause;
    throw malformed(`has a payload that cannot be decoded (${reasonOf(cause)})`);
  }
  const flaw = isPlain ? undefined : flawIn(value);
  if (flaw) throw malformed(`has a payload that ${flaw.reason}`);
  return [event, value];
}

/** An error as text, to be stored or sent. @internal */
export function describeError({ code, message }: HsmError): string {
  return `${code}: ${message}`;
}

/** The reverse of `describeError`. Gives nothing for any other text. @internal */
export function errorOf(text: string, details?: HsmErrorDetails): HsmError | undefined {
  const match = /^([A-Z]+(?:_[A-Z]+)*): ([^]*)$/.exec(text);
  return match ? new HsmError(match[1], match[2], details) : undefined;
}
