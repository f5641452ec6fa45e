/**
 * Hierarchical state machines: decorators, the table's vocabulary, executors and policies.
 *
 * @example
 * const hsm = new SingleThreadedHsm(new Turnstile());
 * hsm.start();
 * hsm.dispatch('coin', 50);
 *
 * @module hsmith
 */
export {
  defineMachine,
  type BuilderOptions,
  type MachineBuilder,
  type Self,
} from './builder/machine-builder.js';
export type { ChartInfo, ChildrenInfo, StateInfo } from './chart/chart-info.js';
// The compiler needs the handles' names to write the declarations of a program that exports a built machine.
export {
  anyEvent,
  tick,
  type AnyState,
  type Event as EventHandle,
  type State as StateHandle,
} from './chart/handles.js';
export type { GuardInfo, RowInfo, TargetInfo, TriggerInfo } from './chart/row-info.js';
export { systemClock, type Clock } from './clock/clock.js';
export {
  HsmDefinition,
  OrthogonalDefinition,
  type CurrentEvent,
  type CurrentTransition,
  type HsmContext,
  type MachineClass,
} from './decorators/definition.js';
export { Action, Activity, Event, Guard, Persist, State } from './decorators/members.js';
export type { EventOptions, StateOptions } from './decorators/metadata.js';
export {
  deepHistory,
  from,
  history,
  within,
  type ChildDone,
  type ChildError,
  type ChildEvent,
  type From,
  type HistoryTarget,
  type MachineReference,
  type Row,
  type RowAfterWith,
  type StateReference,
  type TableItem,
  type Within,
} from './decorators/rows.js';
export { Transitions, type Members } from './decorators/transitions.js';
export { HsmError, type HsmErrorCode, type HsmErrorDetails } from './errors/hsm-error.js';
export { AsynchronousHsm, type AsynchronousHsmOptions } from './executors/asynchronous-hsm.js';
export { Children, children } from './executors/children/children.js';
export { Hsm, type RunUntilOptions } from './executors/hsm.js';
export type {
  EventArguments,
  EventKey,
  EventName,
  EventPath,
  EventPayload,
  StateData,
  StateId,
  StateKey,
} from './executors/names.js';
export { SingleThreadedHsm } from './executors/single-threaded-hsm.js';
export type { StartOptions } from './executors/start-options.js';
export type { Explanation, HsmOptions, HsmStatus, Refusal } from './executors/types.js';
export type { WaitOptions } from './executors/wait-for.js';
export { immediate, manual, microtask, periodic, timeSliced } from './policies/built-in.js';
export type { ExecutionPolicy, Runner, Scheduler } from './policies/policy.js';
export { chartOf } from './reader/chart-of.js';
