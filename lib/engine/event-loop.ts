// SCXML's main event loop: takes events off the queue and runs them, for a caller or for the policy.
import { EMPTY } from '../chart/chart.js';
import { noticeReplacedMethods } from '../chart/late-binding.js';
import { EventNode } from '../chart/nodes.js';
import type { AsyncContext } from './async-context.js';
import type { EventQueue } from './event-queue.js';
import { enqueue, isClosing, nextQueue, wake } from './sending.js';
import { report } from './report.js';
import { refuse, runStep } from './run-step.js';
import { clockOf, type Run } from './run.js';
import type { Services } from './services.js';
import { CALLER, type Outcome, type Sender } from './step.js';

/** Its payload, if it has one, is the targets to begin in. */
export const START = new EventNode('start');
export const STOP = new EventNode('stop');
/** Runs a child's exit actions ahead of its stop. */
export const LEAVE = new EventNode('leave', 'stop');
/** Its payload is the state to go to. */
export const FORCE = new EventNode('force', 'forceState');

/** Gives a parent a step when its children have changed outside one, so that views and guards see it. */
export const CHILDREN_CHANGED = /* @__PURE__ */ new EventNode('childrenChanged');

/** Puts the policy to work on a machine that is starting. */
function attachPolicy(run: Run, services: Services): void {
  let ticking = false;
  const ticked = (outcome: Outcome): void => {
    ticking = false;
    if (typeof outcome === 'object') report(run, outcome);
  };
  const runQueue = (shouldYield?: () => boolean): void => {
    services.scheduling.woken = false;
    drain(run, shouldYield);
  };
  services.scheduling.woken = false;
  services.scheduling.scheduler = services.options.policy?.attach({
    clock: clockOf(run),
    run: runQueue,
    tick() {
      if (run.status !== 'running') return;
      if (!ticking) enqueue(run, run.chart.tick, undefined, ticked);
      ticking = true;
      runQueue();
    },
  });
}

/** While `runs` is set, each machine that starts or is restored is added to it. */
export const openings: { runs?: Set<Run> | undefined } = {};

/** Makes a machine count as running, with no active state and no history yet. */
export function open(run: Run): void {
  // First, so that a policy that fails to attach leaves the machine as it was.
  const { services } = run;
  if (services) {
    const inherited = services.family?.attachScheduler();
    if (inherited) services.scheduling.scheduler = inherited;
    else attachPolicy(run, services);
  }
  if (run.status === 'done') {
    run.cells.fill(EMPTY, run.chart.top.lane);
    if (services) services.data = undefined;
  }
  noticeReplacedMethods(run.chart, run.cells);
  run.status = 'running';
  openings.runs?.add(run);
}

/** Whether an event other than a start or a stop is to run. */
function takesEvents({ status, services }: Run): boolean {
  return status === 'running' && (services === undefined || services.waiting.stops === 0);
}

/** Runs an event on a machine that is not busy, or gives it to `onUnhandled`. Undefined means paused. */
export function handle(run: Run, event: EventNode, payload: unknown, sender: Sender): Outcome | undefined {
  return takesEvents(run) && event !== START
    ? runStep(run, event, payload, sender)
    : handleAtEdge(run, event, payload, sender);
}

/** As `handle`, before the start and at the end. */
function handleAtEdge(run: Run, event: EventNode, payload: unknown, sender: Sender): Outcome | undefined {
  const isRunning = run.status === 'running';
  if (event === START ? !isRunning : event === STOP && (isRunning || run.status === 'idle')) {
    if (event === START) open(run);
    return runStep(run, event, payload, sender);
  }
  refuse(run, event, payload);
  if (typeof sender === 'function') sender(false);
  return false;
}

function handleIn(context: AsyncContext, ...call: Parameters<typeof handle>): Outcome | undefined {
  return context.runInAsyncScope(() => handle(...call));
}

/** Runs the oldest event of a queue. Gives its outcome if it is the caller's, or with `asked` in any case. */
export function runNext(
  run: Run,
  services: Services,
  queue: EventQueue<Sender | number>,
  asked: boolean,
): Outcome | undefined {
  const { event, payload, context } = queue;
  let { sender } = queue;
  queue.drop();
  if (event.kind !== 'signal') services.waiting.countRequest(event, -1);
  if (typeof sender === 'number') {
    services.waiting.heldCount--;
    sender = undefined;
  } else if (typeof sender === 'object') {
    sender.queued = false;
  }
  if (asked && typeof sender !== 'function') sender = CALLER;
  const outcome =
    context === undefined
      ? handle(run, event, payload, sender)
      : handleIn(context, run, event, payload, sender);
  return sender === CALLER ? outcome : undefined;
}

/**
 * Follows every step: runs what is due, then hands what is left to the policy. Gives the outcome
 * of the caller's event, if that was among them.
 */
export function runEventLoop(run: Run): Outcome | undefined {
  const { services } = run;
  if (services === undefined) return undefined;
  const { scheduling, family } = services;
  const wasDraining = scheduling.draining;
  let answer: Outcome | undefined;
  while (run.activeStep === undefined && (run.status !== 'idle' || services.waiting.stops > 0)) {
    const queue = nextQueue(run, services);
    const { draining } = scheduling;
    if (queue !== undefined && (draining === true || isClosing(run, services) || (draining && !draining()))) {
      answer = runNext(run, services, queue, false) ?? answer;
      continue;
    }
    scheduling.draining = false;
    if (queue !== undefined) wake(run, services);
    else if (scheduling.waiters !== undefined) for (const resolve of scheduling.waiters.splice(0)) resolve();
    break;
  }
  family?.runTree(wasDraining);
  return answer;
}

/** Whether `runEventLoop` has anything to do. Usually not, and asking costs less than the call. */
export function needsEventLoop(run: Run, { scheduling, family }: Services): boolean {
  return (
    !isFree(run) || scheduling.waiters !== undefined || scheduling.draining !== false || family !== undefined
  );
}

/** Runs the queue now, or if a step is under way, after it. */
export function drain(run: Run, shouldYield?: () => boolean): Outcome | undefined {
  const { services } = run;
  if (services === undefined) return undefined;
  if (services.scheduling.draining !== true) services.scheduling.draining = shouldYield ?? true;
  return runEventLoop(run);
}

/** Whether an event can run at once without overtaking another. */
export function isFree({ activeStep, services }: Run): boolean {
  return activeStep === undefined && (services === undefined || services.waiting.size === 0);
}
