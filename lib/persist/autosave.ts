import type { HsmDefinition } from '../decorators/definition.js';
import { HsmError, reasonOf, requireListener } from '../errors/hsm-error.js';
import type { Hsm } from '../executors/hsm.js';
import { isTreeBusy, parentOf, watchTree } from '../host/index.js';
import { assertPersistable } from './capture.js';
import { versionOf } from './migrate.js';
import { checkedHostOf, save } from './save-restore.js';
import type { RestoreOptions, SaveOptions, Snapshot } from './snapshot.js';

/**
 * Gives `store` a snapshot after each step of a machine or of any of its children, as soon as none of
 * them is in a step. Steps that run in one go share a snapshot. While a promise from `store` is pending,
 * it is not called again. Failures go to `onError`.
 *
 * @returns The function that ends it. Its promise resolves once the steps so far have been stored.
 */
export function autosave<M extends HsmDefinition>(
  hsm: Hsm<M>,
  store: (snapshot: Snapshot) => unknown,
  options: SaveOptions | RestoreOptions = {},
): () => Promise<void> {
  const host = checkedHostOf(hsm);
  requireListener(store);
  assertPersistable(host.chart);
  versionOf(options);
  if (parentOf(host))
    throw new HsmError('INVALID_ARGUMENT', `${host.chart.name} is a child. Pass the root of its tree.`);

  let hasChanged = false;
  let storing: Promise<void> | undefined;
  const report = (cause: unknown): void => {
    const message = `A snapshot was not stored: ${reasonOf(cause)}`;
    host.report(cause instanceof HsmError ? cause : new HsmError('LISTENER_FAILED', message, { cause }));
  };
  const take = (): Snapshot | undefined => {
    // The end of the step under way calls for another try.
    if (!hasChanged || isTreeBusy(host)) return undefined;
    hasChanged = false;
    try {
      return save(hsm, options);
    } catch (error) {
      report(error);
      return undefined;
    }
  };
  const write = async (snapshot: Snapshot): Promise<void> => {
    try {
      await store(snapshot);
    } catch (cause) {
      report(cause);
    }
  };
  const storeChanges = async (): Promise<void> => {
    await Promise.resolve();
    for (let snapshot = take(); snapshot; snapshot = take()) await write(snapshot);
    storing = undefined;
  };
  const unwatch = watchTree(host, () => {
    hasChanged = true;
    storing ??= storeChanges();
  });

  const end = async (): Promise<void> => {
    // A step that is on the stack is over by the next microtask. One that is paused takes longer.
    if (isTreeBusy(host)) await Promise.resolve();
    while (hasChanged && isTreeBusy(host)) await hsm.settled();
    unwatch();
    // Taken at once, since the caller may well stop the machine next.
    const last = take();
    await storing;
    if (last) await write(last);
  };
  let ending: Promise<void> | undefined;
  return () => (ending ??= end());
}
