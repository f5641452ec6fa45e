// All that a machine holds between steps, taken out of one executor and put into another.
import { isActive, type Cells } from '../chart/chart.js';
import type { ChildChannel, EventNode, StateNode, Task, Timer } from '../chart/nodes.js';
import { CHILDREN_CHANGED, FORCE, START, STOP, handle, open, runEventLoop } from './event-loop.js';
import { addJob, deliver, hasReported, startActivity, startTimer } from './jobs.js';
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
  /** Of the timers with one deadline, in all the machines that resume together, the lowest fires first. */
  readonly order?: number | undefined;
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
  /** Of timers with one deadline and no `order`, the earlier in this list fires first. */
  readonly tasks: readonly TaskImage[];
  /** Both are in order of arrival. */
  readonly held: readonly HeldImage[];
  readonly queue: readonly QueuedImage[];
}

/** The events under which calls of an executor or of a set of children wait in the queue. */
export const REQUESTS = { start: START, stop: STOP, force: FORCE, changed: CHILDREN_CHANGED } as const;

function imageOfJob(job: Job, now: number): TaskImage {
  const { task, payload, alarm } = job;
  if (hasReported(job)) return { task, pending: false };
  if (!alarm) return { task, pending: true, payload };
  const { due, period, order } = alarm;
  return { task, pending: true, due, period, order, imminent: due <= now };
}

function heldOf({ services }: Run): HeldImage[] {
  const held: [arrival: number, HeldImage][] = [];
  for (const [key, queue] of services?.waiting.held ?? []) {
    for (const [event, payload, arrival] of queue.entries())
      held.push([arrival, { event, payload, deferred: key !== undefined }]);
  }
  return held.sort(([one], [other]) => one - other).map(([, image]) => image);
}

const NOTHING = new Map<never, never>();

export function captureImage(run: Run): MachineImage {
  const { status, cells, services } = run;
  // A small machine has nothing but its states.
  if (!services)
    return {
      status,
      cells: cells.slice(),
      data: NOTHING,
      rememberedData: NOTHING,
      childRuns: [],
      tasks: [],
      held: [],
      queue: [],
    };
  const now = clockOf(run).now();
  const jobs = services.jobs?.values() ?? [];
  const queue: QueuedImage[] = [];
  for (const [event, payload, sender] of services.waiting.external.entries()) {
    // What a state that has been left or a stopped child has queued would never fire.
    if (typeof sender === 'object' && sender.cancelled) continue;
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
  const data = services.data ? new Map(services.data) : NOTHING;
  const rememberedData = services.data ? new Map(services.data.remembered) : NOTHING;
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

/** Whether a timer's deadline has passed, so that it is queued at once and not left to the clock. */
export function isOverdue({ due, imminent }: TaskImage, now: number): boolean {
  return due !== undefined && (due < now || (due === now && !imminent));
}

/** Sets a timer to its deadline. A late beat keeps to its grid. */
function resumeTimer(run: Run, { task, due, period }: TaskImage, overdue: boolean, now: number): Job {
  if (due === undefined || (overdue && period === undefined)) return addFinishedJob(run, task);
  const next = overdue && period ? due + period * (Math.floor((now - due) / period) + 1) : due;
  return startTimer(run, task as Timer, next, period);
}

/** A machine that is to go on from an image. */
export class Resumption {
  /** The jobs that it has made from the image, and the timers among them that were overdue. */
  readonly jobs: Job[] = [];
  readonly overdue: Job[] = [];

  /** Of the active states, only `newStates` are entered. */
  constructor(
    readonly run: Run,
    readonly image: MachineImage,
    readonly newStates: readonly StateNode[],
  ) {}
}

/** Sets the timers of all the machines, in the order in which they are to fire. */
function resumeTimers(machines: readonly Resumption[]): void {
  const timers: [TaskImage, Resumption][] = [];
  for (const machine of machines) {
    for (const image of machine.image.tasks) {
      if (!image.task.method) timers.push([image, machine]);
      else if (!image.pending) machine.jobs.push(addFinishedJob(machine.run, image.task));
    }
  }
  if (timers.length === 0) return;
  const now = clockOf(machines[0].run).now();
  timers.sort(([one], [other]) => (one.due ?? 0) - (other.due ?? 0) || (one.order ?? 0) - (other.order ?? 0));
  for (const [image, { run, jobs, overdue }] of timers) {
    const isLate = isOverdue(image, now);
    const job = resumeTimer(run, image, isLate, now);
    jobs.push(job);
    if (isLate) overdue.push(job);
  }
}

/** Brings back the waiting events, and queues the overdue timers behind them. */
function resumeQueues({ run, image: { held, queue }, overdue }: Resumption): void {
  if (held.length + queue.length + overdue.length === 0) return;
  const services = servicesOf(run);
  const { waiting } = services;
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
}

function resumeActivities({ run, image, jobs }: Resumption): void {
  for (const { task, pending, payload } of image.tasks) {
    if (task.method && pending) jobs.push(startActivity(run, task, payload));
  }
}

/** Plans the entry of new states, and the start of the timers, activities and children that the image lacks. */
function planAdditions({ run, image, newStates }: Resumption, step: Step): void {
  if (run.status !== 'running') return;
  let known: Set<unknown> | undefined;
  for (const state of run.chart.states) {
    if (!isActive(run.cells, state)) continue;
    if (newStates.includes(state)) step.plan.addAll(state.entry);
    else if (state.tasks.length > 0 || state.ownsChildren) {
      known ??= new Set<unknown>([...image.tasks.map(({ task }) => task), ...image.childRuns]);
      step.plan.addAll(
        state.entry.filter(({ task, subject }) => (task ?? subject) && !known?.has(task ?? subject)),
      );
    }
  }
}

/** A step with nothing to do, in which a machine counts as busy. */
function emptyStep(): Step {
  const step = borrowStep();
  const plan = (step.plan = step.scratch);
  step.moves.size = plan.size = plan.commitAt = plan.entriesAt = 0;
  step.event = START;
  step.taken = step.finished = true;
  return step;
}

/** Lets a machine that has been kept busy run, and tells its listeners. */
function release(machine: Resumption): void {
  const { run } = machine;
  if (run.status === 'idle' && run.services?.family?.parentMachine) {
    // Nobody else would start a child.
    run.activeStep = undefined;
    handle(run, START, undefined, undefined);
    runEventLoop(run);
    return;
  }
  const step = (run.activeStep = emptyStep());
  if (run.services?.listeners?.tracers) step.trace = new Trace(START, undefined);
  planAdditions(machine, step);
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
}

/**
 * Makes the machines of one tree go on from their images. The root comes first in the list, and its
 * listeners are told last. If its policy fails to attach, it throws and changes nothing. Otherwise
 * `onPlaced` is called before any of the user's code.
 */
export function resumeImages(machines: readonly Resumption[], onPlaced?: () => void): void {
  for (const { run, image } of machines) {
    if (image.status === 'running') open(run);
    placeImage(run, image);
  }
  // No event may run until all is in place.
  const busy = emptyStep();
  for (const { run } of machines) run.activeStep = busy;
  onPlaced?.();
  resumeTimers(machines);
  machines.forEach(resumeQueues);
  machines.forEach(resumeActivities);
  for (let index = 1; index < machines.length; index++) release(machines[index]);
  release(machines[0]);
  returnStep(busy);
}
