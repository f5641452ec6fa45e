// The work that no request brings. The database is the only list of it, so memory does not grow with the keys.
import { systemClock } from '../clock/clock.js';
import { reportError } from '../durable/executor.js';
import type { ActivityRunner } from './activity-runner.js';
import type { KeyRunner } from './key-runner.js';
import type { Settings } from './options.js';
import type { WorkTables } from './work-tables.js';

const PAGE = 256;
/** So many keys may be woken at once. It is reached only if their actions are slow. */
const MAX_WAKING = 10_000;
/** How long a page of slow keys may keep the next page waiting. */
const PAGE_TIME = 50;
const SWEEP_INTERVAL = 60_000;
const LONGEST_REST = 10_000;

/** Runs a task again and again, each time after the pause that it asks for. */
class Loop {
  #timer: unknown;
  #nextAt = Infinity;
  #running: Promise<void> | undefined;
  #isStopped = false;

  constructor(private readonly task: () => Promise<number>) {}

  /** Makes the next run no later than this time. */
  runBy(time: number): void {
    if (this.#isStopped || time >= this.#nextAt) return;
    this.#nextAt = time;
    if (!this.#running) this.#setTimer();
  }

  stop(): Promise<void> | undefined {
    this.#isStopped = true;
    if (this.#timer) systemClock.clearTimeout(this.#timer);
    return this.#running;
  }

  #setTimer(): void {
    if (this.#timer) systemClock.clearTimeout(this.#timer);
    this.#timer = systemClock.setTimeout(() => this.#run(), Math.max(0, this.#nextAt - Date.now()));
  }

  #run(): void {
    this.#nextAt = Infinity;
    this.#running = this.task().then((pause) => {
      this.#running = undefined;
      this.#nextAt = Math.min(this.#nextAt, Date.now() + pause);
      if (!this.#isStopped) this.#setTimer();
    });
  }
}

export class Poller {
  readonly #waker = this.#loop(() => this.#wakeKeys());
  readonly #adopter = this.#loop(() => this.#tendActivities());
  readonly #sweeper = this.#loop(() => this.#sweep());
  readonly #renewer = this.#loop(() => this.#renew());
  #waking = 0;
  /** While outcomes cannot be saved, waking keys would only repeat their actions. */
  #rest = { until: 0, length: 0 };
  /** The loops whose last run failed. An outage is reported once. */
  readonly #failing = new Set<unknown>();
  #isStopped = false;

  constructor(
    private readonly tables: WorkTables,
    private readonly keys: KeyRunner,
    private readonly activities: ActivityRunner,
    private readonly settings: Settings,
  ) {}

  start(): void {
    for (const loop of [this.#waker, this.#adopter, this.#sweeper, this.#renewer]) loop.runBy(0);
  }

  /** A timer has been saved. */
  expect(dueAt: number): void {
    this.#waker.runBy(dueAt + 1);
  }

  /** Takes on no more work. Leases are still renewed. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([this.#waker, this.#adopter, this.#sweeper].map(async (loop) => loop.stop()));
  }

  async close(): Promise<void> {
    await this.#renewer.stop();
  }

  #loop(task: () => Promise<number>): Loop {
    return new Loop(async () => {
      try {
        const pause = await task();
        this.#failing.delete(task);
        return pause;
      } catch (error) {
        if (this.#failing.size === 0) reportError(this.settings, '', error);
        this.#failing.add(task);
        return Math.min(this.settings.pollInterval, this.settings.leaseTime / 3);
      }
    });
  }

  async #wakeKeys(): Promise<number> {
    const now = Date.now();
    if (now < this.#rest.until) return this.#rest.until - now;
    if (this.#waking >= MAX_WAKING) return PAGE_TIME;
    const { keys, next } = await this.tables.due(now, PAGE);
    if (this.#isStopped) return 0;
    const free = [...new Set(keys)].filter((key) => !this.keys.isBusy(key));
    const woken = Promise.all(free.map((key) => this.#wake(key)));
    if (keys.length < PAGE) return Math.min(this.settings.pollInterval, next + 1 - Date.now());
    if (free.length > 0) void woken.then(() => this.#waker.runBy(0));
    return PAGE_TIME;
  }

  async #wake(key: string): Promise<void> {
    this.#waking++;
    try {
      await this.keys.wake(key);
      this.#rest.length = 0;
    } catch (error) {
      if (this.#isStopped || Date.now() < this.#rest.until) return;
      if (this.#rest.length === 0) reportError(this.settings, key, error);
      const length = Math.min(2 * this.#rest.length || 250, LONGEST_REST);
      this.#rest = { until: Date.now() + length, length };
    } finally {
      this.#waking--;
    }
  }

  async #tendActivities(): Promise<number> {
    await this.activities.abortLost();
    return (await this.activities.adopt(PAGE)) ? 0 : this.settings.pollInterval;
  }

  async #sweep(): Promise<number> {
    const { idempotencyRetention, pollInterval } = this.settings;
    if (await this.tables.sweep(4 * PAGE)) return 0;
    return Math.min(SWEEP_INTERVAL, Math.max(idempotencyRetention, pollInterval));
  }

  async #renew(): Promise<number> {
    await this.tables.renew(this.keys.running, this.activities.all);
    return this.settings.leaseTime / 3;
  }
}
