import type { Clock } from '../clock/clock.js';
import { HsmError } from '../errors/hsm-error.js';
import { TimerHeap, type ScheduledTimer } from './timer-heap.js';

/** Timers that keep setting others for the same moment would hold `advance` for ever. */
const MAX_TIMERS_SET_FOR_NOW = 1_000_000;

/** A clock that moves only when told to, so that tests of time-outs take no time. */
export class ManualClock implements Clock {
  #now: number;
  #made = 0;
  readonly #timers = new TimerHeap();

  /** Makes a clock that shows `start`. */
  constructor(start = 0) {
    this.#now = start;
  }

  /** How many timers are waiting. */
  get pending(): number {
    return this.#timers.size;
  }

  /** The time that it has been moved to. */
  now(): number {
    return this.#now;
  }

  /** Calls back when the clock has been advanced by `ms`. */
  setTimeout(callback: () => void, ms: number): unknown {
    const timer = { due: this.#now + (ms > 0 ? ms : 0), order: this.#made++, callback, place: 0 };
    this.#timers.add(timer);
    return timer;
  }

  /** Cancels a callback that has not yet run. */
  clearTimeout(handle: unknown): void {
    if (handle) this.#timers.remove(handle as ScheduledTimer);
  }

  /**
   * Moves the time forward, stopping at each timer that falls due to fire it. Timers fire in order
   * of deadline, then of creation; those that they set are fired too if they fall due.
   */
  advance(ms: number): void {
    if (!(Number.isFinite(ms) && ms >= 0)) {
      throw new HsmError('INVALID_ARGUMENT', `advance needs a finite number from 0 up, not ${String(ms)}.`);
    }
    const end = this.#now + ms;
    let madeBeforeNow = this.#made;
    for (let next = this.#timers.first; next && next.due <= end; next = this.#timers.first) {
      if (next.due > this.#now) {
        this.#now = next.due;
        madeBeforeNow = this.#made;
      } else if (next.order - madeBeforeNow > MAX_TIMERS_SET_FOR_NOW) {
        throw new HsmError(
          'MICROSTEP_LIMIT',
          'Timers of 0 ms keep setting each other. Give one of them a delay.',
        );
      }
      this.#timers.remove(next);
      next.callback();
    }
    this.#now = Math.max(this.#now, end);
  }
}
