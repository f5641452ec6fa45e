// What passes between a caller and the handlers.
import type { HsmStatus } from '../executors/types.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { decode, flawIn } from '../persist/values.js';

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

/** The answer of the `state` handler. */
export interface StateReply extends Position {
  /** The `@Persist` fields by path, encoded by devalue. */
  encoded: string;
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
  let value = payload;
  try {
    if (encoded !== undefined) value = decode(encoded);
  } catch (cause) {
    throw malformed(`has a payload that cannot be decoded (${reasonOf(cause)})`);
  }
  const flaw = flawIn(value);
  if (flaw) throw malformed(`has a payload that ${flaw.reason}`);
  return [event, value];
}

/** An error as the message of a terminal error, from which the client takes the code back. @internal */
export function describeError({ code, message }: HsmError): string {
  return `${code}: ${message}`;
}

/** The `HsmError` behind a failed call, or else the failure itself. @internal */
export function recoverError(cause: unknown): unknown {
  try {
    const { message } = JSON.parse((cause as { responseText: string }).responseText) as { message: string };
    const match = /^([A-Z]+(?:_[A-Z]+)*): ([^]*)$/.exec(message);
    return match ? new HsmError(match[1], match[2], { cause }) : cause;
  } catch {
    return cause;
  }
}
