// The two shapes of a saved machine: as stored, and opened up for a migration.
import type { HsmStatus } from '../executors/types.js';

/** The newest format that can be read, and the one that is written. @internal */
export const FORMAT = 1;

/** A time-out or beat of an active state. */
export interface SavedTimer {
  /** What the queue calls it. No other timer or activity has this number. */
  id: number;
  /** The id of its state. */
  state: string;
  /** Its trigger, such as `after 5000` or `every pollInterval`. */
  name: string;
  /** Its row, such as `do refund to Cancelled`, by which it is known if its delay changes. */
  row: string;
  /** When it fires next, by the machine's clock; null if it has fired or never will. */
  due: number | null;
  /** The time between beats. */
  period?: number;
  /** Set if it was already due when saved, but the clock had yet to fire it. */
  imminent?: boolean;
}

/** An activity of an active state. */
export interface SavedActivity {
  /** What the queue calls it. No other timer or activity has this number. */
  id: number;
  /** The id of its state. */
  state: string;
  /** The name of its method. */
  name: string;
  /** False once it has ended. */
  running: boolean;
  /** What it was started with, while it is running. */
  payload?: unknown;
}

/** A declared event that waits. */
export interface SavedEvent {
  /** Tells it from the other things in a queue. */
  kind: 'event';
  /** The name of the event. */
  name: string;
  /** What it carries. */
  payload?: unknown;
  /** Set if it waits for a state that defers it to be left. */
  deferred?: boolean;
}

/** A report that waits: a timer has fired, or an activity has ended. */
export interface SavedReport {
  /** What has happened. */
  kind: 'fired' | 'resolved' | 'rejected';
  /** The `id` of the timer or activity. */
  id: number;
  /** The activity's result or error. */
  payload?: unknown;
}

/** A call of `forceState` that waits. */
export interface SavedForce {
  /** Tells it from the other things in a queue. */
  kind: 'force';
  /** The id of the state to go to. */
  state: string;
}

/** Another call that waits. */
export interface SavedCall {
  /** The name of the method. */
  kind: 'tick' | 'start' | 'stop';
}

/** Anything in the queue. */
export type SavedItem = SavedEvent | SavedReport | SavedForce | SavedCall;

/** What a snapshot shows without being opened. */
export interface SnapshotSummary {
  /** Your own version of the machine. */
  version: number;
  /** Where the machine is in its life. */
  status: HsmStatus;
  /** The ids of the active leaves. */
  active: string[];
  /** By the id of a state with a history, the leaves that it was last left in. */
  history: Record<string, string[]>;
  /** The timers of the active states, the next to fire first. */
  timers: SavedTimer[];
}

/** A saved machine. It is plain JSON. */
export interface Snapshot extends SnapshotSummary {
  /** The version of this format. */
  format: number;
  /** The `name` option, or else the name of the class. */
  machine: string;
  /** Some of its states and events, by which it is told from another machine when no name is given. */
  landmarks: string[];
  /** A hash of its tree of states, which shows whether states have been added since. */
  layout: string;
  /** The fields, activities and waiting events, encoded by devalue. */
  data: string;
}

/** A snapshot with its values decoded, as `migrate` gets it. It is a copy, free to be changed. */
export interface SavedMachine extends SnapshotSummary {
  /** The `@Persist` fields by path, such as `total` or `Playing.position`. */
  fields: Record<string, unknown>;
  /** The activities of the active states. */
  activities: SavedActivity[];
  /** The events that go ahead of the queue, oldest first: the deferred, and those raised between steps. */
  held: SavedEvent[];
  /** The queue, oldest first. */
  queue: SavedItem[];
}

/** Brings a saved machine up to date, by changing it or by returning another. */
export type Migration = (saved: SavedMachine) => SavedMachine | void;

/** The options of `save`. Those left out are as the executor was restored with. */
export interface SaveOptions {
  /** What snapshots call the machine. The default is the name of its class. */
  readonly name?: string | undefined;
  /** Your own version of the machine, a whole number. The default is the last step of `migrate`, or 1. */
  readonly version?: number | undefined;
  /** The most characters that a snapshot may have as JSON. The default is 16,000,000. */
  readonly maxSize?: number | undefined;
}

/** The options of `restore`. One object can serve both it and `save`. */
export interface RestoreOptions extends SaveOptions {
  /**
   * One function for all older snapshots, or steps by the version that each leads to. Without
   * `version`, the one function is called for every snapshot.
   */
  readonly migrate?: Migration | Readonly<Record<number, Migration>> | undefined;
}
