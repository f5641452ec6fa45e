import type { AnyState, Event } from '../chart/handles.js';
import type { EventNode, Operation } from '../chart/nodes.js';
import { Alarm } from '../clock/alarm.js';
import type { Clock } from '../clock/clock.js';
import type { HsmDefinition } from '../decorators/definition.js';
import { captureContext } from '../engine/async-context.js';
import {
  FORCE,
  START,
  STOP,
  drain,
  handle,
  isFree,
  needsEventLoop,
  runEventLoop,
} from '../engine/event-loop.js';
import { failOperation } from '../engine/failures.js';
import type { HsmOptions } from '../engine/options.js';
import { report } from '../engine/report.js';
import { eventOf, stateOf } from '../engine/resolve.js';
import { proceed } from '../engine/run-step.js';
import { clockOf, isUnderWay, type Run } from '../engine/run.js';
import { enqueue, wake } from '../engine/sending.js';
import type { Services } from '../engine/services.js';
import { CALLER, type Outcome, type Step } from '../engine/step.js';
import { HsmError, requirePositive } from '../errors/hsm-error.js';
import { microtask } from '../policies/built-in.js';
import { DeadlockDetector, type Settle } from './deadlock.js';
import { Hsm, needsTick, notRunning, type RunUntilOptions } from './hsm.js';
import type { EventArguments, EventName, EventPath, StateId } from './names.js';
import { overlap, type AwaitOperation } from './overlap.js';
import { runOf } from './proxies.js';
import { startPayload, type StartOptions } from './start-options.js';
import { waitUntil } from './wait-for.js';

/** The options of `AsynchronousHsm`. */
export interface AsynchronousHsmOptions extends HsmOptions {
  /**
   * Lets the async actions of different regions overlap within a step. Each region keeps its own
   * order, and the step ends when all have finished.
   */
  readonly concurrentRegions?: boolean | undefined;
  /**
   * Fails an async action that takes longer than this many milliseconds on the machine's clock.
   * The action itself cannot be stopped, and how it ends is ignored.
   */
  readonly actionTimeout?: number | undefined;
  /** The clock of `actionTimeout`, for a host whose own clock never rings. @internal */
  readonly actionClock?: Clock | undefined;
}

const DEFAULT_OPTIONS: HsmOptions = { policy: /* @__PURE__ */ microtask() };
const TAKEN = /* @__PURE__ */ Promise.resolve(true);
const NOT_TAKEN = /* @__PURE__ */ Promise.resolve(false);

const optionsOf = (run: Run): AsynchronousHsmOptions => run.services?.options ?? {};

function detectorOf(run: Run): DeadlockDetector {
  return ((run as AsynchronousHsm).detector ??= new DeadlockDetector(run));
}

/** A promise of the outcome that `arrange` sees to, by putting the sender where the engine finds it. */
function promiseOutcome(
  run: Run,
  { kind, name }: EventNode,
  arrange: (sender: (outcome: Outcome) => void) => void,
): Promise<boolean> {
  const call = kind === 'signal' ? `dispatch('${name}')` : `${name}()`;
  return detectorOf(run).watchWait<boolean>(
    call,
    (resolve, reject) =>
      arrange((outcome) => (typeof outcome === 'object' ? reject(outcome) : resolve(outcome))),
    (error) => report(run, error as HsmError),
  );
}

function runNow(run: Run, event: EventNode, payload: unknown): Promise<boolean> {
  const outcome = handle(run, event, payload, CALLER);
  if (typeof outcome === 'boolean') return outcome ? TAKEN : NOT_TAKEN;
  return outcome ? Promise.reject(outcome) : awaitPaused(run, event);
}

function awaitPaused(run: Run, event: EventNode): Promise<boolean> {
  return promiseOutcome(run, event, (sender) => ((run.activeStep as Step).sender = sender));
}

function runLater(run: Run, event: EventNode, payload: unknown): Promise<boolean> {
  return promiseOutcome(run, event, (sender) =>
    wake(run, enqueue(run, event, payload, sender, captureContext())),
  );
}

/** Runs an event in its turn, and then the rest of the queue. */
function request(run: Run, event: EventNode, payload?: unknown): Promise<boolean> {
  if (run.status === 'idle' && event !== STOP) return Promise.reject(notRunning(run));
  if (run.services?.scheduling.scheduler?.pacesDispatch && event !== STOP)
    return runLater(run, event, payload);
  const promise = isFree(run) ? runNow(run, event, payload) : runLater(run, event, payload);
  if (needsEventLoop(run, run.services as Services)) drain(run);
  return promise;
}

/** Calls `settle` when the promise of an operation has ended, or has used up `actionTimeout`. */
function awaitOperation(
  run: Run,
  { method, role }: Operation,
  promise: PromiseLike<unknown>,
  settle: Settle,
): void {
  const { actionTimeout } = optionsOf(run);
  const name = method?.name ?? role;
  if (actionTimeout === undefined || !method) return detectorOf(run).awaitAction(name, promise, settle);
  const clock = optionsOf(run).actionClock ?? clockOf(run);
  let alarm: Alarm | undefined;
  const timedOut = new Promise((_, reject) => {
    const message = `it took longer than the actionTimeout of ${String(actionTimeout)} ms. Raise that, or make it an @Activity.`;
    alarm = new Alarm(
      clock,
      () => reject(new HsmError('TIMEOUT', message, { member: name })),
      clock.now() + actionTimeout,
    );
  });
  detectorOf(run).awaitAction(name, Promise.race([promise, timedOut]), (failed, cause) => {
    alarm?.cancel();
    settle(failed, cause);
  });
}

/**
 * Runs a machine by itself, and awaits each action before the next. Its default policy is `microtask()`.
 *
 * An action must not await its own machine's `dispatch`, `stop` or `settled`, since they wait for the
 * action. Such a call is rejected with the code `DEADLOCK`.
 *
 * @example
 * const hsm = new AsynchronousHsm(new Form());
 * await hsm.start();
 * await hsm.dispatch('submit', 'hello');
 */
export class AsynchronousHsm<M extends HsmDefinition = HsmDefinition> extends Hsm<M> {
  /** Made when the machine first pauses or is waited for. @internal */
  detector: DeadlockDetector | undefined = undefined;

  /**
   * Mounts a machine, without starting it.
   *
   * @throws An `HsmError` that lists every fault, if the definition has any.
   */
  constructor(machine: M, options?: AsynchronousHsmOptions) {
    requirePositive('actionTimeout', options?.actionTimeout ?? 1);
    super(machine, options ? { ...options, policy: options.policy ?? microtask() } : DEFAULT_OPTIONS, false);
  }

  /** @internal */
  executorFor(machine: HsmDefinition): Hsm {
    return new AsynchronousHsm(machine, this.services?.options);
  }

  /** @internal */
  get awaitsActions(): boolean {
    return true;
  }

  /** @internal */
  handlePromise(step: Step, promise: PromiseLike<unknown>): boolean {
    const resume: Settle = (failed, cause) => {
      if (failed) failOperation(step, step.plan.items[step.cursor - 1], cause);
      proceed(this, step);
      runEventLoop(this);
    };
    if (optionsOf(this).concurrentRegions) {
      const awaitOne: AwaitOperation = (operation, given) =>
        new Promise((resolve, reject) =>
          // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- it is whatever the action threw
          awaitOperation(this, operation, given, (failed, cause) => (failed ? reject(cause) : resolve())),
        );
      void overlap(this, step, promise, awaitOne).then(() => resume(false));
    } else {
      awaitOperation(this, step.plan.items[step.cursor - 1], promise, resume);
    }
    return true;
  }

  /** @internal */
  override watchWait<T>(call: string, promise: Promise<T>): Promise<T> {
    return detectorOf(runOf(this)).watchWait<T>(
      `${call}()`,
      (resolve, reject) => void promise.then(resolve, reject),
    );
  }

  async start(options?: StartOptions<M>): Promise<void> {
    const run = runOf(this);
    const payload = startPayload(run, options);
    if (run.activeStep) {
      await (isUnderWay(run)
        ? this.watchWait(
            'start',
            waitUntil(run, () => true),
          )
        : request(run, START, payload));
      return;
    }
    // Events sent before the start wait behind it, and for the policy.
    const started = runNow(run, START, payload);
    runEventLoop(run);
    await started;
  }

  /** Lets the step under way finish; then runs the exit actions, cancels timers, aborts activities and settles every waiter. */
  async stop(): Promise<void> {
    await request(runOf(this), STOP);
  }

  dispatch<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E,
    ...payload: EventArguments<M, E>
  ): Promise<boolean>;
  dispatch(event: unknown, payload?: unknown): Promise<boolean> {
    const run = runOf(this);
    return request(run, eventOf(run.chart, event), payload);
  }

  tick(): Promise<boolean> {
    const run = runOf(this);
    return request(run, run.chart.tick);
  }

  async forceState(state: StateId<M> | AnyState | HsmDefinition): Promise<void> {
    const run = runOf(this);
    const target = stateOf(run, state);
    if (run.status !== 'running') throw notRunning(run);
    await request(run, FORCE, target);
  }

  async runUntil(state: StateId<M> | AnyState | HsmDefinition, options?: RunUntilOptions): Promise<number> {
    const run = runOf(this);
    // States that the step under way only passes through do not count.
    if (run.activeStep)
      await this.watchWait(
        'runUntil',
        waitUntil(run, () => true),
      );
    let ticks = 0;
    for (; needsTick(run, state, ticks, options); ticks++) await this.tick();
    return ticks;
  }

  /** Stops the machine at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** Starts to stop the machine at the end of a `using` block. An exit action's error goes to `onError`. */
  [Symbol.dispose](): void {
    this.stop().catch((error: unknown) => {
      report(runOf(this), error as HsmError);
    });
  }
}
