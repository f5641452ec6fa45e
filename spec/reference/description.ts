// A machine as plain data, laid out as its author would write it: one description for each class.
// States and methods are named by their path from that class, and '' is the class itself, `m`.

/** The local event that a class may have, and its set of children. */
export const LOCAL = 'own';
export const SET = 'kids';

export interface MachineDescription {
  readonly name: string;
  readonly orthogonal: boolean;
  readonly events: readonly string[];
  /** If it has a set of children, their class. */
  readonly child?: MachineDescription | undefined;
  readonly states: readonly StateDescription[];
  readonly rows: readonly RowDescription[];
  /** `within(m)`. */
  readonly within: WithinDescription;
  readonly methods: readonly MethodDescription[];
}

export interface StateDescription {
  readonly name: string;
  readonly initial: boolean;
  readonly final: boolean;
  data?: boolean;
  /** States of the same class, nested by `contains`, or if `orthogonal` by `regions`. */
  readonly children: readonly StateDescription[];
  readonly orthogonal: boolean;
  /** A sub-machine. States that share a description mount one class. */
  readonly machine?: MachineDescription;
  readonly within: WithinDescription;
}

/** Milliseconds, or the name of a method that gives them. */
export type Delay = number | string;

export interface WithinDescription {
  readonly onEntry: readonly string[];
  readonly onExit: readonly string[];
  readonly onTick: readonly string[];
  readonly every: readonly { readonly interval: Delay; readonly action: string }[];
  readonly run: readonly string[];
  /** Whether the state owns the set of its class, and whether it runs a child of it. */
  readonly owns?: boolean;
  readonly runsChild?: boolean;
  /** Event names, or 'anyEvent'. */
  readonly defer: readonly string[];
}

export type Trigger =
  /** Event names, 'tick' or 'anyEvent'. */
  | { readonly kind: 'on'; readonly events: readonly string[] }
  | { readonly kind: 'after'; readonly delay: Delay }
  | { readonly kind: 'onResolved' | 'onRejected'; readonly activity: string }
  /** News of a set: 'done', 'error', or the name of an emitted event. */
  | { readonly kind: 'news'; readonly set: string; readonly news: string }
  | { readonly kind: 'onDone' | 'onError' | 'eventless' };

export interface TargetDescription {
  readonly state: string;
  readonly history?: 'shallow' | 'deep';
  readonly fallback?: string;
}

export interface RowDescription {
  readonly sources: readonly string[];
  readonly trigger: Trigger;
  readonly guards: readonly { readonly guard: string; readonly unless: boolean }[];
  readonly actions: readonly string[];
  /** The methods of a `.with()` before the actions, and of one before the targets. */
  readonly forActions?: string | undefined;
  readonly forTargets?: string | undefined;
  readonly targets: readonly TargetDescription[];
  readonly local: boolean;
}

/** What a method does. A pattern has a bit for each call, lowest first, and repeats after 8. */
export interface MethodDescription {
  readonly name: string;
  readonly kind: 'guard' | 'action' | 'activity' | 'delay' | 'mapping';
  /** The pattern of the calls that throw. */
  readonly fails: number;
  /** A guard's pattern of yeses, a delay's milliseconds, or the turns that an async action takes. */
  readonly value: number;
  readonly raises?: string;
  readonly sends?: string;
  readonly emits?: string;
  /** Keys in the set of its class. `tells` sends that event to every child there. */
  readonly spawns?: string;
  readonly stops?: string;
  readonly tells?: string;
}

/** Joins paths, any of which may be ''. */
export function join(...paths: string[]): string {
  return paths.filter(Boolean).join('.');
}
