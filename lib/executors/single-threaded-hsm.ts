import type { EventNode } from '../chart/nodes.js';
import type { AnyState, Event } from '../chart/handles.js';
import type { HsmDefinition } from '../decorators/definition.js';
import { captureContext } from '../engine/async-context.js';
import { failOperation } from '../engine/failures.js';
import {
  FORCE,
  START,
  STOP,
  drain,
  handle,
  isFree,
  needsEventLoop,
  runEventLoop,
  runNext,
} from '../engine/event-loop.js';
import { enqueue, nextQueue } from '../engine/sending.js';
import { refusePromise } from '../engine/promises.js';
import { eventOf, stateOf } from '../engine/resolve.js';
import type { HsmOptions } from '../engine/options.js';
import { isUnderWay, type Run } from '../engine/run.js';
import { CALLER, type Outcome, type Step } from '../engine/step.js';
import { HsmError } from '../errors/hsm-error.js';
import { Hsm, needsTick, notRunning, type RunUntilOptions } from './hsm.js';
import type { EventArguments, EventName, EventPath, StateId } from './names.js';
import { runOf } from './proxies.js';
import { startPayload, type StartOptions } from './start-options.js';

function answer(outcome: Outcome | undefined): boolean {
  if (outcome === true) return true;
  if (typeof outcome === 'object') throw outcome;
  return false;
}

/** Runs an event in its turn, and then the rest of the queue. During a step it only queues. */
function request(run: Run, event: EventNode, payload?: unknown): boolean {
  if (run.status === 'idle' && event !== STOP) throw notRunning(run);
  if (!isFree(run)) return requestLater(run, event, payload);
  const outcome = handle(run, event, payload, CALLER);
  if (run.services !== undefined && needsEventLoop(run, run.services)) drain(run);
  return answer(outcome);
}

function requestLater(run: Run, event: EventNode, payload: unknown): boolean {
  const busy = run.activeStep !== undefined;
  enqueue(run, event, payload, busy ? undefined : CALLER, busy ? captureContext() : undefined);
  return !busy && answer(drain(run));
}

/**
 * Runs a machine on the caller's stack. Its actions must be synchronous. Its default policy is `manual()`.
 *
 * @example
 * const hsm = new SingleThreadedHsm(new Turnstile());
 * hsm.start();
 * hsm.dispatch('coin', 50);
 */
export class SingleThreadedHsm<M extends HsmDefinition = HsmDefinition> extends Hsm<M> {
  /**
   * Mounts a machine, without starting it.
   *
   * @throws An `HsmError` that lists every fault, if the definition has any.
   */
  constructor(machine: M, options?: HsmOptions) {
    super(machine, options, true);
  }

  /** @internal */
  executorFor(machine: HsmDefinition): Hsm {
    return new SingleThreadedHsm(machine, this.services?.options);
  }

  /** @internal */
  get awaitsActions(): boolean {
    return false;
  }

  /** @internal */
  handlePromise(step: Step, promise: PromiseLike<unknown>): boolean {
    const cause = refusePromise(promise, 'Use AsynchronousHsm, or make it an @Activity.');
    failOperation(step, step.plan.items[step.cursor - 1], cause);
    return false;
  }

  start(options?: StartOptions<M>): void {
    const run = runOf(this);
    const payload = startPayload(run, options);
    if (isUnderWay(run)) return;
    if (run.activeStep) {
      enqueue(run, START, payload, undefined, captureContext());
      return;
    }
    const outcome = handle(run, START, payload, CALLER);
    runEventLoop(run);
    answer(outcome);
  }

  /** Runs the exit actions, cancels timers, aborts activities and settles every waiter. From an action, it does so after the step. */
  stop(): void {
    request(runOf(this), STOP);
  }

  /** Queues an event, runs the queue, and says whether a row took this event. From an action, it only queues. */
  dispatch<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E,
    ...payload: EventArguments<M, E>
  ): boolean;
  dispatch(event: unknown, payload?: unknown): boolean {
    const run = runOf(this);
    return request(run, eventOf(run.chart, event), payload);
  }

  /** Runs one queued event, its own or else a child's. Returns false if there is none, or if called from an action. */
  step(): boolean {
    const run = runOf(this);
    const { services } = run;
    if (run.status === 'idle') throw notRunning(run);
    const queue = services && !run.activeStep ? nextQueue(run, services) : undefined;
    if (!services || !queue) return services?.family?.stepTree() ?? false;
    const outcome = runNext(run, services, queue, true);
    if (needsEventLoop(run, services)) runEventLoop(run);
    answer(outcome);
    return true;
  }

  /** Runs all queued events, its children's too. If one fails it throws, and the rest stay queued. */
  drain(): void {
    const run = runOf(this);
    while (this.step() && (!isFree(run) || run.services?.family));
  }

  tick(): boolean {
    const run = runOf(this);
    return request(run, run.chart.tick);
  }

  forceState(state: StateId<M> | AnyState | HsmDefinition): void {
    const run = runOf(this);
    const target = stateOf(run, state);
    if (run.status !== 'running') throw notRunning(run);
    request(run, FORCE, target);
  }

  runUntil(state: StateId<M> | AnyState | HsmDefinition, options?: RunUntilOptions): number {
    const run = runOf(this);
    if (run.activeStep)
      throw new HsmError('NOT_RUNNING', 'runUntil cannot tick during a step. Call it from outside.');
    let ticks = 0;
    for (; needsTick(run, state, ticks, options); ticks++) this.tick();
    return ticks;
  }

  /** Stops the machine at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.stop();
  }
}
