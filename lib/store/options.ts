import type { HsmDefinition } from '../decorators/definition.js';
import { checkOptions, type DurableOptions, type Options } from '../durable/options.js';
import { HsmError, requirePositive } from '../errors/hsm-error.js';
import { newOwner } from './owner.js';

/** The options of `openStore`. Times are in milliseconds. */
export interface StoreOptions<M extends HsmDefinition> extends DurableOptions<M> {
  /** How long an idempotency key is remembered. The default is a day. */
  readonly idempotencyRetention?: number | undefined;
  /** How often the store looks for work that other processes have left. The default is 500. */
  readonly pollInterval?: number | undefined;
  /** How long a process may be silent before others take over its keys and activities. The default is 10,000. */
  readonly leaseTime?: number | undefined;
  /** How many activities this store runs at once. Further ones wait in the database. The default is 10,000. */
  readonly maxActivities?: number | undefined;
}

/** The options of an open store, with their defaults. @internal */
export interface Settings extends Options {
  readonly idempotencyRetention: number;
  readonly pollInterval: number;
  readonly leaseTime: number;
  readonly maxActivities: number;
  /** The name under which it holds locks and activities. */
  readonly owner: string;
}

/** Stands for `Infinity`, which no integer column holds. */
const CENTURY = 100 * 365 * 24 * 3_600_000;

/** Refuses text that a database would change, or could not index. @internal */
export function requireName(what: string, text: unknown, maxBytes: number): void {
  if (typeof text === 'string' && text && Buffer.byteLength(text) <= maxBytes && !/[\0\p{Cs}]/u.test(text))
    return;
  throw new HsmError(
    'INVALID_ARGUMENT',
    `${what} must be a string of 1 to ${maxBytes} bytes, with no NUL and no half of a surrogate pair.`,
  );
}

/** @internal */
export function settingsOf(options: StoreOptions<HsmDefinition>): Settings {
  checkOptions('openStore', options);
  requireName('The name', options.name, 256);
  const whole = (name: keyof Settings & keyof typeof options, otherwise: number): number => {
    const value = options[name] ?? otherwise;
    requirePositive(name, value);
    return Math.min(Math.ceil(value as number), CENTURY);
  };
  return {
    ...options,
    idempotencyRetention: whole('idempotencyRetention', 24 * 3_600_000),
    pollInterval: whole('pollInterval', 500),
    leaseTime: whole('leaseTime', 10_000),
    maxActivities: whole('maxActivities', 10_000),
    owner: newOwner(),
  };
}
