// From a saved tree to a snapshot. The children are laid out flat, so that depth costs no nesting.
import type { Chart } from '../chart/chart.js';
import { outlineOf } from './identity.js';
import { stringifyPlain } from './plain.js';
import { assertSize, maxSizeOf } from './read.js';
import type { ChildSummary, SaveOptions, SavedChild, SavedTree, Snapshot } from './snapshot.js';
import { inFiringOrder, type OrderedTimer } from './tasks.js';
import { descendantsOf, forEachValue } from './tree.js';
import { encode, holdsInstance, type Labelled } from './values.js';

/** The parts of a machine that go into `data`. Those of format 2, and all of a child's, are left out when empty. */
export const FORMAT_1_PARTS = ['fields', 'activities', 'held', 'queue'] as const;
export const FORMAT_2_PARTS = ['stateData', 'rememberedData', 'runs'] as const;
const ALL_PARTS = [...FORMAT_1_PARTS, ...FORMAT_2_PARTS];

const isEmpty = (part: object): boolean => (Array.isArray(part) ? part : Object.keys(part)).length === 0;

function addParts(
  values: Record<string, unknown>,
  saved: SavedTree,
  keys: readonly (keyof SavedTree)[],
): void {
  for (const key of keys) if (!isEmpty(saved[key] as object)) values[key] = saved[key];
}

function summaryOf(child: SavedChild, parent: number | undefined): ChildSummary {
  const { set, key, active, layout, history, turn } = child;
  const summary: ChildSummary = { set, key, active, layout };
  if (parent !== undefined) summary.parent = parent;
  if (child.run) summary.run = true;
  if (child.status === 'done') summary.done = true;
  if (!isEmpty(history)) summary.history = history;
  if (turn !== undefined) summary.turn = turn;
  return summary;
}

/** The children of a tree in one list, and its timers in another. */
class Layout {
  readonly children: ChildSummary[] = [];
  readonly childValues: object[] = [];
  readonly timers: OrderedTimer[] = [];

  constructor(root: SavedTree) {
    this.#add(root);
  }

  /** Adds a machine and all below it. `index` is its place in `children`, unless it is the root. */
  #add(saved: SavedTree, index?: number): void {
    for (const { order = 0, ...timer } of saved.timers)
      this.timers.push([index === undefined ? timer : { ...timer, child: index }, order]);
    for (const child of saved.children) {
      const values = child.input === undefined ? {} : { input: child.input };
      addParts(values, child, ALL_PARTS);
      this.childValues.push(values);
      this.#add(child, this.children.push(summaryOf(child, index)) - 1);
    }
  }
}

/** The values of a tree in which something may be wrong, each with the words for an error about it. */
function labelledIn(root: SavedTree): Labelled[] {
  const labelled: Labelled[] = [];
  for (const saved of [root, ...descendantsOf(root)]) {
    const owner = saved === root ? '' : `, in the child "${(saved as SavedChild).key}",`;
    forEachValue(saved, (value, kind, name, detail) => {
      if (typeof value === 'object' || typeof value === 'function' || typeof value === 'symbol')
        labelled.push([`${kind} ${name}${owner}`, value, { [detail]: name }]);
    });
  }
  return labelled;
}

/** A number of characters that a snapshot cannot exceed as JSON. It is far quicker to find than their true number. */
function sizeBoundOf({ machine, active, history, timers, landmarks, data, children }: Snapshot): number {
  // Each key, number and separator counts as a few characters, which escaping might make six times as many.
  let count = 64 + machine.length + data.length + countOf(active) + countOf(landmarks);
  count += countOfHistory(history);
  for (const { state, name, row } of timers) count += 32 + state.length + name.length + row.length;
  for (const child of children ?? [])
    count += 32 + child.set.length + child.key.length + countOf(child.active) + countOfHistory(child.history);
  return 6 * count;
}

function countOf(texts: readonly string[]): number {
  let count = 1;
  for (const text of texts) count += text.length + 1;
  return count;
}

function countOfHistory(history: Snapshot['history'] | undefined): number {
  let count = 0;
  for (const id in history) count += id.length + 1 + countOf(history[id]);
  return count;
}

/** Encodes a captured machine and its children, in the oldest format that holds them. */
export function toSnapshot(chart: Chart, saved: SavedTree, options: SaveOptions): Snapshot {
  const { version, status, active, history, fields, activities, held, queue } = saved;
  const { landmarks, layout, format } = outlineOf(chart);
  const tree = chart.children.length > 0 ? new Layout(saved) : undefined;
  const count = tree?.children.length ?? 0;
  const values: Record<string, unknown> = { fields, activities, held, queue };
  if (format > 1) addParts(values, saved, FORMAT_2_PARTS);
  if (tree && count > 0) values.children = tree.childValues;
  const plain = stringifyPlain(values, 2);
  const data = plain ?? encode(values, labelledIn(saved));
  const snapshot: Snapshot = {
    format: !plain && holdsInstance(data) ? 2 : format,
    machine: options.name ?? chart.name,
    version,
    status,
    active,
    history,
    timers: tree ? inFiringOrder(tree.timers) : saved.timers,
    landmarks: landmarks.slice(),
    layout,
    data,
  };
  if (tree && count > 0) snapshot.children = tree.children;
  if (sizeBoundOf(snapshot) > maxSizeOf(count, options))
    assertSize(JSON.stringify(snapshot).length, count, options);
  return snapshot;
}
