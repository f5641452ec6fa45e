/** A timer of a `ManualClock`. */
export interface ScheduledTimer {
  readonly due: number;
  readonly order: number;
  readonly callback: () => void;
  /** Where it is in the heap. */
  place: number;
}

function precedes(one: ScheduledTimer, other: ScheduledTimer): boolean {
  return one.due === other.due ? one.order < other.order : one.due < other.due;
}

/** Timers by deadline, then by age: a binary heap, so that a test may have a million. */
export class TimerHeap {
  readonly #heap: ScheduledTimer[] = [];

  get size(): number {
    return this.#heap.length;
  }

  get first(): ScheduledTimer | undefined {
    return this.#heap.at(0);
  }

  add(timer: ScheduledTimer): void {
    this.#settle(timer, this.#heap.push(timer) - 1);
  }

  /** Does nothing if it has been removed already. */
  remove(timer: ScheduledTimer): void {
    if (this.#heap[timer.place] !== timer) return;
    const last = this.#heap.pop();
    if (last && last !== timer) this.#settle(last, timer.place);
  }

  /** Moves a timer up or down from a free place, to where it belongs. */
  #settle(timer: ScheduledTimer, place: number): void {
    const heap = this.#heap;
    const fillFrom = (other: number): void => {
      (heap[place] = heap[other]).place = place;
      place = other;
    };
    while (place > 0 && precedes(timer, heap[(place - 1) >> 1])) fillFrom((place - 1) >> 1);
    for (let child = 2 * place + 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], timer)) break;
      fillFrom(child);
    }
    (heap[place] = timer).place = place;
  }
}
