// The user's own versions, and the way from an older one to the present.
import { HsmError, reasonOf, requirePositive } from '../errors/hsm-error.js';
import { faultOfSaved } from './read.js';
import type { Migration, RestoreOptions, SavedMachine } from './snapshot.js';

function invalid(message: string): HsmError {
  return new HsmError('INVALID_ARGUMENT', message);
}

/** The steps of `migrate` by the version that each leads to, in order. */
function stepsOf({ migrate }: RestoreOptions): [version: number, Migration][] {
  if (migrate === undefined || typeof migrate === 'function') return [];
  const steps = Object.entries(migrate ?? {});
  if (
    typeof migrate !== 'object' ||
    steps.some(([key, step]) => !/^\d+$/.test(key) || typeof step !== 'function')
  )
    throw invalid('migrate must be a function, or functions by the version that each leads to: { 2: step }.');
  return steps
    .map(([key, step]): [number, Migration] => [Number(key), step])
    .sort(([one], [other]) => one - other);
}

/** Checks the options, and gives the present version if they tell it. @internal */
export function versionOf(options: RestoreOptions): number | undefined {
  const { name, version, maxSize = 1 } = options;
  requirePositive('maxSize', maxSize);
  if (name !== undefined && typeof name !== 'string') throw invalid('name must be a string.');
  if (version !== undefined && !(Number.isSafeInteger(version) && version >= 0))
    throw invalid(`version must be a whole number, not ${reasonOf(version)}.`);
  const last = stepsOf(options).at(-1)?.[0];
  if (version !== undefined && last !== undefined && last > version)
    throw invalid(
      `migrate has a step to version ${last}, but version is ${version}. Raise it, or leave it out.`,
    );
  return version ?? last;
}

function apply(migration: Migration, saved: SavedMachine): SavedMachine {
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
  const fault = faultOfSaved(result ?? saved);
  if (fault) throw failed(`of what it gave, ${fault}. Return the saved machine, or nothing.`);
  return (result ?? saved) as SavedMachine;
}

/** Brings a saved machine to the present version. @internal */
export function migrated(saved: SavedMachine, options: RestoreOptions): SavedMachine {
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
    if (next > saved.version) saved = { ...apply(step, saved), version: next };
  }
  return { ...saved, version };
}

/** In a migration, renames a state wherever it is mentioned. A sub-machine's states and fields go with it. */
export function renameState(saved: SavedMachine, from: string, to: string): void {
  const inside = (id: string): string => (id.startsWith(`${from}.`) ? to + id.slice(from.length) : id);
  const renamed = (id: string): string => (id === from ? to : inside(id));
  saved.active = saved.active.map(renamed);
  saved.history = Object.fromEntries(
    Object.entries(saved.history).map(([id, leaves]) => [renamed(id), leaves.map(renamed)]),
  );
  saved.fields = Object.fromEntries(
    Object.entries(saved.fields).map(([path, value]) => [inside(path), value]),
  );
  for (const item of [...saved.timers, ...saved.activities, ...saved.queue]) {
    if ('state' in item) item.state = renamed(item.state);
  }
  for (const activity of saved.activities) activity.name = inside(activity.name);
  for (const timer of saved.timers) {
    timer.name = timer.name.split(' ').map(inside).join(' ');
    timer.row = timer.row.split(' ').map(renamed).join(' ');
  }
}
