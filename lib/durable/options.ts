import type { HsmDefinition } from '../decorators/definition.js';
import { HsmError, requirePositive } from '../errors/hsm-error.js';
import type { AsynchronousHsmOptions } from '../executors/asynchronous-hsm.js';
import { versionOf } from '../persist/migrate.js';
import type { RestoreOptions } from '../persist/snapshot.js';

/** The options that a store and Restate share. Those of snapshots and of the executor mean what they do there. */
export interface DurableOptions<M extends HsmDefinition, Name extends string = string>
  extends
    Omit<RestoreOptions, 'name'>,
    Pick<AsynchronousHsmOptions, 'maxQueueLength' | 'maxMicrosteps' | 'maxChildren' | 'concurrentRegions'> {
  /** The name under which the machines are kept. */
  readonly name: Name;
  /** Makes a new instance for a key. It is called for every request. */
  readonly create: (key: string) => M;
  /** Gets the errors that no row handled and no caller asked for. The default is `console.error`. */
  readonly onError?: ((error: HsmError, key: string) => void) | undefined;
  /** Gets the events that nothing takes. */
  readonly onUnhandled?: ((event: string, payload: unknown, key: string) => void) | undefined;
  /** The milliseconds after which an async action fails, and frees its key. The default is about ten minutes. */
  readonly actionTimeout?: number | undefined;
  /** The milliseconds after which an activity is aborted and rejected. The default is an hour. */
  readonly activityTimeout?: number | undefined;
}

/** @internal */
export interface Options extends DurableOptions<HsmDefinition> {
  /** The most bytes that the host can keep of a machine or of a result. */
  readonly maxBytes?: number;
}

/** @internal */
export const ACTION_TIMEOUT = 600_000;
/** @internal */
export const ACTIVITY_TIMEOUT = 3_600_000;

const LIMITS = [
  'actionTimeout',
  'activityTimeout',
  'maxQueueLength',
  'maxMicrosteps',
  'maxChildren',
] as const;

/** Refuses now what would otherwise fail every request. @internal */
export function checkOptions(caller: string, options: Options | undefined): void {
  if (typeof options?.name !== 'string' || !options.name || typeof options.create !== 'function')
    throw new HsmError('INVALID_ARGUMENT', `${caller} needs { name, create: (key) => new YourMachine() }.`);
  for (const name of LIMITS) requirePositive(name, options[name] ?? 1);
  versionOf(options);
}
