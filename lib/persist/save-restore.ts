import type { HsmDefinition } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import { hostOf, type Host } from '../host/index.js';
import { assertPersistable, capture, toSnapshot } from './capture.js';
import { fit } from './fit.js';
import { versionOf } from './migrate.js';
import { resume } from './resume.js';
import type { RestoreOptions, SaveOptions, Snapshot } from './snapshot.js';

/** So that a migrated machine is never saved under its old version, to be migrated twice. */
const restoredWith = new WeakMap<Hsm, SaveOptions>();

function checkedHostOf(hsm: unknown): Host {
  if (!(hsm instanceof Hsm))
    throw new HsmError(
      'INVALID_ARGUMENT',
      'Expected a SingleThreadedHsm or an AsynchronousHsm, not its machine or a proxy.',
    );
  return hostOf(hsm);
}

/**
 * A snapshot of a machine, as plain JSON. The machine is not changed. It may be called from a listener.
 *
 * @throws An `HsmError` in the middle of a step, or if a value cannot be kept.
 */
export function save<M extends HsmDefinition>(
  hsm: Hsm<M>,
  options: SaveOptions | RestoreOptions = {},
): Snapshot {
  const host = checkedHostOf(hsm);
  assertPersistable(host.chart);
  if (host.phase === 'stepping') {
    throw new HsmError(
      'MID_STEP',
      `${host.chart.name} is in the middle of a step. Save from a subscriber, or after await hsm.settled().`,
    );
  }
  const earlier = restoredWith.get(host.executor);
  let count = 0;
  const saved = capture(host, versionOf(options) ?? earlier?.version ?? 1, () => ++count);
  return toSnapshot(host.chart, saved, {
    name: options.name ?? earlier?.name,
    maxSize: options.maxSize ?? earlier?.maxSize,
  });
}

/**
 * Stands in for `start()`: the machine goes on from a snapshot, given as an object or as JSON.
 * No entry action runs again. Overdue timers are queued, and running activities start again.
 *
 * @throws An `HsmError` if the snapshot is damaged or does not fit. The executor is then untouched.
 */
export function restore<M extends HsmDefinition>(
  hsm: Hsm<M>,
  snapshot: Snapshot | string,
  options: RestoreOptions = {},
): void {
  const host = checkedHostOf(hsm);
  if (hsm.status === 'running' || host.phase !== 'between steps') {
    throw new HsmError(
      'ALREADY_RUNNING',
      `${host.chart.name} is running. Call restore in place of start(), or stop() first.`,
    );
  }
  const fitted = fit(host, snapshot, options);
  restoredWith.set(host.executor, {
    name: options.name,
    version: fitted.saved.version,
    maxSize: options.maxSize,
  });
  resume(host, fitted);
}
