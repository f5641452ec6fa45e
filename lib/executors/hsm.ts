/// <reference lib="esnext.disposable" preserve="true" />
import { activeLeaves, isActive, type Cells, type Chart } from '../chart/chart.js';
import { anyEvent, type AnyState, type Event } from '../chart/handles.js';
import type { EventNode } from '../chart/nodes.js';
import { LINK, type HsmContext, type HsmDefinition } from '../decorators/definition.js';
import type { StepListener } from '../engine/listener-set.js';
import { listen } from '../engine/listeners.js';
import { checkOptions, type HsmOptions } from '../engine/options.js';
import { activeIds, canTake, explain, type Explanation } from '../engine/queries.js';
import { nextQueue, send } from '../engine/sending.js';
import { reportListener } from '../engine/report.js';
import { eventOf, stateOf } from '../engine/resolve.js';
import { servicesOf, type HsmStatus, type Run } from '../engine/run.js';
import { Services } from '../engine/services.js';
import { dataOf } from '../engine/state-data.js';
import type { Step } from '../engine/step.js';
import { HsmError, requireListener } from '../errors/hsm-error.js';
import { mountMachine } from '../reader/mount.js';
import { Context } from './context.js';
import type { EventArguments, EventName, EventPath, EventPayload, StateData, StateId } from './names.js';
import { callThroughProxies, queriedRunOf, runOf } from './proxies.js';
import type { StartOptions } from './start-options.js';
import { waitUntil, type WaitOptions } from './wait-for.js';

// Compilers' `using` falls back on these very symbols where the runtime has none.
for (const name of ['dispose', 'asyncDispose']) {
  (Symbol as unknown as Record<string, symbol | undefined>)[name] ??= Symbol.for(`Symbol.${name}`);
}

/** The options of `runUntil`. */
export interface RunUntilOptions {
  /** Gives up after this many ticks, with the code `TICK_LIMIT`. The default is 10,000. */
  readonly maxTicks?: number | undefined;
}

/** The error for asking a machine to run when it cannot. @internal */
export function notRunning(run: Run): HsmError {
  const isNewChild = run.status === 'idle' && run.services?.family?.parentMachine;
  const fix = isNewChild
    ? "It starts once its parent's transition stands, so use sendEvent."
    : 'Call start() first.';
  return new HsmError('NOT_RUNNING', `${run.chart.name} is ${run.status}. ${fix}`);
}

/** Whether `runUntil` goes on. Throws if it has to give up. @internal */
export function needsTick(
  run: Run,
  state: unknown,
  ticks: number,
  { maxTicks = 10_000 }: RunUntilOptions = {},
): boolean {
  const goal = stateOf(run, state);
  if (isActive(run.cells, goal)) return false;
  if (run.status === 'idle') throw notRunning(run);
  if (run.status === 'running' && ticks < maxTicks) return true;
  throw new HsmError(
    run.status === 'running' ? 'TICK_LIMIT' : 'ENDED',
    `${goal.id} was not reached in ${String(ticks)} ticks: the machine is ${run.status} in [${activeIds(run).join(', ')}].`,
    { state: goal.id },
  );
}

/**
 * What both executors have. Use it as the type of a parameter that takes either.
 *
 * @example const summary = (hsm: Hsm): string => hsm.activeStates.join();
 */
export abstract class Hsm<M extends HsmDefinition = HsmDefinition> {
  /** Where the machine is in its life. */
  readonly status: HsmStatus = 'idle';
  /** @internal */
  chart!: Chart;
  /** @internal */
  cells!: Cells;
  /** @internal */
  activeStep: Step | undefined = undefined;
  /** @internal */
  services: Services | undefined;

  /** @internal */
  constructor(machine: M, options: HsmOptions | undefined, synchronous: boolean) {
    this.services = options && new Services(checkOptions(options));
    mountMachine(this, machine, synchronous);
    if (machine[LINK] !== this) callThroughProxies(this, machine);
  }

  /** @internal */
  abstract handlePromise(step: Step, promise: PromiseLike<unknown>): boolean;

  /** An executor of the same kind, for a child. @internal */
  abstract executorFor(machine: HsmDefinition): Hsm;

  /** Whether it can pause a step for a promise. @internal */
  abstract get awaitsActions(): boolean;

  /** Gives a promise of this executor to a caller. An action that awaits it may never go on. @internal */
  watchWait<T>(_call: string, promise: Promise<T>): Promise<T> {
    return promise;
  }

  /** @internal */
  get linkedRun(): Run {
    return this;
  }

  /** @internal */
  contextOf(machine: HsmDefinition): HsmContext {
    return (machine[LINK] = new Context(runOf(this), machine));
  }

  /** What `JSON.stringify` shows of an executor, such as in a log. It is not a snapshot. */
  toJSON(): Pick<Hsm, 'status' | 'activeStates'> {
    return { status: this.status, activeStates: activeIds(queriedRunOf(this)) };
  }

  /** The instance that it runs. */
  get machine(): M {
    return runOf(this).cells[0] as M;
  }

  /**
   * The ids of the active leaves, in declaration order: the same frozen array until they change.
   * Once done, the final state; before the start and after a stop, none.
   */
  get activeStates(): readonly StateId<M>[] {
    return activeIds(queriedRunOf(this)) as readonly StateId<M>[];
  }

  /** The events that would cause a transition now. A guard that needs a payload, or that throws, counts as saying yes. */
  get permittedEvents(): EventName<M>[] {
    const run = queriedRunOf(this);
    const permitted = [...run.chart.events.values()].filter((event) => canTake(run, event, undefined, true));
    return permitted.map(({ name }) => name as EventName<M>);
  }

  /** Enters the initial states. After the end it begins afresh; while running it does nothing. */
  abstract start(options?: StartOptions<M>): void | Promise<void>;

  /** Runs the exit actions, cancels timers, aborts activities and settles every waiter. */
  abstract stop(): void | Promise<void>;

  /** Cannot be called. Only with a second signature does the compiler let any executor pass as a plain `Hsm`. @hidden */
  abstract dispatch(a: never, b: never, c: never, ...rest: never): boolean | Promise<boolean>;
  /** Queues an event, runs the queue, and says whether a row took this event. */
  abstract dispatch<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E,
    ...payload: EventArguments<M, E>
  ): boolean | Promise<boolean>;

  /** Runs the `onTick` actions of the active states, offers `tick`, and says whether a row took it. */
  abstract tick(): boolean | Promise<boolean>;

  /** Goes to a state outside the table, with the proper exit and entry actions. */
  abstract forceState(state: StateId<M> | AnyState | HsmDefinition): void | Promise<void>;

  /** Ticks until a state is active, and says how many ticks that took. */
  abstract runUntil(
    state: StateId<M> | AnyState | HsmDefinition,
    options?: RunUntilOptions,
  ): number | Promise<number>;

  /** Queues an event, for the policy to run. It may be called before `start`. */
  sendEvent<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E,
    ...payload: EventArguments<M, E>
  ): void;
  sendEvent(event: unknown, payload?: unknown): void {
    const run = runOf(this);
    send(run, eventOf(run.chart, event), payload);
  }

  /** Whether a state is active, as a leaf or above one. */
  isIn(state: StateId<M> | AnyState | HsmDefinition): boolean {
    const run = queriedRunOf(this);
    return isActive(run.cells, stateOf(run, state));
  }

  /** The data of a state, or undefined while it is not active. */
  dataOf<S extends StateId<M> | AnyState>(state: S): StateData<M, S> | undefined;
  dataOf(state: unknown): unknown {
    const run = queriedRunOf(this);
    return dataOf(run, stateOf(run, state));
  }

  /** Whether any active state has this tag. */
  hasTag(tag: string): boolean {
    const { chart, cells } = queriedRunOf(this);
    return activeLeaves(chart, cells).some((state) => {
      while (state.index > 0 && !state.tags.includes(tag)) state = state.parent;
      return state.index > 0;
    });
  }

  /** Whether a row would take this event now. It asks the guards, and runs no action. */
  can<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E,
    ...payload: EventArguments<M, E>
  ): boolean;
  can(event: unknown, payload?: unknown): boolean {
    const run = queriedRunOf(this);
    return canTake(run, eventOf(run.chart, event), payload);
  }

  /** The rows that would take this event now, or the guards that refuse it. It runs no action. */
  explain<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E,
    ...payload: EventArguments<M, E>
  ): Explanation;
  explain(event: unknown, payload?: unknown): Explanation {
    const run = queriedRunOf(this);
    return explain(run, eventOf(run.chart, event), payload);
  }

  /** Calls `listener` with this executor after each step, until the end. Returns its unsubscribe function. */
  subscribe(listener: (hsm: this) => void): () => void {
    requireListener(listener);
    return listen(runOf(this), () => {
      listener(this);
    });
  }

  /** Calls `listener` after each step in which a row took this event, or the machine emitted it. Returns its unsubscribe function. */
  on<E extends EventName<M> | EventPath<M> | Event<unknown>>(
    event: E,
    listener: (payload: EventPayload<M, E>) => void,
  ): () => void {
    requireListener(listener);
    const run = runOf(this);
    const wanted = event === anyEvent ? undefined : eventOf(run.chart, event);
    const isWanted = ({ kind, name }: EventNode): boolean =>
      wanted ? kind === wanted.kind && name === wanted.name : kind === 'signal';
    let listening = true;
    const tell: StepListener = ({ trace }) => {
      for (const { event: heard, payload } of trace?.heard ?? []) {
        try {
          // One step may take the event twice, and the listener may leave in between.
          if (isWanted(heard) && listening) listener(payload as EventPayload<M, E>);
        } catch (cause) {
          reportListener(run, heard, cause);
        }
      }
    };
    const unlisten = listen(run, tell, true);
    return () => {
      listening = false;
      unlisten();
    };
  }

  /** Resolves when no step is under way and no event is ready to run, here or in a child. It does not wait for timers or activities. */
  settled(): Promise<void> {
    const run = runOf(this);
    const { activeStep, services } = run;
    if (services?.family) return this.watchWait('settled', services.family.settled());
    if (!activeStep && !(services && nextQueue(run, services))) return Promise.resolve();
    const settled = new Promise<void>((resolve) => (servicesOf(run).scheduling.waiters ??= []).push(resolve));
    return this.watchWait('settled', settled);
  }

  /** Resolves when a state is active or a predicate holds, now or after a step. Rejects if the machine ends elsewhere. */
  waitFor<Goal extends StateId<M> | AnyState | HsmDefinition>(
    goal: Goal | ((hsm: this) => boolean),
    options?: WaitOptions,
  ): Promise<void>;
  waitFor(
    goal: StateId<M> | AnyState | HsmDefinition | ((hsm: this) => boolean),
    options?: WaitOptions,
  ): Promise<void> {
    const run = runOf(this);
    // Not an async method, whose extra microtasks would let the machine move on before the caller looks.
    try {
      const state = typeof goal === 'function' ? undefined : stateOf(run, goal);
      const holds = state ? () => isActive(run.cells, state) : () => (goal as (hsm: this) => boolean)(this);
      return this.watchWait('waitFor', waitUntil(run, holds, options));
    } catch (error) {
      return Promise.reject(error as HsmError);
    }
  }
}
