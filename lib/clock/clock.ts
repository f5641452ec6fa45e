/** The only source of time for a machine and its policy. */
export interface Clock {
  /** Milliseconds since 1970, or since any fixed moment if snapshots are not taken. */
  now(): number;
  /** Calls back once, after `ms` and never before returning. Gives a handle for `clearTimeout`. */
  setTimeout(callback: () => void, ms: number): unknown;
  /** Cancels a callback that has not yet run. */
  clearTimeout(handle: unknown): void;
}

interface Countdown {
  timer: ReturnType<typeof setTimeout> | undefined;
  /** The `clearTimeout` that goes with it, which fake timers may have replaced since. */
  readonly clear: typeof clearTimeout;
}

/** Runtimes fire at once if asked to wait longer than this. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

function countDown(countdown: Countdown, callback: () => void, ms: number): Countdown {
  countdown.timer =
    ms > LONGEST_TIMEOUT
      ? setTimeout(() => countDown(countdown, callback, ms - LONGEST_TIMEOUT), LONGEST_TIMEOUT)
      : setTimeout(callback, ms);
  return countdown;
}

/**
 * The default clock: real time, with delays of any length.
 *
 * @example new SingleThreadedHsm(new Lamp(), { policy: microtask(), clock: systemClock })
 */
export const systemClock: Clock = {
  now: () => Date.now(),
  setTimeout: (callback, ms) => countDown({ timer: undefined, clear: clearTimeout }, callback, ms),
  clearTimeout(handle) {
    const { timer, clear } = handle as Countdown;
    clear(timer);
  },
};

/** The part of Node's own timers by which one is started again. Fake ones lack `_idleTimeout`. */
interface NodeTimer {
  readonly _idleTimeout?: number;
  refresh(): void;
}

/** Starts a time-out of `systemClock` again, which costs a fifth of setting another. False if it cannot be done for `ms`. @internal */
export function restartTimeout(handle: unknown, ms: number): boolean {
  const { timer, clear } = handle as Countdown;
  const isAlike = clear === clearTimeout && (timer as NodeTimer)._idleTimeout === ms && ms < LONGEST_TIMEOUT;
  if (isAlike) (timer as NodeTimer).refresh();
  return isAlike;
}
