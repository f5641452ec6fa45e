// Holds back all that a running machine does by itself, and leaves its states, queue and listeners as they are.
import { Alarm } from '../clock/alarm.js';
import { cancel, addJob, hasReported, jobsOf, startActivity } from '../engine/jobs.js';
import { servicesOf, type Run } from '../engine/run.js';
import type { Job } from '../engine/step.js';
import { microtask } from '../policies/built-in.js';
import type { ExecutionPolicy } from '../policies/policy.js';
import { childrenOf } from './children.js';
import type { Host } from './host.js';

function treeOf(host: Host): Run[] {
  return [host.executor, ...childrenOf(host).flatMap((child) => treeOf(child.host))];
}

function replacePolicy(host: Host, policy: ExecutionPolicy): void {
  const { scheduling } = servicesOf(host.executor);
  scheduling.scheduler?.detach?.();
  scheduling.scheduler = undefined;
  host.configure({ policy });
}

/** The timers, activities and ticks of a machine and its children, held back. Events that are sent still run. */
export class Suspension {
  readonly #host: Host;
  readonly #runs = new Set<Run>();
  readonly #jobs = new Map<Job, Run>();
  /** A policy that has something to detach, such as a beat, is set aside. */
  readonly #policy: ExecutionPolicy | undefined;

  constructor(host: Host) {
    this.#host = host;
    this.#policy = host.executor.services?.scheduling.scheduler?.detach ? host.options.policy : undefined;
    this.sweep();
    if (this.#policy) replacePolicy(host, microtask());
  }

  /** Cancels the timers, and aborts the activities, that have begun since it was last called. Call it after each step. */
  sweep(): void {
    for (const run of treeOf(this.#host)) {
      this.#runs.add(run);
      jobsOf(run).runsActivities = false;
      for (const job of jobsOf(run).values()) {
        if (this.#jobs.has(job) || job.cancelled || hasReported(job)) continue;
        job.alarm?.cancel();
        if (job.controller) cancel(run, [job.task]);
        this.#jobs.set(job.controller ? addJob(run, job.task, job.payload) : job, run);
      }
    }
  }

  /** Lets it all go on, as `restore` does: activities start again, and timers keep their deadlines. */
  end(): void {
    if (this.#host.executor.status === 'running') this.sweep();
    for (const run of this.#runs) jobsOf(run).runsActivities = true;
    const { clock } = this.#host;
    const timers: [Job, Alarm][] = [];
    for (const [job, run] of this.#jobs) {
      const { task, alarm, payload, cancelled } = job;
      if (cancelled) continue;
      if (task.method) startActivity(run, task, payload);
      else if (alarm) timers.push([job, (job.alarm = new Alarm(clock, alarm.ring, alarm.due, alarm.period))]);
    }
    if (this.#policy) replacePolicy(this.#host, this.#policy);
    // An overdue time-out fires now, ahead of any event that is sent from here on.
    for (const [job, alarm] of timers.sort(([, one], [, other]) => one.due - other.due)) {
      if (job.cancelled || alarm.period !== undefined || alarm.due > clock.now()) continue;
      alarm.cancel();
      job.alarm = undefined;
      alarm.ring();
    }
  }
}
