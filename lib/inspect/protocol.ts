// What the server and the page say to each other, as JSON. It is private to the two.
import type { HsmStatus } from '../executors/types.js';

/** The way from the inspected machine down to a child: at each level a set and a key. */
export type ChildPath = readonly (readonly [set: string, key: string])[];

/** A value as text, under its name. */
export type NamedText = readonly [name: string, text: string];

/** A line of the tree of children. Its path starts at the machine that the page shows. */
export type TreeLine =
  | { readonly kind: 'child'; readonly path: ChildPath; readonly standing: string }
  | {
      readonly kind: 'set';
      readonly path: ChildPath;
      readonly id: string;
      readonly machine: string;
      readonly size: number;
      /** Which of its pages follows, and how many children that has. */
      readonly page: number;
      readonly listed: number;
    };

/** States at this depth and below are folded, but for the states of the numbers that follow, which are the other way. */
export type Folding = readonly [depth: number, ...toggled: number[]];

/** What comes with each picture. The ids are those of its elements. */
export interface Legend {
  readonly folding: Folding;
  /** Places in the table, each with its arrow. */
  readonly arrows: readonly (readonly [number, string])[];
  /** Each state that holds no other, with the boxes to light for it. */
  readonly boxes: readonly (readonly [string, readonly string[]])[];
  readonly foldable: readonly {
    readonly id: string;
    readonly index: number;
    readonly box: string;
    readonly folded: boolean;
  }[];
}

/** What the page is told once. */
export interface Setup {
  /** By place in the table, each row in words. */
  readonly rows: readonly string[];
  readonly events: readonly string[];
  /** Where the page's machine is, below the one of this name. */
  readonly path: ChildPath;
  readonly rootName: string;
  /** Its events that its parent has a row for. */
  readonly emits: readonly string[];
  /** The ids of its sets of children, and how many children of each are listed at once. */
  readonly sets: readonly string[];
  readonly pageSize: number;
  /** Whether a tick can do anything. */
  readonly ticks: boolean;
  readonly maxSteps: number;
  readonly readOnly: boolean;
}

export interface Position {
  readonly status: HsmStatus;
  readonly active: readonly string[];
  /** The data of the active states that have any. */
  readonly data: readonly NamedText[];
}

/** One step, and where it left the machine. It holds nothing of the user's but text. */
export interface StepRecord extends Position {
  /** Counts from 1, when the inspector was attached. */
  readonly number: number;
  readonly time: number;
  readonly event: string;
  readonly payload: string | undefined;
  readonly outcome: 'taken' | 'deferred' | 'refused' | 'unhandled' | 'failed' | 'emitted' | 'noted';
  readonly taken: readonly number[];
  readonly refused: readonly { readonly row: number; readonly guard: string }[];
  readonly errors: readonly string[];
  /** The events that it emitted, with their payloads. */
  readonly emitted: readonly NamedText[];
  /** How many more rows, errors and events there were. */
  readonly omitted: number;
  readonly deferredBy: string | undefined;
}

/** How things stand, with the steps that this page has not had. */
export interface Update extends Position {
  readonly permitted: readonly string[];
  readonly fields: readonly NamedText[];
  /** How many events are queued or deferred. */
  readonly waiting: number;
  /** Whether the `step` command has an event to run. */
  readonly canStep: boolean;
  readonly steps: readonly StepRecord[];
}

export type Command =
  | { readonly do: 'start' | 'stop' | 'tick' | 'step' }
  | { readonly do: 'send' | 'emit'; readonly event: string; readonly payload?: unknown }
  | { readonly do: 'spawn'; readonly set: string; readonly key: string; readonly payload?: unknown };
