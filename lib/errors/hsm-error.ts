/** The codes of the errors that the core raises. Other entry points add their own. */
export type CoreErrorCode =
  | 'INVALID_DEFINITION'
  | 'INVALID_ARGUMENT'
  | 'ALREADY_MOUNTED'
  | 'NOT_MOUNTED'
  | 'NOT_RUNNING'
  | 'ALREADY_RUNNING'
  | 'UNKNOWN_EVENT'
  | 'UNKNOWN_STATE'
  | 'NO_DATA'
  | 'KEY_IN_USE'
  | 'NO_OWNER'
  | 'CHILD_LIMIT'
  | 'GUARD_FAILED'
  | 'ACTION_FAILED'
  | 'ACTIVITY_FAILED'
  | 'LISTENER_FAILED'
  | 'RUNTIME_FAILED'
  | 'QUEUE_FULL'
  | 'MICROSTEP_LIMIT'
  | 'TICK_LIMIT'
  | 'DEADLOCK'
  | 'TIMEOUT'
  | 'ABORTED'
  | 'ENDED';

/** A stable name for a kind of failure. Messages may be reworded; codes are not. */
export type HsmErrorCode = CoreErrorCode | (string & {});

/** Where an error happened, and what caused it. */
export interface HsmErrorDetails {
  /** The id of the state. */
  state?: string | undefined;
  /** The name of the event being handled. */
  event?: string | undefined;
  /** The name of the guard, action, activity or field. */
  member?: string | undefined;
  /** What was thrown originally. */
  cause?: unknown;
}

/**
 * The one kind of error that hsmith raises.
 *
 * @example note(error: HsmError): void { this.code = error.code; }
 */
export class HsmError extends Error {
  /** Always `'HsmError'`, also in minified code. */
  override name = 'HsmError';
  /** The kind of failure. */
  declare readonly code: HsmErrorCode;
  /** The id of the state where it happened. */
  declare readonly state?: string;
  /** The name of the event being handled. */
  declare readonly event?: string;
  /** The name of the guard, action, activity or field at fault. */
  declare readonly member?: string;
  /** Further errors of the same step that had nowhere else to go. */
  declare suppressed?: HsmError[];

  /** Makes an error of kind `code`. */
  constructor(code: HsmErrorCode, message: string, details?: HsmErrorDetails) {
    super(message);
    Object.assign(this, { code }, details);
  }
}

/** Words for any thrown value, including those that refuse to become a string. */
export function reasonOf(cause: unknown): string {
  try {
    return String(cause instanceof Error ? cause.message : cause);
  } catch {
    return typeof cause;
  }
}

/** Refuses a listener that is no function. */
export function requireListener(listener: unknown): void {
  if (typeof listener !== 'function')
    throw new HsmError('INVALID_ARGUMENT', `The listener must be a function, not ${typeof listener}.`);
}

/** Refuses anything but a number above zero. */
export function requirePositive(name: string, value: unknown): void {
  if (!(typeof value === 'number' && value > 0)) {
    throw new HsmError('INVALID_ARGUMENT', `${name} must be a number above 0, not ${reasonOf(value)}.`);
  }
}
