import type { Cells, Chart } from '../chart/chart.js';
import type { AnyState, Event, State } from '../chart/handles.js';
import { HsmError } from '../errors/hsm-error.js';

/** The arguments after an event: its payload, which may be left out if it can be undefined. */
export type PayloadArguments<P> = undefined extends P ? [payload?: P] : [payload: P];

/** An event as it is being handled. */
export interface CurrentEvent {
  /** A declared name, or words such as `'after 500'` for an event that the machine made. */
  readonly name: string;
  /** What it carries. */
  readonly payload: unknown;
}

/** The transition being taken. */
export interface CurrentTransition {
  /** The id of its source. For `from(m)`, that of the state of `m` which is active. */
  readonly from: string;
  /** The id of its target, or of the first if it has several. Without a target, undefined. */
  readonly to: string | undefined;
}

/**
 * The parent that a machine declared, or else any or none. `Parent` is only tested, which makes it
 * bivariant: so a class of machine passes as `typeof HsmDefinition`, whether or not it declares one.
 */
export type DeclaredParent<Parent> = Parent extends infer Declared
  ? unknown extends Declared
    ? HsmDefinition | undefined
    : Declared
  : never;

/** What a machine's own guards, actions and activities can ask of the executor: `this.hsm`. */
export interface HsmContext<Parent = unknown> {
  /** Handles an event within the current step, ahead of all outside events. */
  raise<P>(event: Event<P>, ...payload: PayloadArguments<NoInfer<P>>): void;
  /** Raises by name any event of the whole tree of machines. The name is checked at run time. */
  raise(event: string, payload?: unknown): void;
  /** Queues an event behind those that are waiting. */
  sendEvent<P>(event: Event<P>, ...payload: PayloadArguments<NoInfer<P>>): void;
  /** Queues by name any event of the whole tree of machines. The name is checked at run time. */
  sendEvent(event: string, payload?: unknown): void;
  /** Whether a state is active. A path is tried from this machine first, then from the root. */
  isIn(state: AnyState | HsmDefinition | string): boolean;
  /** The data of a state, from the change of state that enters it to the one that leaves it. Throws at any other time. */
  dataOf<D>(state: State<D>): D;
  /** The data of a state by its path, which is tried from this machine first, then from the root. */
  dataOf(state: string): unknown;
  /** Tells `hsm.on` listeners, and the parent of a child, after the step. No row of this machine is offered the event. */
  emit<P>(event: Event<P>, ...payload: PayloadArguments<NoInfer<P>>): void;
  /** Emits by name any event of the whole tree of machines. The name is checked at run time. */
  emit(event: string, payload?: unknown): void;
  /** The event being handled, if any. */
  readonly event: CurrentEvent | undefined;
  /** During exit, row and entry actions, the transition being taken. */
  readonly transition: CurrentTransition | undefined;
  /** The machine that this one is mounted in, or that has it as a child; otherwise undefined. */
  readonly parent: DeclaredParent<Parent>;
}

/** Ties a mounted instance to whatever runs it. @internal */
export interface Link {
  readonly linkedRun: { chart: Chart; cells: Cells };
  contextOf(machine: HsmDefinition): HsmContext;
}

/** A symbol, so that it takes no name from the user and stays out of JSON. @internal */
export const LINK = Symbol('hsm');

/** The cell that holds an instance, or -1. Either of them may be a proxy of the other. @internal */
export function mountingOf(cells: Cells, machine: HsmDefinition): number {
  const index = cells.indexOf(machine);
  if (index >= 0) return index;
  // A mark that is put on one shows on the other.
  const mark = Symbol();
  Reflect.defineProperty(machine, mark, { configurable: true });
  const marked = cells.findIndex((cell) => cell instanceof HsmDefinition && Object.hasOwn(cell, mark));
  Reflect.deleteProperty(machine, mark);
  return marked;
}

/** The error for using, too early, what only a mounted machine has. @internal */
export function notMounted(what: string): HsmError {
  return new HsmError('NOT_MOUNTED', `${what} is not there until the machine is given to an executor.`, {
    member: what,
  });
}

/**
 * The base of every machine. One of its states is active at a time.
 *
 * @typeParam Parent - For a sub-machine or a child, the type of `this.hsm.parent`.
 *
 * @example class Turnstile extends HsmDefinition
 */
export abstract class HsmDefinition<Parent = unknown> {
  /** @internal */
  [LINK]: Link | undefined = undefined;

  /** The running machine, as seen from inside. This is the one name that the base class reserves. */
  protected get hsm(): HsmContext<Parent> {
    const link = this[LINK];
    if (!link) throw notMounted('this.hsm');
    return link.contextOf(this);
  }
}

/**
 * The base of a machine whose states are regions: all of them are active at once.
 *
 * @example class Laundry extends OrthogonalDefinition
 */
export abstract class OrthogonalDefinition<Parent = unknown> extends HsmDefinition<Parent> {}

/** A class of machine, whatever its constructor takes. */
export type MachineClass<M extends HsmDefinition = HsmDefinition> = abstract new (...args: never[]) => M;

/** Whether a value is a class of machine. @internal */
export function isMachineClass(value: unknown): value is MachineClass {
  return typeof value === 'function' && value.prototype instanceof HsmDefinition;
}
