// Which events wait, and which of them is next.
import { isActive } from '../chart/chart.js';
import type { EventNode } from '../chart/nodes.js';
import { HsmError } from '../errors/hsm-error.js';
import { captureContext, keptContext, type AsyncContext } from './async-context.js';
import type { EventQueue } from './event-queue.js';
import { report, runtimeFault, reportUnhandled } from './report.js';
import { servicesOf, type Run } from './run.js';
import type { Services } from './services.js';
import { macrostepOf, type Sender } from './step.js';

/** Sees to it that the waiting events run, unless the machine is busy anyway. */
export function wake(run: Run, services: Services): void {
  if (services.family !== undefined) services.family.wake();
  else if (run.activeStep === undefined) wakePolicy(run, services);
}

/** Tells the policy that events are waiting, unless it knows. */
export function wakePolicy(run: Run, { scheduling }: Services): void {
  if (scheduling.scheduler !== undefined && !scheduling.woken) {
    scheduling.woken = true;
    try {
      scheduling.scheduler.wake();
    } catch (cause) {
      scheduling.woken = false;
      report(run, runtimeFault(cause));
    }
  }
}

export function queueLimit({ options }: Services): number {
  return options.maxQueueLength ?? 1_000_000;
}

function queueFull({ waiting: { heldCount } }: Services, { name }: EventNode): HsmError {
  const fix =
    heldCount > 0 ? `Leave the states that defer ${String(heldCount)} of them` : 'Let the machine catch up';
  const message = `Too many events are waiting, so ${name} is refused. ${fix}, or raise maxQueueLength.`;
  return new HsmError('QUEUE_FULL', message, { event: name });
}

/** The limit spares the engine's own events, which nobody could send again. */
function requireRoom(services: Services, event: EventNode): void {
  if (services.waiting.size >= queueLimit(services) && event.kind === 'signal')
    throw queueFull(services, event);
}

/** Adds an event to the queue. */
export function enqueue(
  run: Run,
  event: EventNode,
  payload: unknown,
  sender: Sender,
  context?: AsyncContext,
): Services {
  const services = servicesOf(run);
  requireRoom(services, event);
  services.waiting.add(event, payload, sender, context ?? keptContext(services.options));
  return services;
}

function hasEnded(run: Run): boolean {
  return run.status !== 'running' && run.status !== 'idle' && run.activeStep === undefined;
}

/** Queues an event, and leaves it to the policy. */
export function send(
  run: Run,
  event: EventNode,
  payload: unknown,
  sender?: Sender,
  context?: AsyncContext,
): void {
  if (hasEnded(run)) reportUnhandled(run, event, payload);
  else wake(run, enqueue(run, event, payload, sender, context));
}

/** Handles an event within the current step, or between steps before any other. */
export function raise(run: Run, event: EventNode, payload: unknown): void {
  const step = run.activeStep;
  if (step !== undefined && !step.finished) macrostepOf(step).internalQueue.push(event, payload, undefined);
  else if (hasEnded(run)) reportUnhandled(run, event, payload);
  else {
    const services = servicesOf(run);
    requireRoom(services, event);
    services.waiting.hold(event, payload, false, captureContext());
    wake(run, services);
  }
}

/** Whether the machine has ended or is about to, so that waiting events are only to be turned away. */
export function isClosing(run: Run, services: Services): boolean {
  return services.waiting.stops > 0 || run.status !== 'running';
}

/** One queue for each event keeps this as quick with a million deferred events as with one. */
function oldestReleased(run: Run, services: Services): EventQueue<number> | undefined {
  let oldest: EventQueue<number> | undefined;
  for (const [key, queue] of services.waiting.held ?? []) {
    if (queue.size === 0 || (oldest && oldest.sender < queue.sender)) continue;
    if (isClosing(run, services) || !key?.deferredIn.some((state) => isActive(run.cells, state)))
      oldest = queue;
  }
  return oldest;
}

/** The queue whose oldest event is to run next, if any can. Stale time-outs, results and news are dropped. */
export function nextQueue(run: Run, services: Services): EventQueue<Sender | number> | undefined {
  const released = services.waiting.heldCount > 0 ? oldestReleased(run, services) : undefined;
  if (released !== undefined) return released;
  const queue = services.waiting.external;
  for (; queue.size > 0; queue.drop()) {
    const { sender } = queue;
    if (typeof sender !== 'object' || !sender.cancelled) return queue;
  }
  return undefined;
}
