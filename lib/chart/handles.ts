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

/** Any state, with or without data. */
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
  readonly #chart: object | undefined;
  readonly #node: StateNode | EventNode | undefined;

  /** Without a chart, it stands in a field until the instance is mounted. */
  constructor(
    readonly kind: 'state' | 'event',
    readonly name: string,
    readonly id: string = name,
    chart?: object,
    node?: StateNode | EventNode,
  ) {
    this.#chart = chart;
    this.#node = node;
    Object.freeze(this);
  }

  /** What a value stands for, if it is a handle of this kind and chart. */
  static nodeIn(chart: object, kind: Handle['kind'], value: unknown): StateNode | EventNode | undefined {
    const isHandle = typeof value === 'object' && value !== null && #chart in value;
    return isHandle && value.#chart === chart && value.kind === kind ? value.#node : undefined;
  }
}

/** The built-in event that `tick()` offers after the `onTick` actions. */
export const tick = new Handle('event', 'tick') as unknown as Event;

/** In `.on()` or `.defer()`, stands for every event that the machine declares. */
export const anyEvent = new Handle('event', 'anyEvent') as unknown as Event<unknown>;
