import type { EventNode, RowNode, TargetNode } from './nodes.js';

/** What sets a row off. A row with no trigger is tried after every step. */
export interface TriggerInfo {
  /** `'event'` is an event that the machine declares. */
  readonly kind: 'event' | 'any' | 'tick' | 'error' | 'done' | 'after' | 'every' | 'resolved' | 'rejected';
  /** The event's name, or words such as `'after 500'`, `'done Playing'`, `'resolved load'` and `'uploads.progress'`. */
  readonly name: string;
  /** Set if the event, the end or the error is that of a child. */
  readonly fromChild?: true;
}

/** Where a row leads. */
export interface TargetInfo {
  /** The id of the state. */
  readonly state: string;
  /** Set if the row leads to the history of that state. */
  readonly history?: 'shallow' | 'deep';
  /** What is entered while there is no history, if not the initial state. */
  readonly fallback?: readonly TargetInfo[];
}

/** A guard of a row. */
export interface GuardInfo {
  /** The method's name; with its path if it belongs to a sub-machine. */
  readonly name: string;
  /** True for `.when`, false for `.unless`. */
  readonly expected: boolean;
}

/** A row of the transition table. A row written with several sources is one of these for each. */
export interface RowInfo {
  /** The id of the source. The empty id is the root machine itself. */
  readonly source: string;
  /** Any one of these sets it off. */
  readonly triggers: readonly TriggerInfo[];
  /** All of these must hold. */
  readonly guards: readonly GuardInfo[];
  /** The names of its actions, in order. */
  readonly actions: readonly string[];
  /** Its `.with()` functions, if it has any, each with the number of actions that come before it. */
  readonly mappings?: readonly {
    /** The name of the method or function. */
    readonly name: string;
    /** How many actions come before it. */
    readonly position: number;
  }[];
  /** Empty if nothing exits or enters. */
  readonly targets: readonly TargetInfo[];
  /** Whether the source stays entered when the targets lie inside it. */
  readonly local: boolean;
}

const CHILD_TRIGGERS: Partial<Record<EventNode['kind'], TriggerInfo['kind']>> = {
  childEmitted: 'event',
  childDone: 'done',
  childError: 'error',
};

function describeTrigger({ kind, name }: EventNode): TriggerInfo[] {
  const ofChild = CHILD_TRIGGERS[kind];
  if (ofChild) return [{ kind: ofChild, name, fromChild: true }];
  return kind === 'always' ? [] : [{ kind: kind === 'signal' ? 'event' : kind, name } as TriggerInfo];
}

/** News of children comes by one event for each way in which they are made, but is one trigger. */
function isRepeat({ kind, name }: EventNode, earlier: readonly EventNode[]): boolean {
  return kind.startsWith('child') && earlier.some((other) => other.name === name);
}

function describeTriggers({ events, descriptors }: RowNode): TriggerInfo[] {
  if (descriptors && events[0]?.kind === 'signal')
    return descriptors.map((name) => ({ kind: 'event', name }));
  return events.filter((event, index) => !isRepeat(event, events.slice(0, index))).flatMap(describeTrigger);
}

/** A target as plain data. */
export function describeTarget({ state, history, fallback }: TargetNode): TargetInfo {
  return {
    state: state.id,
    ...(history && { history }),
    ...(fallback && { fallback: fallback.map(describeTarget) }),
  };
}

/** A row as plain data. */
export function describeRow(row: RowNode): RowInfo {
  return {
    source: row.source.id,
    triggers: describeTriggers(row),
    guards: row.conditions.map(({ guard, expected }) => ({ name: guard.name, expected })),
    actions: row.actions.map((action) => action.name),
    ...(row.mappings.length > 0 && {
      mappings: row.mappings.map(({ method, position }) => ({ name: method.name, position })),
    }),
    targets: row.targets.map(describeTarget),
    local: row.local,
  };
}
