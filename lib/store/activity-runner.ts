// The activities that this store is running. Each has a lease in the database, so that no other store starts it.
import { setTimeout as sleep } from 'node:timers/promises';
import { perform } from '../durable/activities.js';
import { reportError } from '../durable/executor.js';
import type { Message } from '../durable/messages.js';
import { LONGEST_RETRY_DELAY } from '../durable/retries.js';
import type { Stored } from '../durable/stored.js';
import type { Change } from './change.js';
import type { KeyTables } from './key-tables.js';
import type { Settings } from './options.js';
import { storedOf } from './rows.js';
import { DatabaseFailure } from './sql.js';
import type { ActivityRef, WorkTables } from './work-tables.js';

interface Running extends ActivityRef {
  readonly controller: AbortController;
  /** Whether its result is being stored. */
  isPosting?: boolean;
}

export class ActivityRunner {
  readonly #byKey = new Map<string, Map<number, Running>>();
  #count = 0;
  #isClosing = false;
  /** Those that a closing store has taken on, and will not run. */
  readonly #unstarted: ActivityRef[] = [];

  constructor(
    private readonly keys: KeyTables,
    private readonly work: WorkTables,
    private readonly settings: Settings,
    private readonly post: (key: string, message: Message) => Promise<void>,
  ) {}

  get all(): Running[] {
    return [...this.#byKey.values()].flatMap((running) => [...running.values()]);
  }

  /** How many more may be started. */
  get room(): number {
    return this.#isClosing ? 0 : this.settings.maxActivities - this.#count;
  }

  /** Starts and aborts activities as a change that has been saved asks. */
  follow(key: string, stored: Stored | null, { started = [], ended = [] }: Change): void {
    const running = this.#byKey.get(key);
    for (const id of stored ? ended : [...(running?.keys() ?? [])]) this.#abort(running?.get(id));
    // Other keys of the same commit may have used up the room.
    const surplus = started.filter(([id, isOwn]) => isOwn && !this.#start({ key, id }, stored));
    this.#giveUp(
      surplus.map(([id]) => ({ key, id })),
      0,
    );
  }

  /** Aborts those whose state another process has left. */
  async abortLost(): Promise<void> {
    const { all } = this;
    if (all.length > 0) for (const index of await this.work.lostOf(all)) this.#abort(all[index]);
  }

  /** Starts activities that nobody is running. Says whether more may be waiting. */
  async adopt(most: number): Promise<boolean> {
    const limit = Math.min(most, this.room);
    if (limit <= 0) return false;
    // Its own lease may have lapsed, while the process stood still.
    const own = new Set(this.all.map(({ key, id }) => `${id} ${key}`));
    const claimed = await this.work.claim(limit);
    this.#giveUp(
      claimed.filter((ref) => !own.has(`${ref.id} ${ref.key}`) && !this.#start(ref)),
      0,
    );
    return claimed.length === limit;
  }

  /** Aborts all that have not ended. */
  stop(): void {
    this.#isClosing = true;
    for (const running of this.all) {
      if (running.isPosting) continue;
      this.#unstarted.push(running);
      this.#abort(running);
    }
  }

  /** After `stop`, leaves the aborted ones to the next store. If that fails, their leases lapse. */
  async close(): Promise<void> {
    await this.work.release(this.#unstarted.splice(0), 0).catch(() => undefined);
  }

  #giveUp(activities: ActivityRef[], delay: number): void {
    if (this.#isClosing) this.#unstarted.push(...activities);
    else if (activities.length > 0) this.work.release(activities, delay).catch(() => undefined);
  }

  /** Gives false if there is no room. */
  #start({ key, id }: ActivityRef, stored?: Stored | null): boolean {
    if (this.#byKey.get(key)?.has(id)) return true;
    if (this.room <= 0) return false;
    const running: Running = { key, id, controller: new AbortController() };
    this.#byKey.set(key, (this.#byKey.get(key) ?? new Map<number, Running>()).set(id, running));
    this.#count++;
    void this.#run(running, stored).finally(() => this.#forget(running));
    return true;
  }

  async #run(running: Running, known: Stored | null | undefined): Promise<void> {
    const { key, id, controller } = running;
    const { signal } = controller;
    let ending: string | null;
    try {
      const stored = known ?? storedOf(await this.keys.read(key));
      if (signal.aborted) return;
      ending = stored && (await perform(this.settings, key, stored, id, signal));
    } catch (error) {
      reportError(this.settings, key, error);
      // A failure of the database leaves the lease to lapse, which is sooner.
      if (!(error instanceof DatabaseFailure)) this.#giveUp([running], LONGEST_RETRY_DELAY);
      return;
    }
    // The result is kept until the database takes it, rather than have the activity run again.
    for (let pause = 100; !signal.aborted; pause = Math.min(2 * pause, 2000)) {
      try {
        running.isPosting = true;
        await this.post(key, { kind: 'result', id, ending });
        return;
      } catch (error) {
        if (pause === 100) reportError(this.settings, key, error);
        if (this.#isClosing) return;
        running.isPosting = false;
        await sleep(pause, undefined, { signal }).catch(() => undefined);
      }
    }
  }

  #abort(running: Running | undefined): void {
    if (!running) return;
    this.#forget(running);
    running.controller.abort();
  }

  #forget(running: Running): void {
    const ofKey = this.#byKey.get(running.key);
    if (ofKey?.get(running.id) !== running) return;
    ofKey.delete(running.id);
    if (ofKey.size === 0) this.#byKey.delete(running.key);
    this.#count--;
  }
}
