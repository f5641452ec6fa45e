import { List } from './list.js';

/** A user's function. The engine calls it with its machine instance as `this`. */
export type UserFunction = (this: unknown, first: unknown, second?: unknown) => unknown;

/** A guard, action, activity or delay of one mounting. */
export interface Method {
  readonly name: string;
  fn: UserFunction;
  /** The property that its instance has it under. A function written in a table has none. */
  readonly property?: string | undefined;
  /** What people are shown: its name, or for a function without one its short source. */
  readonly label: string;
  /** Whether it is declared `async`. */
  readonly isAsync: boolean;
  /** The cell that holds its instance. */
  readonly owner: number;
  /** Its number in the chart, under which a guard's answer is kept for one selection. */
  readonly index: number;
  /** For an activity, where it is run. */
  readonly runs: ActivityTask[];
}

/** The operations that concern children, which only a machine that has some carries out. */
export type ChildRole =
  'exitChildren' | 'endChildren' | 'disown' | 'stopChildren' | 'startChildren' | 'spawn';

/** What an operation is for. The first four call the user's code; the rest are the engine's own. */
export type Role =
  | 'exit'
  | 'row'
  | 'entry'
  | 'tick'
  | 'remember'
  | 'vacate'
  | 'occupy'
  | 'storeData'
  | 'dropData'
  | 'cancel'
  | 'launch'
  | 'complete'
  | ChildRole;

/** A `.with()` of a row: the function that replaces the payload for what comes after it. */
export interface Mapping {
  readonly kind: 'mapped';
  readonly method: Method;
  /** What the function is given. */
  readonly input: Input;
  /** How many of the row's actions come before it. */
  readonly position: number;
}

/** Where the argument of an operation comes from. */
export type Input =
  | { readonly kind: 'payload' }
  | { readonly kind: 'value'; readonly value: unknown }
  /** The data of `state`, or what the history of `state` remembers for the operation's own. */
  | { readonly kind: 'data' | 'history'; readonly state: StateNode }
  | Mapping;

/** The payload of the event being handled. */
export const PAYLOAD: Input = { kind: 'payload' };

/** One item in the list that a step walks. */
export interface Operation {
  readonly role: Role;
  readonly state: StateNode;
  /** The action to call, for the roles that have one. */
  readonly method: Method | undefined;
  /** The timer or activity to launch or cancel. */
  readonly task: Task | undefined;
  /** Its argument, if that is not simply the event's payload. */
  readonly input: Input | undefined;
  /** The `.with()` that it calls, or the `.run()` that it spawns a child for. */
  readonly subject: Mapping | ChildChannel | undefined;
  /**
   * The commonest two are laid out here, to save each step the look-ups. For an action that is given the
   * payload, its function and the cell of its instance; for `occupy`, the lane and the leaf. Otherwise `leaf` is -1.
   */
  fn: UserFunction | undefined;
  readonly cell: number;
  readonly leaf: number;
}

/** A time-out, or with `repeats` a beat. */
export interface Timer {
  readonly state: StateNode;
  readonly event: EventNode;
  readonly delay: number | Method;
  readonly repeats: boolean;
  readonly method?: undefined;
}

/** An activity as run by one state. `event` reports its result. */
export interface ActivityTask {
  readonly state: StateNode;
  readonly event: EventNode;
  readonly rejected: EventNode;
  readonly method: Method;
}

/** Work that lasts while a state is active. */
export type Task = Timer | ActivityTask;

/** A field marked `@Children`, in one mounting. */
export interface ChildrenNode {
  /** Its field path, such as `'Album.uploads'`. */
  readonly id: string;
  /** The cell of the instance that has it, and its name there. */
  readonly owner: number;
  readonly field: string;
  /** The declared class of its children. */
  readonly type: abstract new (...args: never[]) => object;
  /** The states that `.owns()` it. */
  readonly owners: StateNode[];
  /** The first is for children made by `spawn`; then one for each state that runs it. */
  readonly channels: ChildChannel[];
  /** Ties the set in the field to the executor that has mounted it. */
  readonly attach: (executor: object) => void;
}

/** The events by which some children of a set reach their parent. */
export interface ChildChannel {
  readonly set: ChildrenNode;
  /** The state that runs one child, or none for children made by `spawn`. */
  readonly state: StateNode | undefined;
  /** By the name of the child's event, those that a row hears. */
  readonly emitted: Map<string, EventNode>;
  readonly done: EventNode;
  readonly error: EventNode;
}

/** Where a row leads: a state, or with `history` whatever was last active inside it. */
export interface TargetNode {
  readonly state: StateNode;
  readonly history?: 'shallow' | 'deep' | undefined;
  /** What to enter while there is no history. It must not lead back to the same history. */
  readonly fallback?: readonly TargetNode[] | undefined;
  /** What the states that it leads into are given. Only a target that has this can supply a state's data. */
  readonly input?: Input | undefined;
  /** Entry operations made when the fallback is used. */
  readonly fallbackActions?: readonly Operation[] | undefined;
}

/** A guard, and the answer that the row needs from it. */
export interface Condition {
  readonly guard: Method;
  readonly expected: boolean;
}

/** One row of the table, with one source. */
export interface RowNode {
  readonly source: StateNode;
  readonly events: readonly EventNode[];
  /** In SCXML, its events as they are written. Each stands for all the events whose names it begins. */
  readonly descriptors?: readonly string[] | undefined;
  readonly conditions: readonly Condition[];
  readonly actions: readonly Method[];
  /** The operations of its actions and its `.with()` calls. */
  readonly calls: readonly Operation[];
  /** Its `.with()` calls, in order. */
  readonly mappings: readonly Mapping[];
  readonly targets: readonly TargetNode[];
  readonly local: boolean;
  /** The state inside which everything exits and enters; none if the row has no target. */
  readonly domain: StateNode | undefined;
}

/** `'signal'` is an event that the user declared. The engine makes all the others. */
export type EventKind =
  | 'signal'
  | 'any'
  | 'always'
  | 'tick'
  | 'error'
  | 'done'
  | 'after'
  | 'every'
  | 'resolved'
  | 'rejected'
  | 'childEmitted'
  | 'childDone'
  | 'childError'
  | 'childrenChanged'
  | 'leave'
  | 'start'
  | 'stop'
  | 'force';

/** An event, with the index that takes it straight to the rows it can fire. */
export class EventNode {
  /** The states that have a row for it. */
  readonly sources: StateNode[] = [];
  readonly deferredIn: StateNode[] = [];
  /** The lanes under its sources, worked out on first use. */
  lanes: readonly number[] | undefined = undefined;
  /** Its only lane, if a row's guards are all that could keep it from that row. Otherwise -1. */
  soleLane = -1;
  /** The places in document order that its sources span, worked out with the lanes. */
  first = 0;
  end = 0;
  /** By active leaf, counted from `first`, the first move to try or null, worked out on first use. */
  readonly moves: (Move | null | undefined)[] = [];

  constructor(
    readonly kind: EventKind,
    readonly name: string = kind,
    /** The state that it reports on, if it comes from one. */
    readonly state?: StateNode,
  ) {}
}

/** A state. Its numbers are set when the chart is laid out. */
export class StateNode {
  parent!: StateNode;
  readonly children: StateNode[] = [];
  orthogonal = false;
  final = false;
  tags: readonly string[] = [];
  /** What to enter when no target lies inside; by default the first child. */
  initial: readonly TargetNode[] = [];
  /** Entry operations made when `initial` is used. */
  readonly initialActions: Operation[] = [];

  /** In the order that they are tried. Its machine's `from(m)` rows are among them, with that as their source. */
  readonly rows: RowNode[] = [];
  readonly entry: Operation[] = [];
  readonly exit: Operation[] = [];
  readonly tick: Operation[] = [];
  readonly tasks: Task[] = [];
  /** The event of its completion, if a row waits for that. */
  done: EventNode | undefined = undefined;
  /** Whether some target asks for its history, and whether one asks for all of it. */
  remembered = false;
  deeplyRemembered = false;
  /** Set if it has data: what its own actions and tasks are given. */
  data: Input | undefined = undefined;
  /** The states inside it whose data its history keeps. */
  rememberedData: readonly StateNode[] = [];
  /** Whether it owns or runs children, which then end when it is left. */
  ownsChildren = false;

  /** Its place in document order. Its descendants fill the places up to `end`. */
  index = -1;
  end = 0;
  /** The first cell that holds a leaf of it while it is active, and how many it can need. */
  lane = 0;
  width = 1;
  /** The first cell of its history, if it is `remembered`. */
  memory = 0;
  /** The engine's own operations on it, made once and shared by all plans. */
  readonly engineOperations: Partial<Record<Role, Operation>> = {};
  /** `activeStates` while it is the only leaf, shared by all instances. */
  asActiveStates: readonly string[] | undefined = undefined;

  constructor(
    readonly id: string,
    /** Its place in the order of declaration. */
    readonly order: number,
  ) {}
}

/** The operations of one microstep: exits, row actions, the change of state itself, entries. */
export class Plan extends List<Operation> {
  actionsAt = 0;
  commitAt = 0;
  entriesAt = 0;
}

/** A row as taken from one active leaf. So their number does not depend on how the regions combine. */
export class Move extends Plan {
  /** Whether the plan holds for good. It does not if it leaves regions or enters a history. */
  fixed = false;
  /** If the plan depends on one cell of history and nothing else, that cell, and the move for each value. */
  keyCell = 0;
  variants: Move[] | undefined = undefined;
  readonly guarded: boolean;

  constructor(
    readonly row: RowNode,
    /** The move to try if a guard refuses this one. */
    readonly next: Move | null = null,
    /** The state that has the row: its source, or for `from(m)` the state of `m` that it was found in. */
    readonly from: StateNode = row.source,
  ) {
    super();
    this.guarded = row.conditions.length > 0;
  }
}

/** Makes an operation. All have one shape, so that the loop that executes them stays fast. */
export function operation(
  role: Role,
  state: StateNode,
  method?: Method,
  { task, input, subject }: Partial<Operation> = {},
): Operation {
  const fn = input ? undefined : method?.fn;
  const leaf = role === 'occupy' ? state.index : -1;
  return { fn, cell: method ? method.owner : state.lane, leaf, role, state, method, task, input, subject };
}

/** The same operation with another argument. */
export function withInput(original: Operation, input: Input | undefined): Operation {
  return operation(original.role, original.state, original.method, { ...original, input });
}

/** The operations of a row's actions and `.with()` calls, in the order written. */
export function callsOf(
  source: StateNode,
  events: readonly EventNode[],
  actions: readonly Method[],
  mappings: readonly Mapping[],
): Operation[] {
  const calls: Operation[] = [];
  // An interval's action is the state's own.
  let input = events[0]?.kind === 'every' ? source.data : undefined;
  for (let position = 0; position <= actions.length; position++) {
    for (const mapping of mappings) {
      if (mapping.position !== position) continue;
      calls.push(operation('row', source, mapping.method, { input: mapping.input, subject: mapping }));
      input = mapping;
    }
    if (position < actions.length) calls.push(operation('row', source, actions[position], { input }));
  }
  return calls;
}

/** Whether `inner` is `outer` or one of its descendants. */
export function contains(outer: StateNode, inner: StateNode): boolean {
  return outer.index <= inner.index && inner.index < outer.end;
}

/** Whether a target lies strictly inside `state`. A state's history lies inside it. */
export function isInside(state: StateNode, target: TargetNode): boolean {
  return target.state === state ? target.history !== undefined : contains(state, target.state);
}

/** The child of `outer` on the way down to `inner`. */
export function childToward(outer: StateNode, inner: StateNode): StateNode {
  while (inner.parent !== outer) inner = inner.parent;
  return inner;
}
