// A machine as a row of hsmith_machines.
import type { Position } from '../durable/protocol.js';
import { activityChanges, type Outcome, type Stored } from '../durable/stored.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import type { Change } from './change.js';
import type { Locked } from './key-tables.js';

type Writable<Value> = { -readonly [Key in keyof Value]: Value[Key] };

/** The column `summary`, which is all that a listing reads. */
export interface Summary extends Position {
  /** Every active state, which is what hsmith_states has for the key. */
  readonly states: readonly string[];
}

/** Reads a column of JSON, which someone may have edited. */
export function parseColumn<Value>(column: string, text: string, isSound: (value: Value) => boolean): Value {
  try {
    const value = JSON.parse(text) as Value;
    if (isSound(value)) return value;
    throw new Error('a part is missing');
  } catch (cause) {
    const message = `The key's column "${column}" is damaged (${reasonOf(cause)}). Restore the row, or delete the key.`;
    throw new HsmError('INVALID_SNAPSHOT', message, { cause });
  }
}

const [HEAD, NEXT] = ['{"snapshot":', ',"serial":'];
const isStored = ({ serial, running }: Stored): boolean => serial >= 0 && Array.isArray(running);

export function storedOf(data: string | null): Stored | null {
  if (data === null) return null;
  const end = data.startsWith(HEAD) ? data.lastIndexOf(NEXT) : -1;
  if (end < 0) return parseColumn('data', data, isStored);
  // The snapshot stays text, since restoring would copy an object by writing it out and parsing it again.
  const { serial, wakeAt, running } = parseColumn('data', `{${data.slice(end + 1)}`, isStored);
  return { snapshot: data.slice(HEAD.length, end), serial, wakeAt, running };
}

/** A damaged summary must not keep a key from being saved anew or deleted. */
export function statesOf(summary: string | null): readonly string[] {
  try {
    return summary === null ? [] : [...(JSON.parse(summary) as Summary).states];
  } catch {
    return [];
  }
}

/** What an outcome changes. This store runs as many of the new activities as it has room for. */
export function changeOf(
  locked: Locked,
  before: Stored | null,
  { stored, reply: { status, activeStates }, states }: Outcome,
  room: number,
): Writable<Change> {
  const summary = JSON.stringify({ status, activeStates, states } satisfies Summary);
  const change: Writable<Change> = {
    machine: { summary, data: JSON.stringify(stored), dueAt: stored.wakeAt },
  };
  if (summary === locked.summary) {
    change.isDataOnly = stored.wakeAt === locked.dueAt;
  } else {
    const earlier = statesOf(locked.summary);
    change.entered = states.filter((state) => !earlier.includes(state));
    change.left = earlier.filter((state) => !states.includes(state));
  }
  if (stored.running.length > 0 || before?.running.length) {
    const { started, ended } = activityChanges(before, stored);
    change.started = started.map((id, index) => [id, index < room]);
    change.ended = ended;
  }
  return change;
}
