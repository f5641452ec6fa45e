import type { Event, State } from '../chart/handles.js';
import type { HsmError } from '../errors/hsm-error.js';

declare const brand: unique symbol;
declare const takes: unique symbol;

/** In a table, `m` itself or one of its sub-machines. */
export interface MachineReference {
  /** Exists only in types. @hidden */
  readonly [brand]: 'machine';
}

/** Whatever a table can name as a state, and a row may enter with a `D`. With `never`, it is any state. */
export type StateReference<D = unknown> = State<D> | MachineReference;

/** What `history()` and `deepHistory()` give: a target for `.to()`. */
export interface HistoryTarget<D = unknown> {
  /** Exists only in types. @hidden */
  readonly [brand]: 'history';
  /** Exists only in types. @hidden */
  readonly [takes]?: (data: D) => void;
}

/** In a table, a set of children of class `C`, each made from an `I`. */
export interface ChildrenReference<C = unknown, I = never> {
  /** Exists only in types. @hidden */
  readonly [brand]: 'children';
  /** Exists only in types. @hidden */
  readonly [takes]: (input: I) => C;
}

/** What a parent is told when a child has finished. */
export interface ChildDone<C> {
  /** The child's key in its set. */
  readonly key: string;
  /** The child's instance, whose fields are its output. */
  readonly machine: C;
}

/** What a parent is told when a child has emitted an event. */
export interface ChildEvent<C, P> extends ChildDone<C> {
  /** What the event carries. */
  readonly payload: P;
}

/** What a parent is told of an error that no row of a child handled. */
export interface ChildError<C> extends ChildDone<C> {
  /** The error. */
  readonly error: HsmError;
}

/** States whose data are the types of this list. For one without data, it is `unknown`. */
export type StatesWith<Data extends unknown[]> = { [K in keyof Data]: StateReference<Data[K]> };

/** What the actions of all these states are given. If none has data it is `never`, which checks nothing. */
export type DataOf<Data extends unknown[]> = {
  [K in keyof Data]: unknown extends Data[K] ? never : Data[number];
}[number];

/** An action of a tick or an interval. It is given the state's data, or nothing. */
export type PeriodicAction<D> = ((data: D) => unknown) | (unknown extends D ? () => unknown : never);

/** Any value. As a constraint, its literals make the compiler keep literal types, so that `'red'` fits a state whose data is a union. */
export type AnyValue =
  '' | 0 | boolean | { readonly [key: string]: AnyValue } | NonNullable<unknown> | null | undefined;

/** One item of a table. */
export interface TableItem {
  /** Exists only in types. @hidden */
  readonly [brand]: 'item';
}

/** The payload that an event carries. */
export type PayloadOf<E> = E extends Event<infer P> ? P : never;

/** An activity whose result is an `R`. */
export type ActivityOf<R, P = never> = (signal: AbortSignal, payload: P) => PromiseLike<R>;

/** Milliseconds, or a method that gives them each time the state is entered. */
export type Delay<P = never> = number | ((payload: P) => number);

/** A transition whose guards and actions are given a `P`. Each method returns a new one. */
export interface Row<P> extends TableItem {
  /**
   * Takes the transition only if the guard says yes.
   *
   * @example from(m.Locked).on(m.coin).when(m.isEnough).do(m.collect).to(m.Unlocked)
   */
  when(guard: (payload: P) => boolean): Row<P>;
  /**
   * Takes the transition only if the guard says no.
   *
   * @example from(m.Locked).on(m.coin).unless(m.isEnough).do(m.refund)
   */
  unless(guard: (payload: P) => boolean): Row<P>;
  /**
   * Runs these actions in order, after the exits and before the entries.
   *
   * @example from(m.Idle).on(m.print).do(m.feed)
   */
  do(...actions: ((payload: P) => unknown)[]): Row<P>;
  /**
   * Replaces the payload for the actions and targets after it. Guards go before it.
   *
   * @example from(m.Idle).on(m.search).with((text) => text.trim()).do(m.remember).to(m.Searching)
   */
  with<Q extends AnyValue>(map: (payload: P) => Q): RowAfterWith<Q>;
  /**
   * Goes to these states, and gives the payload to those that have data. Without it, nothing exits or enters.
   *
   * @example from(m.Unlocked).on(m.push).to(m.Locked)
   */
  to(...targets: [StateReference<P> | HistoryTarget<P>, ...(StateReference<P> | HistoryTarget<P>)[]]): Row<P>;
  /**
   * With targets inside the source, keeps the source entered.
   *
   * @example from(m.On).on(m.boost).to(m.Bright).local()
   */
  local(): Row<P>;
}

/** A transition whose payload `.with()` has replaced by a `P`. It takes no more guards. */
export interface RowAfterWith<P> extends TableItem {
  /** Runs these actions in order, after the exits and before the entries. */
  do(...actions: ((payload: P) => unknown)[]): RowAfterWith<P>;
  /** Replaces the payload again. */
  with<Q extends AnyValue>(map: (payload: P) => Q): RowAfterWith<Q>;
  /** Goes to these states, and gives the payload to those that have data. */
  to(
    ...targets: [StateReference<P> | HistoryTarget<P>, ...(StateReference<P> | HistoryTarget<P>)[]]
  ): RowAfterWith<P>;
  /** With targets inside the source, keeps the source entered. */
  local(): RowAfterWith<P>;
}

/** A transition that has only its sources so far. With no trigger, it is tried after every step. */
export interface From<D = never> extends Row<void> {
  /**
   * Fires on any of these events, which may be the built-in `tick` and `anyEvent`.
   *
   * @example from(m.Off).on(m.press).to(m.On)
   */
  on<E extends [Event<unknown>, ...Event<unknown>[]]>(...events: E): Row<PayloadOf<E[number]>>;
  /**
   * Fires when the source has been active this long. Each entry starts the time again.
   *
   * @example from(m.Ringing).after(5000).to(m.Missed)
   */
  after(delay: Delay<D>): Row<void>;
  /**
   * Fires when one of these children has finished.
   *
   * @example from(m.Open).onDone(m.uploads).do(m.count)
   */
  onDone<C>(children: ChildrenReference<C>): Row<ChildDone<C>>;
  /**
   * Fires when the source reaches a final state; if it is orthogonal, in every region.
   *
   * @example from(m.Running).onDone().to(m.Clean)
   */
  onDone(): Row<void>;
  /**
   * Fires with the result of an activity.
   *
   * @example from(m.Loading).onResolved(m.load).to(m.Loaded)
   */
  onResolved<R>(activity: ActivityOf<R>): Row<R>;
  /**
   * Fires with whatever an activity threw.
   *
   * @example from(m.Loading).onRejected(m.load).to(m.Failed)
   */
  onRejected(activity: ActivityOf<unknown>): Row<unknown>;
  /**
   * Fires with an error that one of these children did not handle.
   *
   * @example from(m.Open).onError(m.uploads).do(m.drop)
   */
  onError<C>(children: ChildrenReference<C>): Row<ChildError<C>>;
  /**
   * Fires when a guard or action fails in the source or inside it.
   *
   * @example from(m.Idle).onError().do(m.note).to(m.Jammed)
   */
  onError(): Row<HsmError>;
}

/**
 * What a state does while it is active. Each method returns a new item. The actions of a state with data
 * are given that `D`. Others are given whichever payload is being handled, so their parameter cannot be checked.
 * `Periodic` is what the actions of ticks and intervals are given, which is checked in either case.
 */
export interface Within<D = never, Periodic = [D] extends [never] ? unknown : D> extends TableItem {
  /**
   * Runs these actions each time the state is entered.
   *
   * @example within(m.On).onEntry(m.connect)
   */
  onEntry(...actions: ((payload: D) => unknown)[]): Within<D, Periodic>;
  /**
   * Runs these actions each time the state is left.
   *
   * @example within(m.On).onExit(m.disconnect)
   */
  onExit(...actions: ((payload: D) => unknown)[]): Within<D, Periodic>;
  /**
   * Runs these actions on every tick.
   *
   * @example within(m.Falling).onTick(m.fall)
   */
  onTick(...actions: PeriodicAction<Periodic>[]): Within<D, Periodic>;
  /**
   * Runs the action at this interval, counted from the entry.
   *
   * @example within(m.Ringing).every(2000, m.beep)
   */
  every(interval: Delay<D>, action: PeriodicAction<Periodic>): Within<D, Periodic>;
  /**
   * Starts each of these activities, or one child of each set, on entry, and ends it on exit.
   *
   * @example within(m.Loading).run(m.load)
   */
  run(
    work: ActivityOf<unknown, D> | ChildrenReference<unknown, D>,
    ...more: (typeof work)[]
  ): Within<D, Periodic>;
  /**
   * Stops all children of these sets on exit.
   *
   * @example within(m.Open).owns(m.uploads)
   */
  owns(...children: ChildrenReference[]): Within<D, Periodic>;
  /**
   * Holds these events back until no active state defers them.
   *
   * @example within(m.Warming).defer(m.print)
   */
  defer(...events: Event<unknown>[]): Within<D, Periodic>;
  /**
   * Nests states of the same class in this one. The first is initial.
   *
   * @example within(m.On).contains(m.Dim, m.Bright)
   */
  contains(...states: StateReference<never>[]): Within<D, Periodic>;
  /**
   * Nests states of the same class in this one, all active at once.
   *
   * @example within(m.Running).regions(m.Heating, m.Spinning)
   */
  regions(...states: StateReference<never>[]): Within<D, Periodic>;
}

/** A word of the table's vocabulary. @internal */
export type Word = Exclude<keyof From | keyof Within, symbol> | 'from' | 'within' | 'history' | 'deepHistory';

/** A word, and the arguments it was given. @internal */
export type Clause = readonly [word: Word, values: readonly unknown[]];

/** A table item as written. It only records: the reader finds the faults, and lists them all. @internal */
export class Phrase {
  constructor(readonly clauses: readonly Clause[]) {}
}

/** The words that give a row its trigger. @internal */
export const TRIGGERS = 'on after onDone onResolved onRejected onError'.split(' ');

function opener(first: Word, words: string[]): (...values: unknown[]) => unknown {
  class Opened extends Phrase {}
  for (const word of words as Word[]) {
    (Opened.prototype as unknown as Record<Word, unknown>)[word] = function (
      this: Phrase,
      ...values: unknown[]
    ) {
      return new Opened([...this.clauses, [word, values]]);
    };
  }
  return (...values: unknown[]) => new Opened([[first, values]]);
}

const openRow = opener('from', [...TRIGGERS, 'when', 'unless', 'do', 'with', 'to', 'local']);
const openWithin = opener('within', 'onEntry onExit onTick every run owns defer contains regions'.split(' '));

/**
 * Starts a transition from these states. `from(m)` is every state of this machine.
 *
 * @example from(m.Locked).on(m.coin).when(m.isEnough).do(m.collect).to(m.Unlocked)
 */
export function from<Data extends [unknown, ...unknown[]]>(...states: StatesWith<Data>): From<DataOf<Data>> {
  return openRow(...states) as From<DataOf<Data>>;
}

/**
 * Says what each of these states does while it is active. `within(m)` is the machine itself.
 *
 * @example within(m.On).onEntry(m.connect)
 */
export function within<Data extends [unknown, ...unknown[]]>(
  ...states: StatesWith<Data>
): Within<DataOf<Data>, Data[number]> {
  return openWithin(...states) as Within<DataOf<Data>, Data[number]>;
}

/**
 * A target that goes back to the state that was last active directly inside `state`. If there has been none,
 * it enters `fallback`, or else the initial state.
 *
 * @example from(m.Paused).on(m.repeat).to(history(m.Running))
 */
export const history = /* @__PURE__ */ opener('history', []) as <D = unknown, F = unknown>(
  state: StateReference<D>,
  fallback?: StateReference<F>,
) => HistoryTarget<NoInfer<D & F>>;

/**
 * A target that goes back to all that was last active inside `state`, to any depth. If there has been nothing,
 * it enters `fallback`, or else the initial state.
 *
 * @example from(m.Paused).on(m.resume).to(deepHistory(m.Running))
 */
export const deepHistory = /* @__PURE__ */ opener('deepHistory', []) as typeof history;
