// How timers and activities are known again in a table that has been edited.
import type { Chart } from '../chart/chart.js';
import type { Method, StateNode, Task, Timer } from '../chart/nodes.js';
import { declarationsOf } from './identity.js';
import type { SavedActivity, SavedTimer } from './snapshot.js';

export type SavedTask = SavedTimer | SavedActivity;

/** What a snapshot calls a task, and how to know it by that. */
interface Wording {
  readonly name: string;
  /** For a timer, its row. */
  readonly row: string;
  /** They match the name and the row, whatever the functions written in the table are called. */
  readonly anyName: RegExp;
  readonly anyRow: RegExp;
  /** Whether those functions all have names that a person chose, and no minifier. */
  readonly hasTellingNames: boolean;
}

/** A word, then a name or a function that was written in a table, with what to call that. */
type Phrase = readonly [word: string, subject: string | Method, kind?: string];

const LONGEST_MINIFIED_NAME = 3;
const wordings = new WeakMap<Task, Wording>();

function rowPhrases({ state, event }: Timer): Phrase[] {
  const row = state.rows.find(({ events }) => events.includes(event));
  return [
    ...(row?.conditions ?? []).map(({ guard, expected }): Phrase => [
      expected ? 'when ' : 'unless ',
      guard,
      'guard',
    ]),
    ...(row?.actions ?? []).map((action): Phrase => ['do ', action, 'action']),
    ...(row?.targets ?? []).map((target): Phrase => ['to ', target.state.id]),
  ];
}

function describe(chart: Chart, task: Task): Wording {
  let hasTellingNames = true;
  const spell = ([word, subject, kind = '']: Phrase): [text: string, pattern: string] => {
    if (typeof subject === 'string' || subject.property !== undefined) {
      const text = word + (typeof subject === 'string' ? subject : subject.name);
      return [text, text.replace(/[^\w ]/g, '\\$&')];
    }
    // Readers of format 1 go by the names of a builder's functions, so those are still written.
    const isBuilt = declarationsOf(chart.mountings[subject.owner]).some(({ tables }) =>
      tables.some((table) => table.isBuilt),
    );
    if (!isBuilt || subject.fn.name.length <= LONGEST_MINIFIED_NAME) hasTellingNames = false;
    return [word + (isBuilt ? subject.name : kind), `${word}(?:\\S*bound )*\\S+`];
  };
  const [name, anyName] = spell(
    task.method
      ? ['', task.method, 'activity']
      : [`${task.event.kind} `, typeof task.delay === 'number' ? String(task.delay) : task.delay, 'delay'],
  );
  const row = task.method ? [] : rowPhrases(task).map(spell);
  return {
    name,
    row: row.map(([text]) => text).join(' '),
    anyName: new RegExp(`^${anyName}$`),
    anyRow: new RegExp(`^${row.map(([, pattern]) => pattern).join(' ')}$`),
    hasTellingNames,
  };
}

function wordingOf(chart: Chart, task: Task): Wording {
  let wording = wordings.get(task);
  if (!wording) wordings.set(task, (wording = describe(chart, task)));
  return wording;
}

/** The method of an activity, or the trigger of a timer. */
export const nameOf = (chart: Chart, task: Task): string => wordingOf(chart, task).name;

/** The row of a timer, in words. */
export const rowOf = (chart: Chart, timer: Timer): string => wordingOf(chart, timer).row;

/** A timer, with its place among those of the same deadline. */
export type OrderedTimer = [SavedTimer, order: number];

const NEVER = Number.MAX_VALUE;

/** The next to fire first. */
export function inFiringOrder(timers: OrderedTimer[]): SavedTimer[] {
  timers.sort((one, other) => (one[0].due ?? NEVER) - (other[0].due ?? NEVER) || one[1] - other[1]);
  return timers.map((entry) => entry[0]);
}

/** A way in which a saved entry may be a task. */
type Likeness = (saved: { name: string; row?: string }, wording: Wording) => boolean;

const isSame: Likeness = ({ name, row = '' }, wording) => name === wording.name && row === wording.row;
const isSameButForFunctions: Likeness = ({ name, row = '' }, { anyName, anyRow }) =>
  anyName.test(name) && anyRow.test(row);
const isSameKind: Likeness = (saved, { name }) => saved.name.startsWith(name.slice(0, name.indexOf(' ')));

/** The surest first. */
const ACTIVITY_LIKENESS = [isSame, isSameButForFunctions];
const TIMER_LIKENESS: readonly Likeness[] = [
  ...ACTIVITY_LIKENESS,
  (saved, wording) => isSameKind(saved, wording) && saved.row === wording.row,
  (saved, wording) => saved.name === wording.name,
  (saved, wording) => isSameKind(saved, wording) && wording.anyRow.test(saved.row ?? ''),
];

/** Whether the table is as it was, though a minifier may have renamed its functions or swapped their names. */
function isUnedited(entries: readonly SavedTask[], live: readonly Wording[]): boolean {
  const hasMoved = (saved: SavedTask): boolean =>
    live.some((other) => other.hasTellingNames && isSame(saved, other));
  const isInPlace = (saved: SavedTask, index: number): boolean =>
    isSame(saved, live[index]) || (isSameButForFunctions(saved, live[index]) && !hasMoved(saved));
  return entries.length === live.length && entries.every(isInPlace);
}

function pair(
  chart: Chart,
  entries: readonly SavedTask[],
  tasks: readonly Task[],
  likeness: readonly Likeness[],
  pairs: Map<SavedTask, Task>,
): [lost: SavedTask[], added: Task[]] {
  if (
    isUnedited(
      entries,
      tasks.map((task) => wordingOf(chart, task)),
    )
  ) {
    entries.forEach((saved, index) => pairs.set(saved, tasks[index]));
    return [[], []];
  }
  const added = [...tasks];
  for (const isAlike of likeness) {
    for (const saved of entries) {
      const index = pairs.has(saved) ? -1 : added.findIndex((task) => isAlike(saved, wordingOf(chart, task)));
      if (index >= 0) pairs.set(saved, added.splice(index, 1)[0]);
    }
  }
  return [entries.filter((saved) => !pairs.has(saved)), added];
}

/** Adds to `pairs` the task of a state that each saved entry stands for, if it still has one. */
export function matchTasks(
  chart: Chart,
  state: StateNode,
  entries: readonly SavedTask[],
  pairs: Map<SavedTask, Task>,
): void {
  // Equals pair off in the order of the table. Activities are saved in it, and timers are numbered in it.
  pair(
    chart,
    entries.filter((saved) => 'due' in saved).sort((one, other) => one.id - other.id),
    state.tasks.filter((task) => !task.method),
    TIMER_LIKENESS,
    pairs,
  );
  const [lost, added] = pair(
    chart,
    entries.filter((saved) => 'running' in saved),
    state.tasks.filter((task) => task.method),
    ACTIVITY_LIKENESS,
    pairs,
  );
  // One gone and one new is a renaming, which must neither lose the payload nor repeat finished work.
  if (lost.length === 1 && added.length === 1) pairs.set(lost[0], added[0]);
}
