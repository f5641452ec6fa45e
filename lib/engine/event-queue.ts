import type { EventNode } from '../chart/nodes.js';
import type { AsyncContext } from './async-context.js';

const SLOTS_PER_EVENT = 4;
/** Storage up to this size is kept for the next batch of events; more is given back. */
const KEPT_SLOTS = 16_384 * SLOTS_PER_EVENT;

/** A first-in, first-out queue of events. It allocates nothing per event once it has grown. */
export class EventQueue<Sender> {
  size = 0;
  #slots: unknown[] = [];
  #head = 0;

  /** The oldest event. */
  get event(): EventNode {
    return this.#slots[this.#head] as EventNode;
  }

  get payload(): unknown {
    return this.#slots[this.#head + 1];
  }

  get sender(): Sender {
    return this.#slots[this.#head + 2] as Sender;
  }

  get context(): AsyncContext | undefined {
    return this.#slots[this.#head + 3] as AsyncContext | undefined;
  }

  push(event: EventNode, payload: unknown, sender: Sender, context?: AsyncContext): void {
    const slots = this.#slots;
    const tail = this.#head + this.size++ * SLOTS_PER_EVENT;
    slots[tail] = event;
    slots[tail + 1] = payload;
    slots[tail + 2] = sender;
    slots[tail + 3] = context;
  }

  /** Removes the oldest event. */
  drop(): void {
    const slots = this.#slots;
    const head = this.#head;
    slots[head + 1] = slots[head + 2] = slots[head + 3] = undefined;
    this.#head = --this.size === 0 ? 0 : head + SLOTS_PER_EVENT;
    if (head >= KEPT_SLOTS) this.#shrink(head);
  }

  #shrink(spent: number): void {
    const used = this.size * SLOTS_PER_EVENT;
    // Copying only when more is spent than is left keeps the cost per event constant.
    if (spent < used) return;
    this.#slots = this.#slots.slice(this.#head, this.#head + used);
    this.#head = 0;
  }

  /** Every event, oldest first. */
  *entries(): Generator<[EventNode, unknown, Sender, AsyncContext?]> {
    for (let index = 0; index < this.size; index++) {
      const at = this.#head + index * SLOTS_PER_EVENT;
      yield this.#slots.slice(at, at + SLOTS_PER_EVENT) as [EventNode, unknown, Sender, AsyncContext?];
    }
  }
}
