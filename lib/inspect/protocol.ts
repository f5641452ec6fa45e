// What the server and the page say to each other, as JSON. It is private to the two.
import type { HsmStatus } from '../executors/types.js';

/** What the page is told once. */
export interface Setup {
  /** By place in the table, each row in words and the id of its arrow in the picture. */
  readonly rows: readonly { readonly text: string; readonly arrow?: string }[];
  /** Each state's id, with the ids in the picture of the boxes to light for it. */
  readonly states: readonly (readonly [string, readonly string[]])[];
  readonly events: readonly string[];
  /** Whether a tick can do anything. */
  readonly ticks: boolean;
  readonly maxSteps: number;
  readonly readOnly: boolean;
}

export interface Position {
  readonly status: HsmStatus;
  readonly active: readonly string[];
}

/** One step, and where it left the machine. It holds nothing of the user's but text. */
export interface StepRecord extends Position {
  /** Counts from 1, when the inspector was attached. */
  readonly number: number;
  readonly time: number;
  readonly event: string;
  readonly payload: string | undefined;
  readonly outcome: 'taken' | 'deferred' | 'refused' | 'unhandled' | 'failed';
  readonly taken: readonly number[];
  readonly refused: readonly { readonly row: number; readonly guard: string }[];
  readonly errors: readonly string[];
  /** How many more rows and errors there were. */
  readonly omitted: number;
  readonly deferredBy: string | undefined;
}

/** How things stand, with the steps that this page has not had. */
export interface Update extends Position {
  readonly permitted: readonly string[];
  /** How many events are queued or deferred. */
  readonly waiting: number;
  /** Whether the `step` command has an event to run. */
  readonly canStep: boolean;
  readonly steps: readonly StepRecord[];
}

export type Command =
  | { readonly do: 'start' | 'stop' | 'tick' | 'step' }
  | { readonly do: 'send'; readonly event: string; readonly payload?: unknown };
