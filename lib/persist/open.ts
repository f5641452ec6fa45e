// From a snapshot of the right shape to a saved tree, with its values decoded.
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { damaged } from './read.js';
import { faultOfData, faultOfSaved, isRecord } from './shape.js';
import type { SavedChild, SavedTree, Snapshot } from './snapshot.js';
import { blankTree, forEachValue } from './tree.js';
import { MAX_DEPTH, Walk, decodeWithKind, flawIn } from './values.js';
import { FORMAT_1_PARTS, FORMAT_2_PARTS } from './write.js';

type Values = Record<string, unknown>;

function decoded(data: string): [unknown, isPlain: boolean] {
  try {
    return decodeWithKind(data);
  } catch (cause) {
    if (cause instanceof HsmError) throw cause;
    const overflowed = cause instanceof RangeError && /call stack/.test(cause.message);
    const problem = overflowed
      ? `is nested more than ${MAX_DEPTH} deep`
      : `cannot be decoded (${reasonOf(cause)})`;
    throw damaged(`its data ${problem}`, cause);
  }
}

/** Copies the parts that `values` has. Their shape is checked afterwards. */
function takeParts(saved: SavedTree, values: Values, keys: readonly string[]): void {
  for (const key of keys) if (values[key] !== undefined) (saved as unknown as Values)[key] = values[key];
}

/** Hangs each child under its parent, and gives them in the order of the snapshot. */
function openChildren(
  root: SavedTree,
  { children = [], version }: Snapshot,
  values: unknown = [],
): SavedChild[] {
  if (!Array.isArray(values) || values.length !== children.length || !values.every(isRecord))
    throw damaged('its data does not match its children');
  const opened: SavedChild[] = [];
  for (const [
    index,
    { parent, set, key, run, done, active, history = {}, layout, turn },
  ] of children.entries()) {
    if (parent !== undefined && parent >= index) throw damaged(`its child ${index} comes before its parent`);
    const own = values[index] as Values | undefined;
    const child: SavedChild = Object.assign(blankTree(version, done ? 'done' : 'running'), {
      active,
      history,
      set,
      key,
      layout,
      input: own?.input,
    });
    if (run) child.run = true;
    if (turn !== undefined) child.turn = turn;
    takeParts(child, own ?? {}, FORMAT_1_PARTS);
    takeParts(child, own ?? {}, FORMAT_2_PARTS);
    (parent === undefined ? root : opened[parent]).children.push(child);
    opened.push(child);
  }
  return opened;
}

/** Decodes the values of a snapshot, and gives each machine its own timers and children. */
export function openSnapshot(snapshot: Snapshot): SavedTree {
  const { format, version, status, active, history, timers } = snapshot;
  const [whole, isPlain] = decoded(snapshot.data);
  const values = (whole ?? {}) as Values;
  const { fields, activities, held, queue } = values as unknown as SavedTree;
  const root: SavedTree = {
    version,
    status,
    active,
    history,
    timers,
    fields,
    activities,
    held,
    queue,
    stateData: {},
    rememberedData: {},
    runs: [],
    children: [],
  };
  let children: SavedChild[] = [];
  if (format > 1) {
    takeParts(root, values, FORMAT_2_PARTS);
    children = openChildren(root, snapshot, values.children);
    root.timers = [];
    for (const [order, { child, ...timer }] of timers.entries()) {
      const owner = child === undefined ? root : children.at(child);
      if (!owner) throw damaged(`its timer ${timer.id} belongs to no child`);
      owner.timers.push(children.length > 0 ? { ...timer, order } : timer);
    }
  }
  const fault = format > 1 ? faultOfSaved(root) : faultOfData(root);
  if (fault) throw damaged(fault);
  if (isPlain) return root;

  let walk: Walk | undefined;
  const check = (value: unknown): void => {
    const flaw = typeof value === 'object' && flawIn(value, (walk ??= new Walk(false)));
    if (flaw) throw damaged(`a value in its data ${flaw.reason}`);
  };
  forEachValue(root, check);
  for (const child of children) forEachValue(child, check);
  return root;
}
