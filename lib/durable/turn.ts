// One turn of a key's machine: restore it, let something happen, save it.
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import type { AsynchronousHsm } from '../executors/asynchronous-hsm.js';
import { hostOf, isTreeBusy, type Host, type RunningTask } from '../host/index.js';
import { capture, toSnapshot } from '../persist/capture.js';
import { fit, type Fitted } from '../persist/fit.js';
import { versionOf } from '../persist/migrate.js';
import { resume } from '../persist/resume.js';
import { descendantsOf } from '../persist/tree.js';
import { executorFor, retire, treeOf } from './executor.js';
import type { Options } from './options.js';
import { describeError } from './protocol.js';
import { failedSave } from './retries.js';
import { assertBytes, type Outcome, type Stored } from './stored.js';

/** A later deadline is reached in several waits, so that none overflows the host's time. */
const LONGEST_WAIT = 365 * 24 * 3_600_000;

export class Turn {
  readonly hsm: AsynchronousHsm;
  readonly host: Host;
  /** The user's own version of the machine, as it will be stored. */
  readonly version: number;
  readonly #fitted: Fitted | undefined;
  #ids = new Map<RunningTask, number>();

  /**
   * Runs none of the machine's code, and throws if the snapshot does not fit. `woken` is a time that
   * the host says has come, whatever our clock shows.
   */
  constructor(
    readonly options: Options,
    key: string,
    readonly before: Stored | null,
    woken?: number,
  ) {
    this.hsm = executorFor(options, key, woken === undefined ? 0 : woken + 1);
    this.host = hostOf(this.hsm);
    this.#fitted = before ? fit(this.host, before.snapshot, options) : undefined;
    this.version = this.#fitted?.saved.version ?? versionOf(options) ?? 1;
  }

  /** Restores the machine, which queues its overdue timers; or starts it, if the key is new. */
  begin(): Promise<void> | undefined {
    if (!this.#fitted) return this.hsm.start();
    this.#ids = resume(this.host, this.#fitted);
    return undefined;
  }

  /** The restored timer or activity of this number. */
  task(id: number): RunningTask | undefined {
    return [...this.#ids].find(([, each]) => each === id)?.[0];
  }

  /** Gives a running activity a new number, so that its present run counts for nothing and another begins. */
  repeat(activity: RunningTask): void {
    this.#ids.delete(activity);
  }

  /** Does the work at a moment when no step is under way and no event is ready. */
  async atRest<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    const { hsm, host } = this;
    // An event may arrive between the settling and this function's next turn.
    do await hsm.settled();
    while (isTreeBusy(host) || treeOf(host).some((each) => each.hasReadyEvent));
    return work();
  }

  /** Awaits what was asked for, lets the machine settle, and saves it. With no caller, an error is reported. */
  async end(asked: Promise<boolean | void> | undefined, hasCaller: boolean): Promise<Outcome> {
    let taken = false;
    let failure: string | undefined;
    try {
      taken = (await asked) === true;
    } catch (error) {
      if (!(error instanceof HsmError)) throw error;
      failure = describeError(error);
      if (!hasCaller) this.host.report(error);
    }
    return this.atRest(() => {
      try {
        return this.#outcome(taken, failure);
      } catch (cause) {
        throw failedSave(
          cause instanceof HsmError
            ? cause
            : new HsmError('UNSAVEABLE_VALUE', `The machine cannot be saved: ${reasonOf(cause)}`, { cause }),
        );
      } finally {
        retire(this.host);
      }
    });
  }

  #outcome(taken: boolean, failure: string | undefined): Outcome {
    const { hsm, host, before, options } = this;
    // From the time, so that results for a key that was deleted fit nothing in its next life.
    let serial = before?.serial ?? Date.now() * 1000;
    const saved = capture(host, this.version, (task) => (task && this.#ids.get(task)) ?? ++serial);
    const snapshot = toSnapshot(host.chart, saved, options);
    const running = [saved, ...descendantsOf(saved)].flatMap(({ activities }) =>
      activities.flatMap(({ id, running }) => (running ? id : [])),
    );
    const due = snapshot.timers[0]?.due ?? null;
    const wakeAt = due === null ? null : Math.min(Math.ceil(due), Date.now() + LONGEST_WAIT);
    const reply = { taken, status: hsm.status, activeStates: [...hsm.activeStates] };
    const stored = { snapshot, serial, wakeAt, running };
    const outcome = { stored, reply, states: this.#withAncestors(reply.activeStates), failure };
    assertBytes('The snapshot', outcome, options);
    return outcome;
  }

  #withAncestors(leaves: readonly string[]): string[] {
    const ids = new Set<string>();
    for (const leaf of leaves)
      for (let state = this.host.chart.stateById.get(leaf); state?.id; state = state.parent)
        ids.add(state.id);
    return [...ids];
  }
}
