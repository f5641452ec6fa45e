// What a row or an event would do, asked of the engine itself and with no executor.
import type { Cells, Chart } from '../chart/chart.js';
import { Move, Plan, type EventNode, type Role, type RowNode, type Task } from '../chart/nodes.js';
import type { Clock } from '../clock/clock.js';
import { isComplete } from '../engine/configuration.js';
import { handle } from '../engine/event-loop.js';
import { addJob, jobsOf } from '../engine/jobs.js';
import { watch } from '../engine/listeners.js';
import { execute, load } from '../engine/microstep.js';
import { servicesOf, type HsmStatus, type Run } from '../engine/run.js';
import { raise } from '../engine/sending.js';
import { Services } from '../engine/services.js';
import { Step, type Trace } from '../engine/step.js';
import { bareRun } from './bare-run.js';
import { StepView } from './step-view.js';

const CHANGES: readonly Role[] = ['remember', 'vacate', 'occupy'];
const FROZEN_CLOCK: Clock = { now: () => 0, setTimeout: () => 0, clearTimeout() {} };

/** Changes `cells` as a row does, with no action, timer or activity, and returns them. */
export function applyRow(chart: Chart, cells: Cells, row: RowNode): Cells {
  const run = bareRun(chart, cells, 'running');
  const step = new Step();
  step.moves.add(new Move(row));
  load(run, step);
  const changes = step.plan.items.slice(0, step.plan.size).filter(({ role }) => CHANGES.includes(role));
  step.plan = new Plan();
  step.plan.addAll(changes);
  execute(run, step);
  return cells;
}

/** Whether a machine with these active states has reached its end. */
export function isDone(chart: Chart, cells: Cells): boolean {
  return isComplete(bareRun(chart, cells, 'running'), chart.states[0]);
}

/** Runs single steps of a chart from any states. No time passes, no activity runs, and errors are only traced. */
export class Simulator {
  readonly #options = { clock: FROZEN_CLOCK, onError(): void {}, maxMicrosteps: 1 };
  readonly #run: Run;
  #trace!: Trace;

  constructor(chart: Chart) {
    this.#run = bareRun(chart, [], 'idle', new Services(this.#options));
    jobsOf(this.#run).runsActivities = false;
    watch(this.#run, ({ trace }) => (this.#trace = trace as Trace), true);
  }

  /** The active states and histories. They change during a step, and are left alone after it. */
  get cells(): Cells {
    return this.#run.cells;
  }

  /** Where the machine is in its life. */
  get status(): HsmStatus {
    return this.#run.status;
  }

  /** The timers and activities that have yet to report. */
  get pending(): Task[] {
    return [...jobsOf(this.#run).keys()];
  }

  /** The step under way, for the chart's functions to look at. */
  get step(): StepView {
    return new StepView(this.#run.activeStep as Step);
  }

  /** Sets the limit on microsteps. It holds at once, so 0 ends the step under way. */
  limitMicrosteps(limit: number): void {
    this.#options.maxMicrosteps = limit;
  }

  /** Raises an event into the step under way. */
  raise(event: EventNode): void {
    raise(this.#run, event, undefined);
  }

  /** Runs one event from a copy of these cells, and says what happened. What earlier steps deferred is dropped. */
  run(cells: Cells, status: HsmStatus, pending: readonly Task[], event: EventNode): Trace {
    const run = this.#run;
    run.cells = cells.slice();
    run.status = status;
    servicesOf(run).waiting.dropHeld();
    jobsOf(run).clear();
    for (const task of pending) addJob(run, task);
    // A child's error that no row takes is looked for in the payload.
    handle(run, event, event.kind === 'childError' ? {} : undefined, undefined);
    return this.#trace;
  }
}
