import type { Cells, Chart } from '../chart/chart.js';
import { systemClock, type Clock } from '../clock/clock.js';
import { Services } from './services.js';
import type { Step } from './step.js';

/** Where a machine is in its life: not yet started, running, in a final state, or stopped. */
export type HsmStatus = 'idle' | 'running' | 'done' | 'stopped';

/**
 * One machine under an executor, as the engine sees it. The executor itself is this object, since
 * a second one would add a tenth to the memory of a small machine.
 */
export interface Run {
  chart: Chart;
  cells: Cells;
  status: HsmStatus;
  /** Set while the machine is busy. */
  activeStep: Step | undefined;
  services: Services | undefined;

  /**
   * An action gave a promise. This is all that the executors differ in: one pauses the step and
   * returns true, the other fails the action and returns false.
   */
  handlePromise(step: Step, promise: PromiseLike<unknown>): boolean;
}

export function servicesOf(run: Run): Services {
  return (run.services ??= new Services());
}

export function clockOf(run: Run): Clock {
  return run.services?.options.clock ?? systemClock;
}

/** Whether the machine is running and not on its way out, so that `start` has nothing to do. */
export function isUnderWay({ status, activeStep, services }: Run): boolean {
  return status === 'running' && !activeStep?.macrostep.ending && !services?.waiting.stops;
}

/** Whether a queued start is yet to begin the machine afresh. */
export function awaitsStart(run: Run): boolean {
  return Boolean(run.services?.waiting.starts) && !isUnderWay(run);
}
