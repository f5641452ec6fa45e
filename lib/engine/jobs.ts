// Timers and activities: work that lasts while a state is active, and reports back through the queue.
import type { ActivityTask, EventNode, Task, Timer } from '../chart/nodes.js';
import { Alarm } from '../clock/alarm.js';
import { reasonOf } from '../errors/hsm-error.js';
import { queueLimit, send } from './sending.js';
import { keptContext } from './async-context.js';
import { isPromise, refusePromise } from './promises.js';
import { report, runtimeFault } from './report.js';
import { clockOf, servicesOf, type Run } from './run.js';
import { JobTable } from './services.js';
import type { Job } from './step.js';

export function jobsOf(run: Run): JobTable {
  return (servicesOf(run).jobs ??= new JobTable());
}

/** Lists a job as the current one of its task. */
export function addJob(run: Run, task: Task, payload?: unknown): Job {
  const job: Job = { task, payload, cancelled: false, context: keptContext(servicesOf(run).options) };
  jobsOf(run).set(task, job);
  return job;
}

/** Queues a job's event, unless its state has been left. */
export function deliver(run: Run, job: Job, event: EventNode, payload?: unknown): void {
  if (job.cancelled) return;
  job.queued = true;
  send(run, event, payload, job, job.context);
}

/** Starts a timer that first fires at `due`, and with a period goes on firing. */
export function startTimer(run: Run, timer: Timer, due: number, period?: number): Job {
  const job = addJob(run, timer);
  const ring = (): void => {
    // Beats do not pile up behind a slow action, nor take the room that the user's events need.
    const services = servicesOf(run);
    if (!(job.queued && (run.activeStep || services.waiting.external.size * 2 >= queueLimit(services))))
      deliver(run, job, timer.event);
  };
  job.alarm = new Alarm(clockOf(run), ring, due, period);
  return job;
}

/** Starts an activity. Whatever it throws, even before its first `await`, is its rejection. */
export function startActivity(run: Run, activity: ActivityTask, payload: unknown): Job {
  const job = addJob(run, activity, payload);
  if (!jobsOf(run).runsActivities) return job;
  const { fn, owner } = activity.method;
  const { signal } = (job.controller = new AbortController());
  const reportAs = (event: EventNode) => (result: unknown) => {
    deliver(run, job, event, result);
  };
  new Promise((resolve) => {
    resolve(fn.call(run.cells[owner], signal, payload));
  }).then(reportAs(activity.event), reportAs(activity.rejected));
  return job;
}

/** Starts a task of a state that is being entered. Throws if the method of its delay fails. */
export function launch(run: Run, task: Task, payload: unknown): void {
  if (task.method) {
    startActivity(run, task, payload);
    return;
  }
  const { delay, repeats } = task;
  const ms = typeof delay === 'number' ? delay : delay.fn.call(run.cells[delay.owner], payload);
  if (isPromise(ms)) throw refusePromise(ms, 'Return milliseconds.');
  if (typeof ms !== 'number' || !(repeats ? ms > 0 : ms >= 0)) {
    throw new RangeError(`${reasonOf(ms)} is no length of time. Return milliseconds.`);
  }
  startTimer(run, task, clockOf(run).now() + ms, repeats ? ms : undefined);
}

/** Ends the jobs of these tasks. Whatever they have queued becomes stale. */
export function cancel(run: Run, tasks: Iterable<Task>): void {
  const jobs = run.services?.jobs;
  for (const task of tasks) {
    const job = jobs?.get(task);
    if (!job) continue;
    jobs?.delete(task);
    job.cancelled = true;
    try {
      job.alarm?.cancel();
    } catch (cause) {
      report(run, runtimeFault(cause));
    }
    job.controller?.abort();
  }
}
