import type { StateNode, Task } from '../chart/nodes.js';
import type { Alarm } from '../clock/alarm.js';
import type { Scheduler } from '../policies/policy.js';
import type { Family } from './family.js';
import type { ListenerSet } from './listener-set.js';
import type { HsmOptions } from './options.js';
import type { Job } from './step.js';
import { WaitingEvents } from './waiting-events.js';

/** When the waiting events run, and who waits for that. */
export class Scheduling {
  /** The policy at work, from the start to the end. */
  scheduler: Scheduler | undefined = undefined;
  /** Whether the scheduler has been told of waiting events, and has yet to run them. */
  woken = false;
  /** Set while the queue is to be run: to its end, or until the function says to yield. */
  draining: boolean | (() => boolean) = false;
  /** Those who wait for `settled()`. */
  waiters: (() => void)[] | undefined = undefined;
}

/** The current job of each timer and activity of the active states. */
export class JobTable {
  /** Cleared by a host that runs the activities itself. */
  runsActivities = true;
  /** The alarm of a time-out that this step has cancelled, kept in case it enters a state with another. */
  spareAlarm: Alarm | undefined = undefined;
  /** A task keeps its entry, since a map that entries come and go from is rebuilt again and again. */
  readonly #jobs = new Map<Task, { job: Job | undefined }>();

  get(task: Task): Job | undefined {
    return this.#jobs.get(task)?.job;
  }

  set(task: Task, job: Job): void {
    const entry = this.#jobs.get(task);
    if (entry) entry.job = job;
    else this.#jobs.set(task, { job });
  }

  /** Removes the job of a task, and gives it. */
  take(task: Task): Job | undefined {
    const entry = this.#jobs.get(task);
    const job = entry?.job;
    if (entry) entry.job = undefined;
    return job;
  }

  clear(): void {
    this.#jobs.clear();
  }

  values(): Job[] {
    const jobs: Job[] = [];
    for (const { job } of this.#jobs.values()) if (job) jobs.push(job);
    return jobs;
  }

  keys(): Task[] {
    return this.values().map(({ task }) => task);
  }

  dropSpareAlarm(): void {
    this.spareAlarm?.cancel();
    this.spareAlarm = undefined;
  }
}

/** The data of the active states. */
export class DataTable extends Map<StateNode, unknown> {
  /** By the state that has a history, the data of the states that it remembers. */
  readonly remembered = new Map<StateNode, Map<StateNode, unknown>>();
}

/**
 * The parts of a running machine that a small one does without. They share one field of the
 * executor, since a field for each would add a tenth to its memory.
 */
export class Services {
  readonly waiting = new WaitingEvents();
  readonly scheduling = new Scheduling();
  jobs: JobTable | undefined = undefined;
  data: DataTable | undefined = undefined;
  family: Family | undefined = undefined;
  listeners: ListenerSet | undefined = undefined;
  /** The last `activeStates` of several leaves. */
  activeStates: readonly string[] | undefined = undefined;

  constructor(public options: HsmOptions = {}) {}
}
