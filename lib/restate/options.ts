import type { ObjectOptions, Serde } from '@restatedev/restate-sdk';
import type { HsmDefinition } from '../decorators/definition.js';
import { checkOptions, type DurableOptions, type Options } from '../durable/options.js';
import { HsmError, requirePositive } from '../errors/hsm-error.js';

/** The options of `machineObject`. Its `name` is that of the virtual object. */
export interface MachineObjectOptions<
  M extends HsmDefinition,
  Name extends string = string,
> extends DurableOptions<M, Name> {
  /** The server's limit on one message, in bytes. The default is the server's own, 32 MiB. */
  readonly maxMessageSize?: number | undefined;
  /** Restate's own options for the object, such as `idempotencyRetention` and `retryPolicy`. */
  readonly objectOptions?: ObjectOptions | undefined;
}

const MINUTE = 60_000;
const YEAR = 365 * 24 * 60 * MINUTE;
const UNITS = { milliseconds: 1, seconds: 1000, minutes: MINUTE, hours: 60 * MINUTE, days: 24 * 60 * MINUTE };
/** Left for what the protocol and a key's other parts add to a snapshot or a result. */
const SPARE_BYTES = 64 * 1024;

function millisecondsOf(duration: ObjectOptions['abortTimeout'], otherwise: number): number {
  if (typeof duration !== 'object') return duration ?? otherwise;
  const units = Object.entries(UNITS) as [keyof typeof UNITS, number][];
  return units.reduce((sum, [unit, length]) => sum + (duration[unit] ?? 0) * length, 0);
}

/** A time for the server to wait, so that our own limit, which tells the machine, is reached first. @internal */
export function beyond(limit: number): number {
  return Math.ceil(Math.min(limit + MINUTE, YEAR));
}

function keepsJson(serde: Serde<unknown>): boolean {
  const sample = { text: 'é', list: [2 ** 52, null, true] };
  try {
    const bytes: unknown = serde.serialize(sample);
    if (!ArrayBuffer.isView(bytes)) return false;
    const { text, list } = serde.deserialize(bytes as Uint8Array) as typeof sample;
    return JSON.stringify({ text, list }) === JSON.stringify(sample);
  } catch {
    return false;
  }
}

function refuseStranding({ retryPolicy, serde }: ObjectOptions): void {
  if (retryPolicy?.onMaxAttempts === 'kill') {
    throw new HsmError(
      'INVALID_ARGUMENT',
      "onMaxAttempts: 'kill' would drop events, time-outs and results that have been acknowledged. Leave it out, or use 'pause'.",
    );
  }
  if (serde && !keepsJson(serde as Serde<unknown>)) {
    throw new HsmError(
      'INVALID_ARGUMENT',
      'objectOptions.serde must be able to keep any JSON value, since it stores the machines. Leave it out.',
    );
  }
}

/** Checks the options, and gives those for the machines and those for the object. @internal */
export function splitOptions(given: MachineObjectOptions<HsmDefinition>): [Options, ObjectOptions] {
  checkOptions('machineObject', given);
  const { maxMessageSize = 32 * 1024 * 1024, objectOptions = {}, actionTimeout } = given;
  requirePositive('maxMessageSize', maxMessageSize);
  refuseStranding(objectOptions);
  // The server's defaults.
  const inactivity = millisecondsOf(objectOptions.inactivityTimeout, MINUTE);
  const abort = millisecondsOf(objectOptions.abortTimeout, 10 * MINUTE);
  return [
    {
      ...given,
      actionTimeout: actionTimeout ?? Math.max(1, Math.floor(0.9 * (inactivity + abort))),
      maxBytes: Math.max(maxMessageSize - SPARE_BYTES, maxMessageSize / 2),
    },
    {
      ...objectOptions,
      ...(actionTimeout === undefined ? {} : { abortTimeout: Math.max(abort, beyond(actionTimeout)) }),
      // Whatever the server's own default is.
      retryPolicy: { ...objectOptions.retryPolicy, onMaxAttempts: 'pause' },
      // The handlers learn of a cancellation only as an error.
      explicitCancellation: false,
    },
  ];
}
