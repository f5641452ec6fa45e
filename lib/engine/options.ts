import type { Clock } from '../clock/clock.js';
import { HsmError, requirePositive } from '../errors/hsm-error.js';
import type { ExecutionPolicy } from '../policies/policy.js';

/** The options of both executors. */
export interface HsmOptions {
  /** Decides when queued events run. */
  readonly policy?: ExecutionPolicy | undefined;
  /** The source of time. The default is `systemClock`. */
  readonly clock?: Clock | undefined;
  /** Gets the errors that no row handled and nobody asked for. Without it they are thrown as uncaught. */
  readonly onError?: ((error: HsmError) => void) | undefined;
  /** Gets the events that nothing takes, and those that arrive after the end. */
  readonly onUnhandled?: ((event: string, payload: unknown) => void) | undefined;
  /** How many events may wait, deferred ones included. The default is 1,000,000. */
  readonly maxQueueLength?: number | undefined;
  /** How many microsteps may follow from one event. The default is 10,000. */
  readonly maxMicrosteps?: number | undefined;
  /** How many children, with their own, a machine may have at once. The default is 1,000,000. */
  readonly maxChildren?: number | undefined;
  /**
   * Runs each event of `sendEvent`, and each deferred one, in the `AsyncLocalStorage` context of its
   * sender, and each time-out and result in that of its state's entry. `dispatch` does so in any case.
   */
  readonly keepAsyncContext?: boolean | undefined;
}

function requireKind(name: string, value: unknown, typeOfFunction: string, kind: string): void {
  if (value != null && typeOfFunction !== 'function') {
    throw new HsmError('INVALID_ARGUMENT', `The option ${name} must be ${kind}.`);
  }
}

/** Refuses options of the wrong kind, and gives them back. */
export function checkOptions(options: HsmOptions): HsmOptions {
  const { policy, clock, onError, onUnhandled } = options;
  requireKind('policy', policy, typeof policy?.attach, 'what a call such as immediate() returns');
  requireKind('clock', clock, typeof clock?.now, 'a Clock, such as new ManualClock()');
  requireKind('onError', onError, typeof onError, 'a function');
  requireKind('onUnhandled', onUnhandled, typeof onUnhandled, 'a function');
  requirePositive('maxQueueLength', options.maxQueueLength ?? 1);
  requirePositive('maxMicrosteps', options.maxMicrosteps ?? 1);
  requirePositive('maxChildren', options.maxChildren ?? 1);
  return options;
}
