// What passes between the reference interpreter and the user's code.
import type { Document, State, Transition } from './document.js';

/** A failure, with the fields that an `HsmError` has. */
export class Fault extends Error {
  suppressed?: Fault[];

  constructor(
    readonly code: string,
    readonly state?: string,
    override readonly cause?: unknown,
  ) {
    super(code);
  }
}

/** Thrown through the interpreter when a step does not settle. */
export class Runaway extends Error {}

/** One stay in a state, from entry to exit. */
export interface Visit {
  readonly state: State;
  readonly cleanUps: (() => void)[];
  over: boolean;
}

/** A child, as its parent knows it. */
export interface Birth {
  readonly set: string;
  readonly key: string;
  readonly input: unknown;
  readonly runBy: State | undefined;
  /** Set once it has left its set. */
  gone: boolean;
  /** Those that its parent has yet to hear of. */
  readonly errors: Fault[];
}

export type Event = { readonly name: string; readonly payload?: unknown } & (
  | { readonly kind: 'declared' | 'tick' | 'start' | 'stop' | 'leave' | 'changed' | 'error' }
  | { readonly kind: 'news'; readonly child: Birth; readonly news: string }
  | { readonly kind: 'force' | 'done'; readonly state: State }
  | { readonly kind: 'timer'; readonly visit: Visit; readonly row: Transition }
  | { readonly kind: 'onResolved' | 'onRejected'; readonly visit: Visit; readonly activity: string }
);

/** Where an action runs. Actions of different phases never overlap, even with concurrent regions. */
export interface Site {
  readonly state: State;
  readonly phase: number;
}

/** The user's code. Methods are named by their path from the root. */
export interface Host {
  call(method: string, payload: unknown, site: Site): unknown;
  /** Starts an activity, and returns the function that aborts it. */
  invoke(method: string, payload: unknown, settle: (resolved: boolean, value: unknown) => void): () => void;
  /** The chart and the code of a new child. `machine` gives its interpreter, once there is one. */
  forChild?(birth: Birth, machine: () => never): [Document, Host];
  onError(fault: Fault): void;
  onUnhandled(name: string, payload: unknown): void;
  /** Told of the rarer cases, so that a test can show that it reaches them. */
  reached(what: string): void;
}
