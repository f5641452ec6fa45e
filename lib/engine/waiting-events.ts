import type { EventNode } from '../chart/nodes.js';
import type { AsyncContext } from './async-context.js';
import { EventQueue } from './event-queue.js';
import type { Sender } from './step.js';

/** The events that one machine has yet to take up. */
export class WaitingEvents {
  readonly external = new EventQueue<Sender>();
  /**
   * Events that go ahead of the external queue, each with its number in order of arrival: the
   * deferred by event, and under `undefined` those raised between steps.
   */
  held: Map<EventNode | undefined, EventQueue<number>> | undefined = undefined;
  heldCount = 0;
  /** How many requests to stop are in the queue. Events ahead of one go to `onUnhandled`. */
  stops = 0;
  /** How many requests to start are in the queue. */
  starts = 0;
  #arrivals = 0;

  get size(): number {
    return this.external.size + this.heldCount;
  }

  /** Adds to the external queue. */
  add(event: EventNode, payload: unknown, sender: Sender, context?: AsyncContext): void {
    if (event.kind !== 'signal') this.countRequest(event, 1);
    this.external.push(event, payload, sender, context);
  }

  /** Keeps an event to go ahead of the queue: if `deferred` once nothing defers it, or else at once. */
  hold(event: EventNode, payload: unknown, deferred: boolean, context?: AsyncContext): void {
    const key = deferred ? event : undefined;
    const held = (this.held ??= new Map<EventNode | undefined, EventQueue<number>>());
    const queue = held.get(key) ?? new EventQueue<number>();
    held.set(key, queue);
    queue.push(event, payload, this.#arrivals++, context);
    this.heldCount++;
  }

  dropHeld(): void {
    this.held = undefined;
    this.heldCount = 0;
  }

  /** Keeps count of the requests to stop and start, as they enter and leave the queue. */
  countRequest({ kind }: EventNode, change: 1 | -1): void {
    if (kind === 'stop') this.stops += change;
    if (kind === 'start') this.starts += change;
  }
}
