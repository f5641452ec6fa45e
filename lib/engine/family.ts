import type { EventNode, Operation } from '../chart/nodes.js';
import type { HsmError } from '../errors/hsm-error.js';
import type { Scheduler } from '../policies/policy.js';
import type { Step } from './step.js';

/** How deep a tree may be. Starting and stopping a child go down the stack, one level inside the other. */
export const MAX_LEVELS = 200;

/**
 * The points at which the engine hands over to a machine that has children or is one. It is
 * implemented in `executors/children/`, which only a program that has children bundles.
 */
export interface Family {
  /** Carries out an operation that concerns children. A promise pauses the step. */
  execute(operation: Operation, step: Step, input: unknown): PromiseLike<unknown> | undefined;
  /** A microstep was abandoned, and with it all that it spawned and stopped. */
  rollBack(): void;
  /** A step is about to offer a child's news to the rows. */
  receive(event: EventNode, payload: unknown): void;
  /** The machine has emitted an event. */
  emitted(event: EventNode, payload: unknown): void;
  /** Takes an error for the parent. Returns false if there is no parent. */
  passOn(error: HsmError): boolean;

  /** A step comes onto the stack, or leaves it, finished or paused. */
  enterStep(): void;
  leaveStep(): void;
  /** A step has done its work, and is about to tell the listeners. */
  stepFinished(step: Step): void;
  /** Whether its exit actions have run already, ahead of those of the state that owns it. */
  readonly hasExited: boolean;

  /** For a child, what stands in for a policy of its own. Throws if it may not start. */
  attachScheduler(): Scheduler | undefined;
  /** Events are waiting. */
  wake(): void;
  /** The machine's own event loop has ended: runs the rest of the tree, as far as `draining` allows. */
  runTree(draining: boolean | (() => boolean)): void;
  /** Runs one event of another machine of the tree, if one is ready. */
  stepTree(): boolean;
  /** Resolves when neither this machine nor any below it has a step under way or an event ready. */
  settled(): Promise<void>;
  /** Whether the other machine is this one, or a child of it at any depth. */
  contains(other: Family | undefined): boolean;
  /** The instance that has this machine as a child. */
  readonly parentMachine: object | undefined;
}
