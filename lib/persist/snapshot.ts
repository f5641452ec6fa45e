// The two shapes of a saved machine: as stored, and opened up for a migration.
import type { HsmStatus } from '../executors/types.js';

/** The newest format. A machine that needs none of it is written in format 1. @internal */
export const FORMAT = 2;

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
  /** In a snapshot, the place in `children` of the child that has it. The root's own have none. */
  child?: number;
  /** In a migration of a tree, its place among the timers of all the machines. */
  order?: number;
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
  /** Set if it is a local event of a sub-machine. Its name is then its path. */
  local?: boolean;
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
  /** The name of the method, or `changed` for a `spawn` or `stop` of a child between steps. */
  kind: 'tick' | 'start' | 'stop' | 'changed';
}

/** News of a child that its parent has yet to hear. */
export interface SavedNews {
  /** What the child has done. */
  kind: 'emitted' | 'done' | 'error';
  /** The path of the child's set. */
  set: string;
  /** The child's key. */
  key: string;
  /** The name of the event that it emitted. */
  name?: string;
  /** What that event carries, or the error. */
  payload?: unknown;
}

/** Anything in the queue. */
export type SavedItem = SavedEvent | SavedReport | SavedForce | SavedCall | SavedNews;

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

/** What a snapshot shows of a child without being opened. */
export interface ChildSummary {
  /** The place of its parent in `children`. The root's own children have none. */
  parent?: number;
  /** The path of its set, such as `uploads` or `Album.uploads`. */
  set: string;
  /** Its key in that set. */
  key: string;
  /** Set if a state runs it. Its key is then the id of that state. */
  run?: boolean;
  /** Set if it has finished, and its parent has yet to hear of that. */
  done?: boolean;
  /** The ids of its active leaves. */
  active: string[];
  /** Its histories, if it has any. */
  history?: Record<string, string[]>;
  /** A hash of its tree of states. */
  layout: string;
  /** Its place in the line of children that have an event to run. */
  turn?: number;
}

/** A saved machine with all its children. It is plain JSON. Its `timers` are those of the whole tree. */
export interface Snapshot extends SnapshotSummary {
  /** The version of this format. */
  format: number;
  /** The `name` option, or else the name of the class. */
  machine: string;
  /** Some of its states and events, by which it is told from another machine when no name is given. */
  landmarks: string[];
  /** A hash of its tree of states, which shows whether states have been added since. */
  layout: string;
  /** The children at all depths, each after its parent, if there are any. */
  children?: ChildSummary[];
  /** The fields, state data, inputs, activities and waiting events, encoded by devalue. */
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

/** A saved machine with its state data and its children, which is what `migrate` is always given. */
export interface SavedTree extends SavedMachine {
  /** The data of the active states, by id. */
  stateData: Record<string, unknown>;
  /** By the id of a state with a history, the data of the states that it remembers. */
  rememberedData: Record<string, Record<string, unknown>>;
  /** Each `.run(children)` of an active state that has made its child, which may have ended since. */
  runs: {
    /** The set of children. */
    set: string;
    /** The id of the state. */
    state: string;
  }[];
  /** Its own children, each set's in the order of spawning. */
  children: SavedChild[];
}

/** A saved child. It has the version of the root. */
export interface SavedChild extends SavedTree, Pick<ChildSummary, 'set' | 'key' | 'run' | 'layout' | 'turn'> {
  /** What its set's function is given. */
  input: unknown;
}

/** Brings a saved machine up to date, by changing it or by returning another. */
export type Migration<Saved extends SavedMachine = SavedMachine> = (saved: Saved) => SavedMachine | void;

/** The options of `save`. Those left out are as the executor was restored with. */
export interface SaveOptions {
  /** What snapshots call the machine. The default is the name of its class. */
  readonly name?: string | undefined;
  /** Your own version of the machine, a whole number. The default is the last step of `migrate`, or 1. */
  readonly version?: number | undefined;
  /** The most characters that a snapshot may have as JSON. The default is 16,000,000, and 1,000 more for each child. */
  readonly maxSize?: number | undefined;
}

/** The options of `restore`. One object can serve both it and `save`. */
export interface RestoreOptions extends SaveOptions {
  /**
   * One function for all older snapshots, or steps by the version that each leads to. Without
   * `version`, the one function is called for every snapshot.
   */
  readonly migrate?: Migration<SavedTree> | Readonly<Record<number, Migration<SavedTree>>> | undefined;
}
