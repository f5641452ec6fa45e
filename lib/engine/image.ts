// All that a machine holds between steps, taken out of one executor and put into another.
import { isActive, type Cells } from '../chart/chart.js';
import type { ChildChannel, EventNode, StateNode, Task, Timer } from '../chart/nodes.js';
import { FORCE, START, STOP, open, runEventLoop } from './event-loop.js';
import { addJob, deliver, startActivity, startTimer } from './jobs.js';
import { notify } from './listeners.js';
import { proceed } from './run-step.js';
import { clockOf, servicesOf, type HsmStatus, type Run } from './run.js';
import { dataTableOf } from './state-data.js';
import { Trace, borrowStep, returnStep, type EventSource, type Job, type Step } from './step.js';

/** A timer or activity of an active state. */
export interface TaskImage {
  readonly task: Task;
  /** Whether it has yet to report. */
  readonly pending: boolean;
  /** What a pending activity was started with. */
  readonly payload?: unknown;
  /** When a pending timer fires next, and the time between its beats. */
  readonly due?: number | undefined;
  readonly period?: number | undefined;
  /** Set if the timer was due, but the clock had yet to fire it. */
  readonly imminent?: boolean | undefined;
}

/** An event that goes ahead of the queue. */
export interface HeldImage {
  readonly event: EventNode;
  readonly payload: unknown;
  readonly deferred: boolean;
}

/** An event in the queue. */
export interface QueuedImage {
  readonly event: EventNode;
  readonly payload?: unknown;
  /** The timer or activity that it reports on. */
  readonly task?: Task | undefined;
  /** The child that it is news of. The payload is then as the row gets it. */
  readonly child?: object | undefined;
}

/** A machine between steps, apart from the fields of its instances and its children. Its values are the machine's own, not copies. */
export interface MachineImage {
  readonly status: HsmStatus;
  /** The active states and the histories. */
  readonly cells: Cells;
  /** The data of the active states; and by the state that has a history, the data that this remembers. */
  readonly data: ReadonlyMap<StateNode, unknown>;
  readonly rememberedData: ReadonlyMap<StateNode, ReadonlyMap<StateNode, unknown>>;
  /** Each `.run(children)` of an active state that has made its child, which may have ended since. */
  readonly childRuns: readonly ChildChannel[];
  /** Of timers with one deadline, the earlier in this list fires first. */
  readonly tasks: readonly TaskImage[];
  /** Both are in order of arrival. */
  readonly held: readonly HeldImage[];
  readonly queue: readonly QueuedImage[];
}

/** The events under which calls of an executor wait in the queue. */
export const REQUESTS = { start: START, stop: STOP, force: FORCE } as const;

function imageOfJob({ task, payload, alarm, queued }: Job, now: number): TaskImage {
  // One that has reported stays listed, to be aborted when its state is left.
  if (queued !== undefined && alarm?.period === undefined) return { task, pending: false };
  if (!alarm) return { task, pending: true, payload };
  return { task, pending: true, due: alarm.due, period: alarm.period, imminent: alarm.due <= now };
}

function heldOf({ services }: Run): HeldImage[] {
  const held: [arrival: number, HeldImage][] = [];
  for (const [key, queue] of services?.waiting.held ?? []) {
    for (const [event, payload, arrival] of queue.entries())
      held.push([arrival, { event, payload, deferred: key !== undefined }]);
  }
  return held.sort(([one], [other]) => one - other).map(([, image]) => image);
}

export function captureImage(run: Run): MachineImage {
  const { status, cells, services } = run;
  const now = clockOf(run).now();
  const jobs = [...(services?.jobs?.values() ?? [])];
  const queue: QueuedImage[] = [];
  for (const [event, payload, sender] of services?.waiting.external.entries() ?? []) {
    // What a state that has been left or a stopped child has queued would never fire.
    if (event.kind === 'childrenChanged' || (typeof sender === 'object' && sender.cancelled)) continue;
    if (typeof sender !== 'object') queue.push({ event, payload });
    else
      queue.push(
        'task' in sender ? { event, payload, task: (sender as Job).task } : { event, payload, child: sender },
      );
  }
  jobs.sort((one, other) => (one.alarm?.order ?? 0) - (other.alarm?.order ?? 0));
  const tasks = jobs.map((job) => imageOfJob(job, now));
  const childRuns = run.chart.children
    .flatMap(({ channels }) => channels)
    .filter(({ state }) => state && status === 'running' && isActive(cells, state));
  const data = new Map(services?.data);
  const rememberedData = new Map(services?.data?.remembered);
  return { status, cells: cells.slice(), data, rememberedData, childRuns, tasks, held: heldOf(run), queue };
}

/** Gives a machine the states, their data and the status of an image, and starts nothing. */
export function placeImage(run: Run, { status, cells, data, rememberedData }: MachineImage): void {
  run.status = status;
  if (run.services) run.services.data = undefined;
  for (const [state, value] of data) dataTableOf(run).set(state, value);
  for (const [state, values] of rememberedData) dataTableOf(run).remembered.set(state, new Map(values));
  for (let index = run.chart.top.lane; index < cells.length; index++) run.cells[index] = cells[index];
}

function addFinishedJob(run: Run, task: Task): Job {
  return Object.assign(addJob(run, task), { queued: false });
}

/** Sets a timer to its deadline, and says whether that has passed. A late beat keeps to its grid. */
function resumeTimer(run: Run, image: TaskImage, now: number): [Job, overdue: boolean] {
  const { task, due, period, imminent } = image;
  const overdue = due !== undefined && (due < now || (due === now && !imminent));
  if (due === undefined || (overdue && period === undefined)) return [addFinishedJob(run, task), overdue];
  const next = overdue && period ? due + period * (Math.floor((now - due) / period) + 1) : due;
  return [startTimer(run, task as Timer, next, period), overdue];
}

/** Brings back the timers, the waiting events and the activities, and gives the jobs. */
function resumeWork(run: Run, { tasks, held, queue }: MachineImage): Job[] {
  if (tasks.length + held.length + queue.length === 0 && !run.services?.waiting.size) return [];
  const services = servicesOf(run);
  const { waiting } = services;
  const now = clockOf(run).now();
  const jobs: Job[] = [];
  const overdue: Job[] = [];
  for (const image of tasks.toSorted((one, other) => (one.due ?? 0) - (other.due ?? 0))) {
    if (!image.task.method) {
      const [job, late] = resumeTimer(run, image, now);
      jobs.push(job);
      if (late) overdue.push(job);
    } else if (!image.pending) {
      jobs.push(addFinishedJob(run, image.task));
    }
  }

  // What was sent to the executor before this is newer than all that the image holds.
  const newer = [...waiting.external.entries()];
  const newerHeld = heldOf(run);
  while (waiting.external.size > 0) waiting.external.drop();
  waiting.dropHeld();
  for (const { event, payload, deferred } of held) waiting.hold(event, payload, deferred);
  for (const { event, payload } of newerHeld) waiting.hold(event, payload, false);
  for (const { event, payload, task, child } of queue) {
    const job = task && services.jobs?.get(task);
    if (task && !job) continue;
    if (job) job.queued = true;
    // They were accepted once, so no limit may refuse them now.
    waiting.add(event, payload, job ?? (child as EventSource | undefined));
  }
  for (const job of overdue) if (!job.queued) deliver(run, job, job.task.event);
  for (const entry of newer) waiting.external.push(...entry);

  for (const { task, pending, payload } of tasks) {
    if (task.method && pending) jobs.push(startActivity(run, task, payload));
  }
  return jobs;
}

/** Plans the entry of new states, and the start of the timers, activities and children that the image lacks. */
function planAdditions(
  run: Run,
  { tasks, childRuns }: MachineImage,
  newStates: readonly StateNode[],
  step: Step,
): void {
  const plan = (step.plan = step.scratch);
  const known = new Set<unknown>([...tasks.map(({ task }) => task), ...childRuns]);
  step.moves.size = plan.size = plan.commitAt = plan.entriesAt = 0;
  for (const state of run.status === 'running' ? run.chart.states : []) {
    if (newStates.includes(state)) plan.addAll(state.entry);
    else if (isActive(run.cells, state))
      plan.addAll(
        state.entry.filter(({ task, subject }) => (task ?? subject) && !known.has(task ?? subject)),
      );
  }
}

/**
 * Makes a machine go on from an image, and gives the jobs that it made from it. Of the active
 * states, only `newStates` are entered. If the policy fails to attach, it throws and changes nothing.
 */
export function resumeImage(run: Run, image: MachineImage, newStates: readonly StateNode[]): Job[] {
  if (image.status === 'running') open(run);
  placeImage(run, image);
  // The machine counts as busy, so that no event runs until all is in place.
  const step = (run.activeStep = borrowStep());
  step.event = START;
  step.taken = step.finished = true;
  if (run.services?.listeners?.tracers) step.trace = new Trace(START, undefined);
  planAdditions(run, image, newStates, step);
  const jobs = resumeWork(run, image);

  if (step.plan.size > 0) {
    step.finished = false;
    step.hasMacrostep = true;
    proceed(run, step);
  } else {
    // Not a whole step, which would try the rows without a trigger once more than if never saved.
    if (run.status !== 'idle') notify(run, step);
    run.activeStep = undefined;
    returnStep(step);
  }
  runEventLoop(run);
  return jobs;
}
