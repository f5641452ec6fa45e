// A message whose sender cannot be told is never dropped. If it cannot be run or saved, it waits for a fix.
import { HsmError } from '../errors/hsm-error.js';

const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];

/** The longest wait after a failure that ran none of the user's actions. */
export const LONGEST_RETRY_DELAY = MINUTE;

const failedSaves = new WeakSet<object>();

/** Marks an error as one of saving, which comes after the actions have run. */
export function failedSave<Failure extends object>(error: Failure): Failure {
  failedSaves.add(error);
  return error;
}

export function isFailedSave(error: unknown): boolean {
  return failedSaves.has(error as object);
}

/**
 * When to try again what has waited since a given time. The waits double, and are long if each attempt
 * runs actions. The times are the same for every attempt in between, so that these add no retries of their own.
 */
export function nextAttemptAt(error: HsmError, since: number, now: number): number {
  const [shortest, longest] = isFailedSave(error) ? [MINUTE, HOUR] : [SECOND, LONGEST_RETRY_DELAY];
  const waited = now - since;
  let wait = shortest;
  while (wait <= waited && wait < longest) wait *= 2;
  return since + (wait > waited ? wait : longest * (Math.floor(waited / longest) + 1));
}

/** The error for a request that may not overtake a waiting message. */
export function blockedBy({ code, message }: Pick<HsmError, 'code' | 'message'>): HsmError {
  return new HsmError(
    code,
    `An earlier event of this key waits for a fix, so this request was not run. ${message}`,
  );
}
