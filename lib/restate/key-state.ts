// What Restate keeps for a key. It is a stored format.
import type { InvocationId } from '@restatedev/restate-sdk';
import type { Message } from '../durable/messages.js';
import type { Stored } from '../durable/stored.js';

/** The messages that wait for a fix are those from number `first` to just before `next`. */
export interface Backlog {
  readonly first: number;
  readonly next: number;
  /** When the first of them began to wait. */
  readonly since: number;
}

/**
 * A key that has a backlog. To hsmith 0.1.0, which would let later events overtake these, it looks like
 * a machine with a snapshot of a newer format.
 */
interface Blocked extends Pick<Stored, 'wakeAt' | 'running'> {
  readonly snapshot: { readonly format: 2 };
  readonly stored: Stored | null;
  readonly backlog: Backlog;
}

/** The entries of one key. */
export interface KeyState {
  machine: Stored | Blocked;
  /** By the number of a running activity, the invocation that runs it. */
  invocations: Record<number, InvocationId>;
  [waiting: `waiting-${number}`]: Message;
}

export function unpack(entry: KeyState['machine'] | null): { stored: Stored | null; backlog?: Backlog } {
  return entry && 'backlog' in entry ? entry : { stored: entry };
}

export function blocked(stored: Stored | null, backlog: Backlog): Blocked {
  const { wakeAt = null, running = [] } = stored ?? {};
  return { snapshot: { format: 2 }, wakeAt, running, stored, backlog };
}
