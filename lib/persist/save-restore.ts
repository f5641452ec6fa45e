import type { HsmDefinition } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import { hostOf, parentOf, type Host } from '../host/index.js';
import { assertPersistable, capture, toSnapshot } from './capture.js';
import { fit } from './fit.js';
import { versionOf } from './migrate.js';
import { resumeOnly } from './resume.js';
import type { RestoreOptions, SaveOptions, Snapshot } from './snapshot.js';

/** So that a migrated machine is never saved under its old version, to be migrated twice. */
const restoredWith = new WeakMap<Hsm, SaveOptions>();

/** @internal */
export function checkedHostOf(hsm: unknown): Host {
  if (!(hsm instanceof Hsm))
    throw new HsmError(
      'INVALID_ARGUMENT',
      'Expected a SingleThreadedHsm or an AsynchronousHsm, not its machine or a proxy.',
    );
  return hostOf(hsm);
}

/**
 * A snapshot of a machine and all its children, as plain JSON. Nothing is changed. It may be called
 * from a listener. Of a child's executor, it gives that child as a machine of its own.
 *
 * @throws An `HsmError` if one of those machines is in the middle of a step, or if a value cannot be kept.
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
 * Stands in for `start()`: the machine goes on from a snapshot, given as an object, as JSON, or
 * as the bytes of a JSON file. No entry action runs again. Overdue timers are queued, running activities
 * start again, and each child is made again by the function of its set.
 *
 * @throws An `HsmError` if the snapshot is damaged or does not fit. The executor is then untouched.
 */
export function restore<M extends HsmDefinition>(
  hsm: Hsm<M>,
  snapshot: Snapshot | string | Uint8Array,
  options: RestoreOptions = {},
): void {
  const host = checkedHostOf(hsm);
  if (parentOf(host))
    throw new HsmError(
      'INVALID_ARGUMENT',
      `${host.chart.name} is a child. Restore the root of its tree, or a new executor.`,
    );
  if (hsm.status === 'running' || host.phase !== 'between steps') {
    throw new HsmError(
      'ALREADY_RUNNING',
      `${host.chart.name} is running. Call restore in place of start(), or stop() first.`,
    );
  }
  const fitted = fit(host, snapshot, options);
  const { name, maxSize } = options;
  const { version } = fitted.saved;
  // An entry costs the collector more than all the rest of a small restore, so the defaults get none.
  if (name === undefined && maxSize === undefined && version === 1) restoredWith.delete(host.executor);
  else restoredWith.set(host.executor, { name, version, maxSize });
  resumeOnly(host, fitted);
}
