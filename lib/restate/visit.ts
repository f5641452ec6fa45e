// One visit to the machine of a key: restore it, let something happen, save it. Nothing here knows Restate.
import type { Clock } from '../clock/clock.js';
import type { HsmDefinition } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { AsynchronousHsm } from '../executors/asynchronous-hsm.js';
import { hostOf, type Host, type RunningTask } from '../host/index.js';
import { assertPersistable, capture, toSnapshot } from '../persist/capture.js';
import { fit } from '../persist/fit.js';
import { versionOf } from '../persist/migrate.js';
import { resume } from '../persist/resume.js';
import type { Snapshot } from '../persist/snapshot.js';
import type { MachineObjectOptions } from './options.js';
import { describeError, type DispatchReply } from './protocol.js';

/** A later deadline is reached in several waits, so that none overflows the server's time. */
const LONGEST_WAIT = 365 * 24 * 3_600_000;

export type Options = MachineObjectOptions<HsmDefinition>;

/** What Restate keeps for a key. */
export interface Stored {
  readonly snapshot: Snapshot;
  /** The last number given to a timer or activity. None is used twice, which is how a stale result is known. */
  readonly serial: number;
  /** The time of the one delayed call that counts. Any other is stale. */
  readonly wakeAt: number | null;
  /** The numbers of the activities that are under way. */
  readonly running: readonly number[];
}

/** All that comes of a visit. It is plain JSON, for the journal. */
export interface Outcome {
  readonly stored: Stored;
  readonly reply: DispatchReply;
  /** The error for the caller. The machine is stored all the same, as a failed action leaves it legal. */
  readonly failure?: string | undefined;
}

/** An executor whose timers never ring by themselves and whose activities are left to the host. */
export function executorFor(options: Options, key: string, notBefore = 0): AsynchronousHsm {
  const { onError = (error) => console.error(`${options.name} ${key}:`, error), onUnhandled } = options;
  const clock: Clock = {
    now: () => Math.max(Date.now(), notBefore),
    setTimeout: () => undefined,
    clearTimeout: () => undefined,
  };
  const hsm = new AsynchronousHsm(options.create(key), {
    clock,
    maxQueueLength: options.maxQueueLength,
    maxMicrosteps: options.maxMicrosteps,
    concurrentRegions: options.concurrentRegions,
    onError(error) {
      try {
        onError(error, key);
      } catch (thrown) {
        // Left uncaught, it would end the process that serves every other key, and again at each retry.
        console.error(`${options.name} ${key}: onError failed:`, thrown, error);
      }
    },
    onUnhandled: onUnhandled && ((event, payload) => onUnhandled(event, payload, key)),
  });
  const host = hostOf(hsm);
  assertPersistable(host.chart);
  host.takeOverActivities();
  return hsm;
}

/** Ends an executor with no exit action. What a stray callback does to it from now on would never be stored. */
export function retire(host: Host): void {
  const onUnhandled = (event: string): void => {
    const message = `${event} is lost: it was sent after its step or activity had ended. Await that work, or make it an activity.`;
    host.report(new HsmError('ENDED', message, { event }));
  };
  host.halt();
  host.configure({ onUnhandled });
}

export class Visit {
  readonly hsm: AsynchronousHsm;
  readonly host: Host;
  #ids = new Map<RunningTask, number>();
  #version: number;

  /** `woken` is the time of the delayed call being answered. The server says it has come, whatever our clock shows. */
  constructor(
    readonly options: Options,
    key: string,
    readonly before: Stored | null,
    readonly woken?: number,
  ) {
    this.hsm = executorFor(options, key, woken === undefined ? 0 : woken + 1);
    this.host = hostOf(this.hsm);
    this.#version = versionOf(options) ?? 1;
  }

  /** Restores the machine, which queues its overdue timers; or starts it, if the key is new. */
  begin(): Promise<void> | undefined {
    if (!this.before) return this.hsm.start();
    const fitted = fit(this.host, this.before.snapshot, this.options);
    this.#version = fitted.saved.version;
    this.#ids = resume(this.host, fitted);
    return undefined;
  }

  /** The user's own version of the machine, as it will be stored. */
  get version(): number {
    return this.#version;
  }

  /** The restored timer or activity of this number. */
  job(id: number): RunningTask | undefined {
    return [...this.#ids].find(([, each]) => each === id)?.[0];
  }

  /** Gives a running activity a new number, so that its present run counts for nothing and another begins. */
  repeat(job: RunningTask): void {
    this.#ids.delete(job);
  }

  /** Does the work at a moment when no step is under way and no event is ready. */
  async atRest<Result>(work: () => Result): Promise<Result> {
    const { hsm, host } = this;
    // An event may arrive between the settling and this function's next turn.
    do await hsm.settled();
    while (host.phase !== 'between steps' || host.hasReadyEvent);
    return work();
  }

  /** Awaits what the caller asked for, lets the machine settle, and saves it. */
  async end(asked?: Promise<boolean | void>): Promise<Outcome> {
    let taken = false;
    let failure: string | undefined;
    try {
      taken = (await asked) === true;
    } catch (error) {
      if (!(error instanceof HsmError)) throw error;
      failure = describeError(error);
    }
    return this.atRest(() => {
      try {
        return this.#outcome(taken, failure);
      } finally {
        retire(this.host);
      }
    });
  }

  #outcome(taken: boolean, failure: string | undefined): Outcome {
    const { hsm, host, before } = this;
    // From the time, so that results for a key whose state was cleared fit nothing in its next life.
    let serial = before?.serial ?? Date.now() * 1000;
    const saved = capture(host, this.#version, (job) => (job && this.#ids.get(job)) ?? ++serial);
    const snapshot = toSnapshot(host.chart, saved, this.options);
    const running = saved.activities.flatMap(({ id, running }) => (running ? id : []));
    return {
      stored: { snapshot, serial, wakeAt: this.#nextWake(snapshot.timers[0]?.due ?? null), running },
      reply: { taken, status: hsm.status, activeStates: [...hsm.activeStates] },
      failure,
    };
  }

  /** A call that is on its way and early enough is kept, so a time-out that every event restarts costs few calls. */
  #nextWake(due: number | null): number | null {
    const now = Date.now();
    const earlier = this.before?.wakeAt ?? null;
    const coming = this.woken === undefined && earlier !== null && earlier > now ? earlier : null;
    if (due === null || (coming !== null && coming <= due)) return coming;
    return Math.min(Math.ceil(due), now + LONGEST_WAIT);
  }
}
