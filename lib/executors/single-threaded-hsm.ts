import type { EventNode } from '../chart/nodes.js';
import type { Event, State } from '../chart/handles.js';
import type { HsmDefinition } from '../decorators/definition.js';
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
import { eventOf, stateOf } from '../engine/resolve.js';
import type { HsmOptions } from '../engine/options.js';
import { isUnderWay, type Run } from '../engine/run.js';
import { CALLER, type Outcome, type Step } from '../engine/step.js';
import { HsmError } from '../errors/hsm-error.js';
import { Hsm, needsTick, notRunning, type RunUntilOptions } from './hsm.js';
import type { EventArguments, EventName, StateId } from './names.js';

function answer(outcome: Outcome | undefined): boolean {
  if (typeof outcome === 'object') throw outcome;
  return outcome === true;
}

/** Runs an event in its turn, and then the rest of the queue. During a step it only queues. */
function request(run: Run, event: EventNode, payload?: unknown): boolean {
  if (run.status === 'idle' && event !== STOP) throw notRunning(run);
  if (isFree(run)) {
    const outcome = handle(run, event, payload, CALLER);
    if (run.services !== undefined) drain(run);
    return answer(outcome);
  }
  const busy = run.activeStep !== undefined;
  enqueue(run, event, payload, busy ? undefined : CALLER);
  return !busy && answer(drain(run));
}

/** Runs a machine on the caller's stack. Its actions must be synchronous. Its default policy is `manual()`. */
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
  handlePromise(step: Step): boolean {
    const cause = new TypeError('it returned a promise. Use AsynchronousHsm, or make it an @Activity.');
    failOperation(step, step.plan.items[step.cursor - 1], cause);
    return false;
  }

  start(): void {
    if (isUnderWay(this)) return;
    if (this.activeStep) {
      enqueue(this, START, undefined, undefined);
      return;
    }
    const outcome = handle(this, START, undefined, CALLER);
    runEventLoop(this);
    answer(outcome);
  }

  /** Runs the exit actions, cancels timers, aborts activities and settles every waiter. From an action, it does so after the step. */
  stop(): void {
    request(this, STOP);
  }

  /** Queues an event, runs the queue, and says whether a row took this event. From an action, it only queues. */
  dispatch<E extends EventName<M> | Event<unknown>>(event: E, ...payload: EventArguments<M, E>): boolean;
  dispatch(event: unknown, payload?: unknown): boolean {
    return request(this, eventOf(this.chart, event), payload);
  }

  /** Runs one queued event. Returns false if there is none, or if called from an action. */
  step(): boolean {
    const { services } = this;
    if (this.status === 'idle') throw notRunning(this);
    const queue = services && !this.activeStep ? nextQueue(this, services) : undefined;
    if (!services || !queue) return false;
    const outcome = runNext(this, services, queue, true);
    if (needsEventLoop(this, services)) runEventLoop(this);
    answer(outcome);
    return true;
  }

  /** Runs all queued events. If one fails it throws, and the rest stay queued. */
  drain(): void {
    while (this.step() && !isFree(this));
  }

  tick(): boolean {
    return request(this, this.chart.tick);
  }

  forceState(state: StateId<M> | State | HsmDefinition): void {
    const target = stateOf(this, state);
    if (this.status !== 'running') throw notRunning(this);
    request(this, FORCE, target);
  }

  runUntil(state: StateId<M> | State | HsmDefinition, options?: RunUntilOptions): number {
    if (this.activeStep)
      throw new HsmError('NOT_RUNNING', 'runUntil cannot tick during a step. Call it from outside.');
    let ticks = 0;
    for (; needsTick(this, state, ticks, options); ticks++) this.tick();
    return ticks;
  }

  /** Stops the machine at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.stop();
  }
}
