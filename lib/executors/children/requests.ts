// What a parent asks of a child's executor. Nobody waits for these, so their errors go to the parent.
import type { EventNode } from '../../chart/nodes.js';
import { captureContext } from '../../engine/async-context.js';
import { LEAVE, START, handle, runEventLoop } from '../../engine/event-loop.js';
import { report } from '../../engine/report.js';
import type { Run } from '../../engine/run.js';
import { enqueue } from '../../engine/sending.js';
import type { Outcome, Waiter } from '../../engine/step.js';
import type { Child } from './member.js';

/** Runs an event now, or if the child is in a step, after that. */
function submit(run: Run, event: EventNode, sender?: Waiter): void {
  if (run.activeStep) enqueue(run, event, undefined, sender, captureContext());
  else handle(run, event, undefined, sender);
  runEventLoop(run);
}

/** Starts a child that has just been made. */
export function startChild({ member: { run } }: Child): void {
  if (run.status === 'idle') submit(run, START);
}

/** Stops a child, or has it run its exit actions. Gives a promise if that has yet to end. */
export function requestOf(
  { member: { run, services } }: Child,
  event: EventNode,
): PromiseLike<unknown> | undefined {
  if (run.status === 'done' || run.status === 'stopped') return undefined;
  // It is further up the stack, so its exit actions cannot come first.
  if (event === LEAVE && run.activeStep && !run.awaitsActions) return undefined;
  let isOver = false;
  let resolve: (() => void) | undefined;
  const sender = (outcome: Outcome): void => {
    isOver = true;
    if (typeof outcome === 'object') report(run, outcome);
    resolve?.();
  };
  sender.takesNoError = true;
  if (event === LEAVE && run.activeStep) services.scheduling.draining = true;
  submit(run, event, sender);
  if (isOver || !run.awaitsActions) return undefined;
  return run.watchWait('stop', new Promise<void>((done) => (resolve = done)));
}

/** One promise for those of these that are one, if any is. */
export function allOf(results: readonly (PromiseLike<unknown> | undefined)[]): Promise<unknown> | undefined {
  const promises = results.filter((result) => result !== undefined);
  return promises.length > 0 ? Promise.all(promises) : undefined;
}
