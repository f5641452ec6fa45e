// Timers and activities: work that lasts while a state is active, and reports back through the queue.
import type { ActivityTask, EventNode, Task, Timer } from '../chart/nodes.js';
import { Alarm } from '../clock/alarm.js';
import { systemClock } from '../clock/clock.js';
import { reasonOf } from '../errors/hsm-error.js';
import { queueLimit, send } from './sending.js';
import { captureContext, keptContext, type AsyncContext } from './async-context.js';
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
  const job: Job = {
    task,
    payload,
    cancelled: false,
    context: keptContext(servicesOf(run).options),
    alarm: undefined,
    controller: undefined,
    queued: undefined,
  };
  jobsOf(run).set(task, job);
  return job;
}

/** Whether a job has nothing more to say. It stays listed all the same, to be aborted when its state is left. */
export function hasReported({ queued, alarm }: Job): boolean {
  return queued !== undefined && alarm?.period === undefined;
}

/** Queues a job's event, unless its state has been left. */
export function deliver(run: Run, job: Job, event: EventNode, payload?: unknown): void {
  if (job.cancelled) return;
  job.queued = true;
  send(run, event, payload, job, job.context);
}

function fire(run: Run, job: Job): void {
  // Beats do not pile up behind a slow action, nor take the room that the user's events need.
  const services = servicesOf(run);
  if (!(job.queued && (run.activeStep || services.waiting.external.size * 2 >= queueLimit(services))))
    deliver(run, job, job.task.event);
}

/** Starts a timer that first fires at `due`, `ms` from now, and with a period goes on firing. */
export function startTimer(run: Run, timer: Timer, due: number, period?: number, ms?: number): Job {
  const job = addJob(run, timer);
  const jobs = jobsOf(run);
  let context: AsyncContext | undefined;
  const ring = (): void => (context ? context.runInAsyncScope(() => fire(run, job)) : fire(run, job));
  if (period === undefined && ms !== undefined && jobs.spareAlarm?.restart(ring, due, ms)) {
    // A timer that is used again would call back in its first context.
    context = captureContext();
    job.alarm = jobs.spareAlarm;
    jobs.spareAlarm = undefined;
  } else {
    job.alarm = new Alarm(clockOf(run), ring, due, period, ms);
  }
  return job;
}

/** Starts an activity. Whatever it throws, even before its first `await`, is its rejection. */
export function startActivity(run: Run, activity: ActivityTask, payload: unknown): Job {
  const job = addJob(run, activity, payload);
  if (!jobsOf(run).runsActivities) return job;
  const { fn, owner } = activity.method;
  const { signal } = (job.controller = new AbortController());
  let result: unknown;
  try {
    result = fn.call(run.cells[owner], signal, payload);
  } catch (error) {
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- it is whatever the activity threw
    result = Promise.reject(error);
  }
  Promise.resolve(result).then(
    (value) => deliver(run, job, activity.event, value),
    (error: unknown) => deliver(run, job, activity.rejected, error),
  );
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
  startTimer(run, task, clockOf(run).now() + ms, repeats ? ms : undefined, ms);
}

/** One for all, since to make an error for each abort takes a third of an activity's cost. */
let abortReason: unknown;

/** Ends the jobs of these tasks. Whatever they have queued becomes stale. */
export function cancel(run: Run, tasks: readonly Task[]): void {
  const jobs = run.services?.jobs;
  for (let index = 0; jobs && index < tasks.length; index++) {
    const job = jobs.take(tasks[index]);
    if (!job) continue;
    const { alarm, controller } = job;
    job.cancelled = true;
    try {
      if (alarm?.clock === systemClock && !alarm.period && !jobs.spareAlarm) jobs.spareAlarm = alarm;
      else alarm?.cancel();
    } catch (cause) {
      report(run, runtimeFault(cause));
    }
    controller?.abort((abortReason ??= AbortSignal.abort().reason));
  }
}
