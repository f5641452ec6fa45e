import { Walk, snapshot } from './snapshot.js';

/** Past this many, it is cheaper to render after each step than to ask them all again. */
const MAX_QUESTIONS = 1000;

/** What one view has been asked, and what it answered. The view is out of date once an answer would differ. */
export class Answers {
  /** Set once something has been read whose changes cannot be seen, so that any step may have changed it. */
  isPartial = false;
  readonly #given = new Map<string | symbol, { readonly ask: () => unknown; readonly value: unknown }>();

  /** @param copies - The latest copy of each answer that is an object, shared with the views before and after. */
  constructor(readonly copies: Map<string | symbol, unknown>) {}

  /** The answer that was given under this key, or else a copy of what `ask` gives when `within` calls it. */
  get(key: string | symbol, ask: () => unknown, within: (read: () => unknown) => unknown): unknown {
    const given = this.#given.get(key);
    if (given) return given.value;
    const walk = new Walk();
    const value = within(() => snapshot(ask(), this.copies.get(key), walk));
    if (typeof value === 'object') this.copies.set(key, value);
    const isFull = this.#given.size >= MAX_QUESTIONS;
    if (!isFull) this.#given.set(key, { ask, value });
    this.isPartial ||= isFull || walk.metOpaque;
    return value;
  }

  /** Whether the machine would still give them all. */
  hold(): boolean {
    try {
      return [...this.#given.values()].every(({ ask, value }) => Object.is(snapshot(ask(), value), value));
    } catch {
      // If the next view is asked the same, it throws to the one who asks.
      return false;
    }
  }
}
