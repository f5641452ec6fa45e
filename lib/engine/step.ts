import { List } from '../chart/list.js';
import {
  EventNode,
  Plan,
  type Mapping,
  type Method,
  type Move,
  type Operation,
  type RowNode,
  type StateNode,
  type Task,
} from '../chart/nodes.js';
import type { Alarm } from '../clock/alarm.js';
import type { HsmError } from '../errors/hsm-error.js';
import type { AsyncContext } from './async-context.js';
import { EventQueue } from './event-queue.js';

/** How a step ended: whether its event was taken, or the error for whoever asked. */
export type Outcome = boolean | HsmError;

/** A job or a child. Once it is cancelled, all that it has queued is stale. */
export interface EventSource {
  cancelled: boolean;
  /** Whether it has an event in the queue. */
  queued?: boolean;
}

/** One run of a timer or activity. */
export interface Job extends EventSource {
  readonly task: Task;
  /** What an activity was started with. */
  readonly payload?: unknown;
  /** The context of its state's entry, if that is kept. */
  readonly context?: AsyncContext | undefined;
  alarm?: Alarm;
  controller?: AbortController;
}

/** The sender of an event whose caller is on the stack, and takes the outcome as a return value. */
export const CALLER = true;

/** Is told how an event ended. */
export interface Waiter {
  (outcome: Outcome): void;
  /** Set if it waits only for the end, so that all errors are reported, in their order. */
  takesNoError?: boolean;
}

/** Who an event is from: the caller, one who waits to be told, a job, a child, or nobody. */
export type Sender = typeof CALLER | Waiter | EventSource | undefined;

/** An error that has yet to be offered to the `onError` rows of `state` and above. */
export interface Failure {
  readonly error: HsmError;
  readonly state: StateNode;
  readonly operation?: Operation | undefined;
}

/** What happened in a step. It is kept only while someone wants it. */
export class Trace {
  /** The rows that were carried out; the events that fired them, and then those that were emitted. */
  readonly taken: RowNode[] = [];
  readonly heard: { readonly event: EventNode; readonly payload: unknown }[] = [];
  readonly refused: { readonly row: RowNode; readonly guard: Method }[] = [];
  /** Every error, whether or not a row handled it. */
  readonly errors: HsmError[] = [];
  /** The state that deferred the step's own event. */
  deferredBy: StateNode | undefined = undefined;

  constructor(
    readonly event: EventNode,
    readonly payload: unknown,
  ) {}
}

/** What stands in for the cursor while regions overlap and no action is on the stack. */
export interface Overlap {
  /** Whether a state that is being left or entered counts as active. */
  isPresent(state: StateNode): boolean;
  /** Whether the change of state is yet to come. */
  readonly isBeforeCommit: boolean;
}

/** By exit action, the functions that repeat its effects. */
export type CompletedExits = Map<Operation, (() => unknown)[]>;

/** What a step needs only if it does more than one microstep, or fails. */
export class Macrostep {
  readonly internalQueue = new EventQueue<undefined>();
  readonly failures: Failure[] = [];
  /** What each `.with()` of the current microstep gave. */
  readonly mapped = new Map<Mapping, unknown>();
  /** The events that it emits, and how many of them come from microsteps that stood. */
  readonly emitted: { readonly event: EventNode; readonly payload: unknown }[] = [];
  emittedKept = 0;
  /** The errors that no row handled. */
  readonly unhandledErrors: HsmError[] = [];
  /** The `onError` row being carried out, and its error. */
  handling: Failure | undefined = undefined;
  /** How many microsteps have followed the first. */
  microsteps = 0;
  /** The leaves seen just before the limit on microsteps, for the error to name. */
  lastLeaves: Set<string> | undefined = undefined;
  /** What the current microstep is for. */
  cause: 'asked' | 'always' | 'other' = 'asked';
  abandoned = false;
  /** An eventless row failed; it would fail again for ever, so none is tried until a state changes. */
  eventlessFailed = false;
  /** Whether the step is a tick, and whether it has yet to offer the `tick` event. */
  isTick = false;
  tickDue = false;
  /** The exit actions that completed in abandoned microsteps, for states that are still active. */
  completedExits: CompletedExits | undefined = undefined;
  /** What the exit actions of the current microstep have emitted, spawned and stopped. */
  exitEffects: [exit: Operation, repeat: () => unknown][] | undefined = undefined;
  /** Set while the actions of several regions overlap. */
  overlap: Overlap | undefined = undefined;
  /** The root is complete, so the machine ends after this microstep. */
  finishing = false;
  /** The status to take once the last exit actions, now under way, have run. A child that is `'leaving'` keeps its own. */
  ending: 'done' | 'stopped' | 'leaving' | undefined = undefined;
}

/** The work in progress on one event. Machines borrow steps from a pool, so an idle one holds none. */
export class Step {
  event = new EventNode('start');
  payload: unknown = undefined;
  sender: Sender = undefined;
  taken = false;

  /** The moves of the current microstep, their plan, and the place of its next operation. */
  readonly moves = new List<Move>();
  readonly scratch = new Plan();
  plan: Plan = this.scratch;
  cursor = 0;

  /** By guard, `selection` plus its answer if it has been asked in this selection. */
  readonly answers: number[] = [];
  selection = 0;
  /** When a selection spans several lanes, the rows it has found, even those that lost a conflict. */
  readonly enabled = new List<RowNode>();
  /** Set if it only asks what an event would do, and is then thrown away. */
  isQuery = false;
  /** Whether guards that need a payload are taken to agree, for a query that has none. */
  withoutPayload = false;

  /** Whether `macrostep` is in use. Most steps never touch it. */
  hasMacrostep = false;
  readonly macrostep = new Macrostep();
  trace: Trace | undefined = undefined;
  /** Set while listeners are told, when it is too late to raise an event into this step. */
  finished = false;
}

/** The macrostep of a step, which now has one. */
export function macrostepOf(step: Step): Macrostep {
  step.hasMacrostep = true;
  return step.macrostep;
}

/** Whether the transition under way may yet be abandoned. */
export function isBeforeCommit({ finished, moves, cursor, plan, macrostep }: Step): boolean {
  if (finished || moves.size === 0 || macrostep.ending) return false;
  return cursor > 0 ? cursor <= plan.commitAt : macrostep.overlap?.isBeforeCommit === true;
}

/** Enough for machines that send to each other; a crowd of paused ones is left to the collector. */
const POOL_SIZE = 32;
const pool = new List<Step>();

export function borrowStep(): Step {
  return pool.size > 0 ? pool.items[--pool.size] : new Step();
}

function clearMacrostep(step: Step): void {
  const { macrostep } = step;
  const { unhandledErrors, mapped, emitted } = macrostep;
  // To empty these is slow, even when they are empty.
  if (unhandledErrors.length + emitted.length > 0) unhandledErrors.length = emitted.length = 0;
  if (mapped.size > 0) mapped.clear();
  macrostep.microsteps = macrostep.emittedKept = 0;
  macrostep.handling = macrostep.lastLeaves = macrostep.completedExits = macrostep.ending = undefined;
  macrostep.exitEffects = undefined;
  macrostep.cause = 'asked';
  macrostep.abandoned = macrostep.eventlessFailed = macrostep.isTick = macrostep.tickDue = false;
  step.hasMacrostep = macrostep.finishing = false;
}

export function returnStep(step: Step): void {
  step.payload = step.sender = step.trace = undefined;
  step.finished = false;
  if (step.hasMacrostep === true) clearMacrostep(step);
  const { items, size } = pool;
  if (size === POOL_SIZE) return;
  // It is usually still in its place, and to look costs less than to store.
  if (size === items.length || items[size] !== step) items[size] = step;
  pool.size = size + 1;
}
