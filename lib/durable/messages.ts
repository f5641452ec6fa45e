// All that can happen to a stored machine. A host loads the key, calls `handle`, and keeps the outcome.
import type { HsmError } from '../errors/hsm-error.js';
import { conclude } from './activities.js';
import type { Options } from './options.js';
import { readRequest } from './protocol.js';
import type { Outcome, Stored } from './stored.js';
import { Turn } from './turn.js';

/** It is plain JSON, and a stored format: hosts keep the messages that wait. */
export type Message =
  /** An event, as a `DispatchRequest` that has yet to be checked. */
  | { readonly kind: 'event'; readonly request: unknown }
  | { readonly kind: 'start' }
  /** Fires the timers that are due, by our clock or by the time `at`. */
  | { readonly kind: 'wake'; readonly at?: number }
  /** The end of an activity, which is null if the code that was to run it has no such activity. */
  | { readonly kind: 'result'; readonly id: number; readonly ending: string | null };

/** Whether it is the result of an activity whose state has been left. */
export function isStale(message: Message, stored: Stored | null): boolean {
  return message.kind === 'result' && !stored?.running.includes(message.id);
}

/**
 * Runs a message and all that follows from it. A new key's machine is started first.
 * If it rejects, nothing is to be stored: the request is bad, or the machine cannot be restored or saved.
 */
export async function handle(
  options: Options,
  key: string,
  before: Stored | null,
  message: Message,
  hasCaller: boolean,
  onTurn?: (turn: Turn) => void,
): Promise<Outcome> {
  const request = message.kind === 'event' ? readRequest(message.request) : undefined;
  const turn = new Turn(options, key, before, message.kind === 'wake' ? message.at : undefined);
  onTurn?.(turn);
  if (message.kind === 'result') {
    await conclude(turn, message.id, message.ending);
    return turn.end(undefined, false);
  }
  if (!request) return turn.end(turn.begin(), hasCaller);
  const [event, payload] = request;
  // Refused before any action has run.
  turn.host.eventOf(event);
  await turn.begin()?.catch((error: unknown) => turn.host.report(error as HsmError));
  // What is overdue goes first, in the children too.
  return turn.end(
    turn.atRest(() => turn.hsm.dispatch(event, payload)),
    hasCaller,
  );
}
