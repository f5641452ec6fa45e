// The user's own versions, and the way from an older one to the present.
import { HsmError, reasonOf, requirePositive } from '../errors/hsm-error.js';
import { faultOfSaved, isRecord } from './shape.js';
import { blankTree, descendantsOf } from './tree.js';
import type { Migration, RestoreOptions, SavedChild, SavedMachine, SavedTree } from './snapshot.js';

function invalid(message: string): HsmError {
  return new HsmError('INVALID_ARGUMENT', message);
}

/** The steps of `migrate` by the version that each leads to, in order. */
function stepsOf({ migrate }: RestoreOptions): [version: number, Migration<SavedTree>][] {
  if (migrate === undefined || typeof migrate === 'function') return [];
  const steps = Object.entries(migrate ?? {});
  if (
    typeof migrate !== 'object' ||
    steps.some(([key, step]) => !/^\d+$/.test(key) || typeof step !== 'function')
  )
    throw invalid('migrate must be a function, or functions by the version that each leads to: { 2: step }.');
  return steps
    .map(([key, step]): [number, Migration<SavedTree>] => [Number(key), step])
    .sort(([one], [other]) => one - other);
}

/** Checks the options, and gives the present version if they tell it. @internal */
export function versionOf(options: RestoreOptions): number | undefined {
  const { name, version, maxSize = 1 } = options;
  requirePositive('maxSize', maxSize);
  if (name !== undefined && typeof name !== 'string') throw invalid('name must be a string.');
  if (version !== undefined && !(Number.isSafeInteger(version) && version >= 0))
    throw invalid(`version must be a whole number, not ${reasonOf(version)}.`);
  if (options.migrate === undefined) return version;
  const last = stepsOf(options).at(-1)?.[0];
  if (version !== undefined && last !== undefined && last > version)
    throw invalid(
      `migrate has a step to version ${last}, but version is ${version}. Raise it, or leave it out.`,
    );
  return version ?? last;
}

function apply(migration: Migration<SavedTree>, saved: SavedTree): SavedTree {
  const failed = (problem: string, cause?: unknown): HsmError =>
    new HsmError('MIGRATION_FAILED', `migrate failed on a snapshot of version ${saved.version}: ${problem}`, {
      cause,
    });
  let result: unknown;
  try {
    result = migration(saved);
  } catch (cause) {
    throw failed(reasonOf(cause), cause);
  }
  if (result instanceof Promise) {
    // Its own rejection must not end the process on top of this error.
    result.catch(() => undefined);
    throw failed('it returned a promise. Make it synchronous.');
  }
  // A migration that makes a new object may know nothing of these parts, and must not lose them.
  const { stateData, rememberedData, runs, children } = saved;
  result = isRecord(result) ? { stateData, rememberedData, runs, children, ...result } : (result ?? saved);
  const fault = faultOfSaved(result);
  if (fault) throw failed(`of what it gave, ${fault}. Return the saved machine, or nothing.`);
  return result as SavedTree;
}

/** Brings a saved machine to the present version. @internal */
export function migrated(saved: SavedTree, options: RestoreOptions): SavedTree {
  const { migrate } = options;
  const version = versionOf(options);
  if (version === undefined) return typeof migrate === 'function' ? apply(migrate, saved) : saved;
  if (saved.version === version) return saved;
  const versions = `The snapshot is of version ${saved.version} of the machine, and this is version ${version}.`;
  if (saved.version > version)
    throw new HsmError('NEWER_SNAPSHOT', `${versions} Open it with the newer code.`);
  if (!migrate) throw new HsmError('MIGRATION_FAILED', `${versions} Pass migrate.`);
  if (typeof migrate === 'function') saved = apply(migrate, saved);
  for (const [next, step] of stepsOf(options)) {
    if (next <= saved.version) continue;
    saved = { ...apply(step, saved), version: next };
    for (const child of descendantsOf(saved)) child.version = next;
  }
  return { ...saved, version };
}

function withKeys<Value>(
  record: Record<string, Value>,
  rename: (key: string) => string,
): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [rename(key), value]));
}

/** Gives new names to the sets of a machine, and to the states that run them. */
function renameInSets(
  saved: SavedTree,
  setOf: (path: string) => string,
  stateOf: (id: string) => string,
): void {
  const runChildren = saved.children.filter(({ run }) => run);
  for (const item of saved.queue) {
    if (!('set' in item)) continue;
    if (runChildren.some(({ set, key }) => set === item.set && key === item.key))
      item.key = stateOf(item.key);
    item.set = setOf(item.set);
  }
  for (const child of runChildren) child.key = stateOf(child.key);
  for (const child of saved.children) child.set = setOf(child.set);
  saved.runs = saved.runs.map(({ set, state }) => ({ set: setOf(set), state: stateOf(state) }));
}

/**
 * In a migration, renames a state wherever one machine mentions it. Its data goes with it, and so do
 * a sub-machine's states, fields, local events and sets. For a child's state, pass that child.
 */
export function renameState(saved: SavedMachine, from: string, to: string): void {
  const inside = (id: string): string => (id.startsWith(`${from}.`) ? to + id.slice(from.length) : id);
  const renamed = (id: string): string => (id === from ? to : inside(id));
  saved.active = saved.active.map(renamed);
  saved.history = withKeys(saved.history, renamed);
  for (const [id, leaves] of Object.entries(saved.history)) saved.history[id] = leaves.map(renamed);
  saved.fields = withKeys(saved.fields, inside);
  for (const item of [...saved.timers, ...saved.activities, ...saved.queue]) {
    if ('state' in item) item.state = renamed(item.state);
  }
  for (const activity of saved.activities) activity.name = inside(activity.name);
  for (const timer of saved.timers) {
    timer.name = timer.name.split(' ').map(inside).join(' ');
    timer.row = timer.row.split(' ').map(renamed).join(' ');
  }
  if (!('children' in saved)) return;
  const tree = saved as SavedTree;
  for (const item of [...tree.held, ...tree.queue])
    if (item.kind === 'event' && item.local) item.name = inside(item.name);
  tree.stateData = withKeys(tree.stateData, renamed);
  tree.rememberedData = withKeys(tree.rememberedData, renamed);
  for (const [id, data] of Object.entries(tree.rememberedData))
    tree.rememberedData[id] = withKeys(data, renamed);
  renameInSets(tree, inside, renamed);
}

/** In a migration, renames a field marked `@Children`, given by its path. Its children and their news go with it. */
export function renameChildren(saved: SavedTree, from: string, to: string): void {
  renameInSets(
    saved,
    (path) => (path === from ? to : path),
    (id) => id,
  );
}

/**
 * In a migration, adds a child that `restore` makes from `input` and starts. For a state that runs
 * the set, the key is the id of that state.
 */
export function addChild(saved: SavedTree, set: string, key: string | number, input?: unknown): SavedChild {
  const child = { ...blankTree(saved.version, 'idle'), set, key: String(key), input, layout: '' };
  saved.children.push(child);
  return child;
}
