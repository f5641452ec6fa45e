import type { EventNode } from '../chart/nodes.js';
import type { Event, State } from '../chart/handles.js';
import type { HsmDefinition } from '../decorators/definition.js';
import { failOperation } from '../engine/failures.js';
import { FORCE, START, STOP, drain, handle, isFree, runEventLoop } from '../engine/event-loop.js';
import { enqueue, wake } from '../engine/sending.js';
import { report } from '../engine/report.js';
import { eventOf, stateOf } from '../engine/resolve.js';
import { proceed } from '../engine/run-step.js';
import type { HsmOptions } from '../engine/options.js';
import { isUnderWay, type Run } from '../engine/run.js';
import { CALLER, type Outcome, type Step } from '../engine/step.js';
import type { HsmError } from '../errors/hsm-error.js';
import { microtask } from '../policies/built-in.js';
import { Hsm, needsTick, notRunning, type RunUntilOptions } from './hsm.js';
import type { EventArguments, EventName, StateId } from './names.js';
import { overlap } from './overlap.js';
import { waitUntil } from './wait-for.js';

/** The options of `AsynchronousHsm`. */
export interface AsynchronousHsmOptions extends HsmOptions {
  /**
   * Lets the async actions of different regions overlap within a step. Each region keeps its own
   * order, and the step ends when all have finished.
   */
  readonly concurrentRegions?: boolean | undefined;
}

const DEFAULT_OPTIONS: HsmOptions = { policy: /* @__PURE__ */ microtask() };
const TAKEN = /* @__PURE__ */ Promise.resolve(true);
const NOT_TAKEN = /* @__PURE__ */ Promise.resolve(false);

/** A promise of the outcome that `arrange` sees to, by putting the sender where the engine finds it. */
function promiseOutcome(arrange: (sender: (outcome: Outcome) => void) => void): Promise<boolean> {
  return new Promise((resolve, reject) => {
    arrange((outcome) => {
      if (typeof outcome === 'object') reject(outcome);
      else resolve(outcome);
    });
  });
}

function runNow(run: Run, event: EventNode, payload: unknown): Promise<boolean> {
  const outcome = handle(run, event, payload, CALLER);
  if (typeof outcome === 'boolean') return outcome ? TAKEN : NOT_TAKEN;
  return promiseOutcome((sender) => {
    if (outcome) sender(outcome);
    else if (run.activeStep) run.activeStep.sender = sender;
  });
}

function runLater(run: Run, event: EventNode, payload: unknown): Promise<boolean> {
  return promiseOutcome((sender) => {
    wake(run, enqueue(run, event, payload, sender));
  });
}

/** Runs an event in its turn, and then the rest of the queue. */
function request(run: Run, event: EventNode, payload?: unknown): Promise<boolean> {
  if (run.status === 'idle' && event !== STOP) return Promise.reject(notRunning(run));
  if (run.services?.scheduling.scheduler?.pacesDispatch && event !== STOP)
    return runLater(run, event, payload);
  const promise = isFree(run) ? runNow(run, event, payload) : runLater(run, event, payload);
  drain(run);
  return promise;
}

/**
 * Runs a machine by itself, and awaits each action before the next. Its default policy is `microtask()`.
 *
 * An action must not await its own machine's `dispatch`, `stop` or `settled`: they wait for the action.
 */
export class AsynchronousHsm<M extends HsmDefinition = HsmDefinition> extends Hsm<M> {
  /**
   * Mounts a machine, without starting it.
   *
   * @throws An `HsmError` that lists every fault, if the definition has any.
   */
  constructor(machine: M, options?: AsynchronousHsmOptions) {
    super(machine, options ? { ...options, policy: options.policy ?? microtask() } : DEFAULT_OPTIONS, false);
  }

  /** @internal */
  handlePromise(step: Step, promise: PromiseLike<unknown>): boolean {
    const { concurrentRegions } = this.services?.options as AsynchronousHsmOptions;
    const resume = (): void => {
      proceed(this, step);
      runEventLoop(this);
    };
    Promise.resolve(concurrentRegions ? overlap(this, step, promise) : promise).then(
      resume,
      (cause: unknown) => {
        failOperation(step, step.plan.items[step.cursor - 1], cause);
        resume();
      },
    );
    return true;
  }

  async start(): Promise<void> {
    if (this.activeStep) {
      await (isUnderWay(this) ? waitUntil(this, () => true) : request(this, START));
      return;
    }
    // Events sent before the start wait behind it, and for the policy.
    const started = runNow(this, START, undefined);
    runEventLoop(this);
    await started;
  }

  /** Lets the step under way finish; then runs the exit actions, cancels timers, aborts activities and settles every waiter. */
  async stop(): Promise<void> {
    await request(this, STOP);
  }

  dispatch<E extends EventName<M> | Event<unknown>>(
    event: E,
    ...payload: EventArguments<M, E>
  ): Promise<boolean>;
  dispatch(event: unknown, payload?: unknown): Promise<boolean> {
    return request(this, eventOf(this.chart, event), payload);
  }

  tick(): Promise<boolean> {
    return request(this, this.chart.tick);
  }

  async forceState(state: StateId<M> | State | HsmDefinition): Promise<void> {
    const target = stateOf(this, state);
    if (this.status !== 'running') throw notRunning(this);
    await request(this, FORCE, target);
  }

  async runUntil(state: StateId<M> | State | HsmDefinition, options?: RunUntilOptions): Promise<number> {
    // States that the step under way only passes through do not count.
    if (this.activeStep) await waitUntil(this, () => true);
    let ticks = 0;
    for (; needsTick(this, state, ticks, options); ticks++) await this.tick();
    return ticks;
  }

  /** Stops the machine at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** Starts to stop the machine at the end of a `using` block. An exit action's error goes to `onError`. */
  [Symbol.dispose](): void {
    this.stop().catch((error: unknown) => {
      report(this, error as HsmError);
    });
  }
}
