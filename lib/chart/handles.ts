import type { EventNode, StateNode } from './nodes.js';

declare const payloadType: unique symbol;
declare const dataType: unique symbol;

/** The handle of a state: the value of a field marked `@State`. With `data: true`, its data is a `D`. */
export interface State<D = unknown> {
  /** Tells it from an event. */
  readonly kind: 'state';
  /** Its field path from the root machine, such as `'Playing.Song1'`. */
  readonly id: string;
  /** Exists only in types. @hidden */
  readonly [dataType]?: (data: D) => void;
}

/** The handle of any state, with or without data. */
export type AnyState = State<never>;

/** The handle of an event that carries a `P`: the value of a field marked `@Event`. */
export interface Event<P = void> {
  /** Tells it from a state. */
  readonly kind: 'event';
  /** Its field name. */
  readonly name: string;
  /** Exists only in types. @hidden */
  readonly [payloadType]: P;
}

/** What a `State` or `Event` is at run time. It belongs to a chart, so instances share it. */
export class Handle {
  #chart: object | undefined;
  readonly #state: StateNode | undefined;
  #event: EventNode | undefined;

  /** Without a chart, it stands in a field until the instance is mounted. */
  constructor(
    readonly kind: 'state' | 'event',
    readonly name: string,
    readonly id: string = name,
    chart?: object,
    node?: StateNode | EventNode,
  ) {
    this.#chart = chart;
    if (kind === 'state') this.#state = node as StateNode;
    else this.#event = node as EventNode;
    Object.freeze(this);
  }

  /** Makes the stand-in of an event the handle that a chart gives out, unless another chart has. Says whether it did. */
  static adopt(standIn: unknown, chart: object, event: EventNode): standIn is Handle {
    if (!(standIn instanceof Handle) || standIn.id !== event.name || (standIn.#chart ?? chart) !== chart)
      return false;
    standIn.#chart = chart;
    standIn.#event = event;
    return true;
  }

  /** The state that a value stands for, if it is the handle of one in this chart. */
  static stateIn(chart: object, value: unknown): StateNode | undefined {
    return value instanceof Handle && #chart in value && value.#chart === chart ? value.#state : undefined;
  }

  /** The event that a value stands for, if it is the handle of one in this chart. */
  static eventIn(chart: object, value: unknown): EventNode | undefined {
    const isHandle = typeof value === 'object' && value !== null && #chart in value;
    return isHandle && value.#chart === chart ? value.#event : undefined;
  }
}

/**
 * The built-in event that `tick()` offers after the `onTick` actions.
 *
 * @example from(m.Falling).on(tick).when(m.hasLanded).to(m.Resting)
 */
export const tick = new Handle('event', 'tick') as unknown as Event;

/**
 * In `.on()` or `.defer()`, stands for every event that the machine declares.
 *
 * @example from(m.Asleep).on(anyEvent).to(m.Warming)
 */
export const anyEvent = new Handle('event', 'anyEvent') as unknown as Event<unknown>;
