import { restartTimeout, type Clock } from './clock.js';

let settings = 0;

/** Rings at a deadline, and with a period again and again without drift. */
export class Alarm {
  /** Grows each time any alarm is set. Of alarms with one deadline, the lowest rings first. */
  order = 0;
  #handle: unknown;

  constructor(
    readonly clock: Clock,
    public ring: () => void,
    /** When it rings next. */
    public due: number,
    readonly period?: number,
    /** The time until `due`, if the caller has just worked that out. */
    ms?: number,
  ) {
    this.#set(ms);
  }

  cancel(): void {
    this.clock.clearTimeout(this.#handle);
  }

  /** Uses a single alarm of `systemClock` for another deadline, `ms` from now, if that is cheap. Says whether it did. */
  restart(ring: () => void, due: number, ms: number): boolean {
    if (!restartTimeout(this.#handle, ms)) return false;
    this.ring = ring;
    this.due = due;
    this.order = ++settings;
    return true;
  }

  #set(ms = Math.max(0, this.due - this.clock.now())): void {
    const { clock, period } = this;
    const rung = (): void => {
      if (period) {
        // The next beat on the original grid: missed ones are skipped, not made up for. A timer
        // may fire a little early; much earlier means that the system's time was set back.
        const late = clock.now() - this.due;
        const beats = Math.floor(late / period);
        this.due += period * ((beats === -1 ? 0 : beats) + 1);
        this.#set();
      }
      this.ring();
    };
    this.order = ++settings;
    this.#handle = clock.setTimeout(rung, ms);
  }
}
