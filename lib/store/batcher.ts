import { DatabaseFailure } from './sql.js';

const MAX_ITEMS = 256;
const MAX_CHARACTERS = 4_000_000;

interface Entry<Item, Result> {
  readonly item: Item;
  readonly size: number;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
}

/** Does in one go all that was asked for meanwhile, one batch at a time and in order. This is what groups commits. */
export class Batcher<Item, Result> {
  readonly #waiting: Entry<Item, Result>[] = [];
  #isBusy = false;

  /** `work` gives a result for each item, in their order. */
  constructor(private readonly work: (items: Item[]) => Promise<readonly Result[]>) {}

  /** `size` is the number of characters that the item sends. */
  add(item: Item, size = 0): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ item, size, resolve, reject });
      if (!this.#isBusy) this.#schedule();
    });
  }

  #schedule(): void {
    this.#isBusy = this.#waiting.length > 0;
    if (this.#isBusy) setImmediate(() => void this.#run(this.#nextBatch()).then(() => this.#schedule()));
  }

  #nextBatch(): Entry<Item, Result>[] {
    const waiting = this.#waiting;
    let count = 1;
    for (let size = waiting[0].size; count < Math.min(waiting.length, MAX_ITEMS); count++) {
      if ((size += waiting[count].size) > MAX_CHARACTERS) break;
    }
    return waiting.splice(0, count);
  }

  async #run(batch: Entry<Item, Result>[]): Promise<void> {
    try {
      const results = await this.work(batch.map(({ item }) => item));
      batch.forEach(({ resolve }, index) => resolve(results[index]));
    } catch (error) {
      // One item that the database will not take must not fail the others.
      if (batch.length > 1 && error instanceof DatabaseFailure && error.mayBeOfOneRow) {
        await this.#run(batch.slice(0, batch.length >> 1));
        await this.#run(batch.slice(batch.length >> 1));
      } else {
        for (const { reject } of batch) reject(error);
      }
    }
  }
}
