// What is kept for a key between requests. It is a stored format, of Restate's state and of the store's rows.
import { HsmError } from '../errors/hsm-error.js';
import type { Snapshot } from '../persist/snapshot.js';
import type { Options } from './options.js';
import type { DispatchReply } from './protocol.js';

export interface Stored {
  /** It is kept as an object. A host may hand it back as JSON. */
  readonly snapshot: Snapshot | string;
  /** The last number given to a timer or activity. None is used twice, which is how a stale result is known. */
  readonly serial: number;
  /** When the machine is next to be woken, for its own timers or its children's. */
  readonly wakeAt: number | null;
  /** The numbers of the activities that are under way, its children's too. */
  readonly running: readonly number[];
}

/** All that comes of a message. It is plain JSON, for Restate's journal. */
export interface Outcome {
  readonly stored: Stored & { readonly snapshot: Snapshot };
  readonly reply: DispatchReply;
  /** Every active state, leaf or not. */
  readonly states: readonly string[];
  /** The error for the caller. The machine is stored all the same, as a failed action leaves it legal. */
  readonly failure?: string | undefined;
}

/** The activities that the host has to start, and those that it has to abort. */
export function activityChanges(
  before: Stored | null,
  after: Stored,
): { started: number[]; ended: number[] } {
  const [earlier, later] = [new Set(before?.running), new Set(after.running)];
  return {
    started: after.running.filter((id) => !earlier.has(id)),
    ended: [...earlier].filter((id) => !later.has(id)),
  };
}

/** Refuses what the host could not keep. */
export function assertBytes(what: string, value: unknown, { maxBytes }: Options): void {
  if (maxBytes === undefined) return;
  const json = JSON.stringify(value);
  const bytes = 3 * json.length > maxBytes ? new TextEncoder().encode(json).length : 0;
  if (bytes <= maxBytes) return;
  throw new HsmError(
    'SNAPSHOT_TOO_LARGE',
    `${what} has ${bytes} bytes, and the server takes ${maxBytes}. Keep less in it, or raise the server's limit and maxMessageSize.`,
  );
}
