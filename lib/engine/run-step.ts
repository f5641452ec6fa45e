// One step from beginning to end, with a pause wherever the executor asks for one.
import { EMPTY } from '../chart/chart.js';
import type { EventNode } from '../chart/nodes.js';
import type { HsmError } from '../errors/hsm-error.js';
import { cancel } from './jobs.js';
import { notify } from './listeners.js';
import { advance, offer } from './macrostep.js';
import { report, runtimeFault, reportUnhandled } from './report.js';
import type { Run } from './run.js';
import { knownMove, takeKnown } from './select.js';
import type { Services } from './services.js';
import { beginSpecial } from './special-events.js';
import { CALLER, Trace, borrowStep, returnStep, type Outcome, type Step, type Sender } from './step.js';
import { load, execute } from './microstep.js';

/** The machine has run its last exit actions: lets go of all that could keep it alive. */
function end(run: Run, status: 'done' | 'stopped'): void {
  const { services } = run;
  run.status = status;
  if (status === 'stopped') run.cells.fill(EMPTY, run.chart.top.lane);
  if (!services) return;
  if (status === 'stopped') services.data = undefined;
  if (services.jobs) cancel(run, services.jobs.keys());
  try {
    services.scheduling.scheduler?.detach?.();
  } catch (cause) {
    report(run, runtimeFault(cause));
  }
  services.scheduling.scheduler = undefined;
}

function deliverEmitted(run: Run, { macrostep, trace }: Step): void {
  for (const each of macrostep.emitted) {
    trace?.heard.push(each);
    run.services?.family?.emitted(each.event, each.payload);
  }
}

/** Accounts for all that a macrostep leaves behind. Gives the error for whoever asked, if any. */
function finishMacrostep(run: Run, step: Step): HsmError | undefined {
  const { internalQueue, failures, unhandledErrors, ending } = step.macrostep;
  step.finished = true;
  if (step.macrostep.emitted.length > 0) deliverEmitted(run, step);
  if (ending && ending !== 'leaving') end(run, ending);
  for (; internalQueue.size > 0; internalQueue.drop())
    reportUnhandled(run, internalQueue.event, internalQueue.payload);
  return failures.length + unhandledErrors.length > 0 ? deliverErrors(run, step) : undefined;
}

/** Reports the errors that no row handled, but for the one that it gives for whoever asked. */
function deliverErrors(run: Run, step: Step): HsmError | undefined {
  const { failures, unhandledErrors } = step.macrostep;
  const errors = [...unhandledErrors, ...failures.splice(0).map(({ error }) => error)];
  const asked = step.sender === CALLER || (typeof step.sender === 'function' && !step.sender.takesNoError);
  const first = asked ? errors.shift() : undefined;
  for (const error of errors) {
    // Someone who catches the first error should not be brought down by a second.
    if (first && !run.services?.options.onError) (first.suppressed ??= []).push(error);
    else report(run, error);
  }
  return first;
}

/** Ends a step for the parts that only some machines have: timers, a parent, listeners. */
function finishServices(run: Run, step: Step, { jobs, family, listeners }: Services): void {
  step.finished = true;
  if (jobs?.spareAlarm !== undefined) jobs.dropSpareAlarm();
  family?.stepFinished(step);
  if (listeners !== undefined) notify(run, step);
}

function finish(run: Run, step: Step): Outcome {
  step.cursor = 0;
  const outcome = step.hasMacrostep === true ? (finishMacrostep(run, step) ?? step.taken) : step.taken;
  const { services } = run;
  if (services !== undefined) finishServices(run, step, services);
  const { sender } = step;
  run.activeStep = undefined;
  returnStep(step);
  if (sender !== CALLER && typeof sender === 'function') sender(outcome);
  return outcome;
}

const isTraced = ({ services }: Run): boolean =>
  services !== undefined && services.listeners !== undefined && services.listeners.tracers > 0;

function begin(run: Run, step: Step, event: EventNode, payload: unknown): void {
  if (isTraced(run)) {
    step.trace = new Trace(event, payload);
    step.hasMacrostep = true;
  }
  if (event.kind === 'signal') {
    offer(run, step, event, payload, false);
    step.taken = step.moves.size > 0;
    load(run, step);
  } else {
    beginSpecial(run, step, event, payload);
  }
}

/** Accounts for a step that broke off. It is in no known state, so it does not go back to the pool. */
function failStep(run: Run, { sender }: Step, cause: unknown): HsmError {
  const error = runtimeFault(cause);
  if (typeof sender === 'function') sender(error);
  else if (sender !== CALLER) report(run, error);
  return error;
}

/** Executes microstep after microstep. Gives the outcome, or undefined if the step is paused. */
function runMicrosteps(run: Run, step: Step, promise: PromiseLike<unknown> | undefined): Outcome | undefined {
  for (; ; promise = execute(run, step)) {
    if (promise !== undefined) {
      if (run.handlePromise(step, promise)) return undefined;
    } else if (!(step.hasMacrostep || run.chart.alwaysContinues) || !advance(run, step)) {
      return finish(run, step);
    }
  }
}

/** Goes on with a step, or given its event begins it. Gives its outcome, or undefined if it is paused. */
export function proceed(run: Run, step: Step, event?: EventNode, payload?: unknown): Outcome | undefined {
  const family = run.services?.family;
  run.activeStep = step;
  family?.enterStep();
  try {
    if (event !== undefined) begin(run, step, event, payload);
    return runMicrosteps(run, step, execute(run, step));
  } catch (cause) {
    // Before any call, since it may be the stack that has run out.
    run.activeStep = undefined;
    return failStep(run, step, cause);
  } finally {
    family?.leaveStep();
  }
}

/**
 * Runs an event to completion. Gives its outcome, or undefined if the step is paused. Most events
 * make a move that is already known, and nothing follows it, so that way through is kept short.
 */
export function runStep(run: Run, event: EventNode, payload: unknown, sender: Sender): Outcome | undefined {
  const step = borrowStep();
  const move = knownMove(run.cells, event);
  const { services } = run;
  step.sender = sender;
  if (move === undefined || (services !== undefined && (services.family !== undefined || isTraced(run))))
    return proceed(run, step, event, payload);
  run.activeStep = step;
  step.taken = true;
  takeKnown(step, event, payload, move);
  try {
    const promise = execute(run, step);
    const isOver =
      promise === undefined && step.hasMacrostep === false && run.chart.alwaysContinues === false;
    return isOver ? finish(run, step) : runMicrosteps(run, step, promise);
  } catch (cause) {
    run.activeStep = undefined;
    return failStep(run, step, cause);
  }
}

/** Gives an event to `onUnhandled` without running it. The machine counts as busy, so that calls from `onUnhandled` wait their turn. */
export function refuse(run: Run, event: EventNode, payload: unknown): void {
  const step = borrowStep();
  step.finished = true;
  run.activeStep = step;
  try {
    reportUnhandled(run, event, payload);
  } finally {
    run.activeStep = undefined;
  }
  returnStep(step);
}
