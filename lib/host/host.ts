import type { Cells, Chart } from '../chart/chart.js';
import type { ActivityTask, EventNode, StateNode, Task } from '../chart/nodes.js';
import type { Clock } from '../clock/clock.js';
import { LINK, type HsmDefinition } from '../decorators/definition.js';
import { isIn } from '../engine/configuration.js';
import { emit } from '../engine/emit.js';
import { open, openings } from '../engine/event-loop.js';
import { Resumption, captureImage, placeImage, resumeImages, type MachineImage } from '../engine/image.js';
import { deliver, jobsOf } from '../engine/jobs.js';
import type { StepListener } from '../engine/listener-set.js';
import { listen, watch } from '../engine/listeners.js';
import type { HsmOptions } from '../engine/options.js';
import { report, reportListener, reportUnhandled } from '../engine/report.js';
import { eventOf } from '../engine/resolve.js';
import { clockOf, servicesOf, type Run } from '../engine/run.js';
import { enqueue, nextQueue, raise, send, wake } from '../engine/sending.js';
import type { Job } from '../engine/step.js';
import type { HsmError } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import { runOf } from '../executors/proxies.js';
import { StepView } from './step-view.js';

/** One run of a timer or activity. Each entry of its state makes another. */
export interface RunningTask {
  /** The timer or activity. */
  readonly task: Task;
}

/** What an add-on can do with one executor, beyond its public API. It has no state of its own. */
export class Host {
  readonly #run: Run;

  constructor(executor: Hsm) {
    this.#run = runOf(executor);
  }

  // Looking

  /** The executor itself, never a proxy of it. */
  get executor(): Hsm {
    return this.#run as Hsm;
  }

  /** The chart that the machine runs on. */
  get chart(): Chart {
    return this.#run.chart;
  }

  /** The options in force. */
  get options(): HsmOptions {
    return this.#run.services?.options ?? {};
  }

  /** The machine's clock. */
  get clock(): Clock {
    return clockOf(this.#run);
  }

  /** A copy of the active states and the histories. */
  get configuration(): Cells {
    return this.#run.cells.slice();
  }

  /** Whether the machine is in a step, is only telling its listeners of one, or neither. */
  get phase(): 'stepping' | 'notifying' | 'between steps' {
    const step = this.#run.activeStep;
    return step ? (step.finished ? 'notifying' : 'stepping') : 'between steps';
  }

  /** The step under way. */
  get step(): StepView | undefined {
    return this.#run.activeStep && new StepView(this.#run.activeStep);
  }

  /** How many events wait, deferred ones included. */
  get waitingCount(): number {
    return this.#run.services?.waiting.size ?? 0;
  }

  /** Whether one of them could run now. */
  get hasReadyEvent(): boolean {
    const { services } = this.#run;
    return services !== undefined && nextQueue(this.#run, services) !== undefined;
  }

  /** The instance of one of the chart's mountings. The first is the machine itself. */
  instanceAt(mounting: number): HsmDefinition {
    return this.#run.cells[mounting] as HsmDefinition;
  }

  /** Whether a state is active as an action sees it, which in the middle of a step differs from `hsm.isIn`. */
  isIn(state: StateNode): boolean {
    return isIn(this.#run, state);
  }

  /** The event of a name or handle. Throws if the machine has none. */
  eventOf(key: unknown): EventNode {
    return eventOf(this.chart, key);
  }

  // Watching steps. Each of these gives the function that ends it.

  /** Calls `listener` after each step, until the machine ends. With `traced`, also for an event emitted between steps. */
  listen(listener: StepListener, { traced = false } = {}): () => void {
    return listen(this.#run, listener, traced);
  }

  /** Calls `listener` after each step, through ends and restarts. With `traced`, steps keep a trace for it. */
  watch(listener: StepListener, { traced = false } = {}): () => void {
    return watch(this.#run, listener, traced);
  }

  /** Settles as a call that waits for the step under way does, or fails with `DEADLOCK` if that step awaits it. */
  watchWait<Result>(method: string, call: Promise<Result>): Promise<Result> {
    return this.executor.watchWait(method, call);
  }

  // Sending and reporting

  /** Handles an event within the step under way, or between steps before any other. */
  raise(event: EventNode, payload: unknown): void {
    raise(this.#run, event, payload);
  }

  /** Queues an event, and leaves it to the policy. */
  send(event: EventNode, payload: unknown): void {
    send(this.#run, event, payload);
  }

  /** Emits an event, as the machine's own code would. */
  emit(event: EventNode, payload: unknown): void {
    emit(this.#run, event, payload);
  }

  /** Queues an event without telling the policy; with `first`, ahead of all that were sent. */
  post(event: EventNode, payload: unknown, { first = false } = {}): void {
    if (first) servicesOf(this.#run).waiting.hold(event, payload, false);
    else enqueue(this.#run, event, payload, undefined);
  }

  /** Tells the policy that events are waiting. */
  wake(): void {
    wake(this.#run, servicesOf(this.#run));
  }

  /** Gives an error to `onError`, or else throws it as uncaught. */
  report(error: HsmError): void {
    report(this.#run, error);
  }

  /** Reports what a listener threw during the step under way. */
  reportListener(cause: unknown): void {
    reportListener(this.#run, this.#run.activeStep?.event ?? this.chart.always, cause);
  }

  /** Gives an event to `onUnhandled`. */
  reportUnhandled(event: EventNode, payload: unknown): void {
    reportUnhandled(this.#run, event, payload);
  }

  // Capturing and resuming

  /** All that the machine holds, apart from the fields of its instances. */
  capture(): MachineImage {
    return captureImage(this.#run);
  }

  /** In place of `start`, goes on from an image. Only `newStates` are entered. Gives the tasks that it took from the image. */
  resume(image: MachineImage, newStates: readonly StateNode[] = []): readonly RunningTask[] {
    const machine = new Resumption(this.#run, image, newStates);
    resumeImages([machine]);
    return machine.jobs;
  }

  /** Shows the states and status of an image, with no policy, timer, activity or waiting event. */
  place(image: MachineImage): void {
    placeImage(this.#run, image);
  }

  // Taking over. A host takes over the timers by giving the executor a clock of its own.

  /** Changes options. A running machine that had no policy gets the new one at once. */
  configure(options: HsmOptions): void {
    const services = servicesOf(this.#run);
    services.options = { ...services.options, ...options };
    if (!options.policy || this.#run.status !== 'running' || services.scheduling.scheduler) return;
    open(this.#run);
    this.wake();
  }

  /** From now on activities are only listed. The host runs them, and calls `finishActivity`. */
  takeOverActivities(): void {
    jobsOf(this.#run).runsActivities = false;
  }

  /** The present run of a timer or activity, while its state is active. */
  runOf(task: Task): RunningTask | undefined {
    return this.#run.services?.jobs?.get(task);
  }

  /** Calls the method of an activity, and gives what it returns. The machine hears nothing of it. */
  callActivity({ method }: ActivityTask, signal: AbortSignal, payload: unknown): unknown {
    return method.fn.call(this.#run.cells[method.owner], signal, payload);
  }

  /** Queues the result or the error of an activity, unless its state has been left. */
  finishActivity(running: RunningTask, resolved: boolean, value: unknown): void {
    const task = running.task as ActivityTask;
    deliver(this.#run, running as Job, resolved ? task.event : task.rejected, value);
  }

  /** Gives an active state other data. Any other state is left without. */
  replaceData(state: StateNode | undefined, value: unknown): void {
    const data = this.#run.services?.data;
    if (state && data?.has(state)) data.set(state, value);
  }

  /** Makes the machine count as stopped, with no exit action. What is sent to it goes to `onUnhandled`. */
  halt(): void {
    this.#run.status = 'stopped';
  }
}

/** What a call gives, and the executors that it has started or restored. */
export function noteStarts<T>(call: () => T): [result: T, started: ReadonlySet<object>] {
  const outer = openings.runs;
  const started = (openings.runs = new Set());
  try {
    return [call(), started];
  } finally {
    openings.runs = outer;
  }
}

/** The host of an executor. */
export function hostOf<M extends HsmDefinition>(hsm: Hsm<M>): Host {
  return new Host(hsm);
}

/** The host of the executor that an instance is mounted on, if it is. */
export function hostOfMachine(machine: HsmDefinition): Host | undefined {
  const run = machine[LINK]?.linkedRun;
  return run instanceof Hsm ? new Host(run as Hsm) : undefined;
}
