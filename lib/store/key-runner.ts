// Runs each key's requests and messages in order, and different keys side by side.
import { setTimeout as sleep } from 'node:timers/promises';
import { reportError } from '../durable/executor.js';
import { handle, isStale, type Message } from '../durable/messages.js';
import { blockedBy, nextAttemptAt } from '../durable/retries.js';
import type { Outcome, Stored } from '../durable/stored.js';
import type { Turn } from '../durable/turn.js';
import { HsmError } from '../errors/hsm-error.js';
import type { Change } from './change.js';
import type { InboxEntry, KeyTables, Locked } from './key-tables.js';
import type { Settings } from './options.js';
import { changeOf, parseColumn, statesOf, storedOf } from './rows.js';

/** What a request is told, and told again if it is repeated. */
export type Answer = Pick<Outcome, 'reply' | 'failure'>;

/** Those who act on what has been saved. */
export interface Followers {
  /** How many more activities this store may run. */
  room(): number;
  /** `stored` is null if the machine was deleted. */
  saved(key: string, stored: Stored | null, change: Change): void;
}

const WAKE: Message = { kind: 'wake' };
const KINDS: unknown[] = ['event', 'wake', 'result'] satisfies Message['kind'][];
const LONGEST_PAUSE = 40;

export function closed(): HsmError {
  return new HsmError('STORE_CLOSED', 'The store is closed. Open another with openStore.');
}

/**
 * The work of one key. It is emptied when that is over: a Map that has been resized keeps what it held
 * until the next full collection, and would make every machine outlive the young generation.
 */
interface KeyQueue {
  /** The end of the last work that was asked for. */
  end: Promise<unknown> | undefined;
  turn: Turn | undefined;
}

export class KeyRunner {
  /** A key with no work has no entry. */
  readonly #queues = new Map<string, KeyQueue>();
  #sequence = 0;
  #isClosing = false;

  constructor(
    private readonly tables: KeyTables,
    private readonly settings: Settings,
    private readonly followers: Followers,
  ) {}

  /** Whether the key has work under way in this store. */
  isBusy(key: string): boolean {
    return this.#queues.has(key);
  }

  /** The keys that are running a turn. Their locks need renewing. */
  get running(): string[] {
    return [...this.#queues].flatMap(([key, { turn }]) => (turn ? key : []));
  }

  /** Settles as a call that waits for a key does, or fails with `DEADLOCK` if an action of that key awaits it. */
  watchWait<Result>(key: string, method: string, call: Promise<Result>): Promise<Result> {
    return this.#queues.get(key)?.turn?.host.watchWait(method, call) ?? call;
  }

  /** Runs a message for a caller who waits, after all that the key was sent before. */
  request(key: string, message: Message, receipt: string | null): Promise<Answer> {
    return this.#enqueue(key, async (sequence) => {
      for (let newest = Infinity; ;) {
        const locked = await this.#lock(key, receipt);
        if (locked.answer !== null) {
          await this.tables.unlock(locked);
          return JSON.parse(locked.answer) as Answer;
        }
        newest = Math.min(newest, locked.newestId);
        const earlier = this.#earlierMessage(locked, sequence, newest);
        if (earlier) {
          const error = await this.#runUnattended(locked, earlier);
          if (error) throw blockedBy(error);
          continue;
        }
        try {
          const answer = await this.#run(locked, message, receipt);
          if (answer) return answer;
        } catch (error) {
          await this.tables.unlock(locked);
          throw error;
        }
      }
    });
  }

  /** Resolves when a message is in the key's inbox, and runs it in its turn. */
  post(key: string, message: Message, receipt: string | null): Promise<void> {
    const activity = message.kind === 'result' ? message.id : undefined;
    const text = JSON.stringify(message);
    const posted = this.tables.post({ key, sequence: this.#sequence + 1, receipt, message: text, activity });
    // Whatever fails here is found again by polling.
    this.#enqueue(key, (sequence) => posted.then(() => this.#catchUp(key, sequence))).catch(() => undefined);
    return posted;
  }

  /** Runs the messages and the timers that are due. It rejects only if the database fails. */
  wake(key: string): Promise<void> {
    return this.#enqueue(key, (sequence) => this.#catchUp(key, sequence));
  }

  /** Deletes a key's machine and all that it was sent before. Says whether it had either. */
  delete(key: string): Promise<boolean> {
    return this.#enqueue(key, async (sequence) => {
      for (;;) {
        const locked = await this.#lock(key, null);
        const { summary, data, newestId: newest } = locked;
        const change = { machine: null, left: statesOf(summary), cleared: { newest, sequence } };
        if (!(await this.tables.save(locked, change))) continue;
        this.followers.saved(key, null, change);
        return data !== null || this.#earlierMessage(locked, sequence, newest) !== undefined;
      }
    });
  }

  /** Resolves when the work that was asked for is over. */
  async close(): Promise<void> {
    this.#isClosing = true;
    while (this.#queues.size > 0)
      await Promise.all(Array.from(this.#queues.values(), async ({ end }) => end));
  }

  #enqueue<Result>(key: string, work: (sequence: number) => Promise<Result>): Promise<Result> {
    const sequence = ++this.#sequence;
    let queue = this.#queues.get(key);
    if (!queue) this.#queues.set(key, (queue = { end: undefined, turn: undefined }));
    const result = queue.end?.then(() => work(sequence)) ?? work(sequence);
    const forget = (): void => {
      if (queue.end !== end) return;
      queue.end = undefined;
      this.#queues.delete(key);
    };
    const end = (queue.end = result.then(forget, forget));
    return result;
  }

  async #lock(key: string, receipt: string | null): Promise<Locked> {
    for (let pause = 2; ; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      const locked = await this.tables.lock(key, receipt);
      if (locked) return locked;
      if (this.#isClosing && pause === LONGEST_PAUSE) throw closed();
      await sleep(Math.random() * pause);
    }
  }

  /** The oldest message, unless it came after the work of this place in the sequence was asked for or begun. */
  #earlierMessage({ oldest }: Locked, sequence: number, newest: number): InboxEntry | undefined {
    const isLater = oldest?.sender === this.settings.owner && oldest.sequence > sequence;
    return oldest && oldest.id <= newest && !isLater ? oldest : undefined;
  }

  async #catchUp(key: string, sequence: number): Promise<void> {
    for (let newest = Infinity; ;) {
      const locked = await this.#lock(key, null);
      newest = Math.min(newest, locked.newestId);
      const entry = this.#earlierMessage(locked, sequence, newest);
      const now = Date.now();
      if (entry?.retryAt !== undefined && entry.retryAt > now) return this.#postpone(locked, entry.retryAt);
      if (!entry && (locked.dueAt ?? now) >= now) return void (await this.tables.unlock(locked));
      const error = await this.#runUnattended(locked, entry);
      const isOwn = entry?.sender === this.settings.owner && entry.sequence === sequence;
      if (error || !entry || entry.id === newest || isOwn || this.#isClosing) return;
    }
  }

  /** Runs a message of the inbox, or else the timers. What cannot be run or saved is put off, and its error given. */
  async #runUnattended(locked: Locked, entry: InboxEntry | undefined): Promise<HsmError | undefined> {
    try {
      const message = entry
        ? parseColumn<Message>('message', entry.message, ({ kind }) => KINDS.includes(kind))
        : WAKE;
      if (entry && (entry.isRepeat || isStale(message, storedOf(locked.data))))
        await this.tables.save(locked, { handled: entry.id });
      else await this.#run(locked, message, entry?.receipt ?? null, entry ?? 'timers');
      return undefined;
    } catch (cause) {
      const error = reportError(this.settings, locked.key, cause);
      await this.#postpone(locked, nextAttemptAt(error, entry?.sentAt ?? Date.now(), Date.now()));
      return error;
    }
  }

  async #postpone(locked: Locked, until: number): Promise<void> {
    await this.tables.save(locked, { postponed: { until, wake: JSON.stringify(WAKE) } });
  }

  /** Runs a message and saves the outcome. Gives nothing if the lock was lost meanwhile, and nothing was saved. */
  async #run(
    locked: Locked,
    message: Message,
    receipt: string | null,
    unattended?: InboxEntry | 'timers',
  ): Promise<Answer | undefined> {
    const { key } = locked;
    const queue = this.#queues.get(key) as KeyQueue;
    try {
      const before = storedOf(locked.data);
      const outcome = await handle(
        this.settings,
        key,
        before,
        message,
        unattended === undefined,
        (turn) => (queue.turn = turn),
      );
      const answer = { reply: outcome.reply, failure: outcome.failure };
      const change = changeOf(locked, before, outcome, this.followers.room());
      if (typeof unattended === 'object') change.handled = unattended.id;
      if (receipt !== null) change.receipt = { id: receipt, answer: JSON.stringify(answer) };
      if (!(await this.tables.save(locked, change))) return undefined;
      this.followers.saved(key, outcome.stored, change);
      return answer;
    } finally {
      queue.turn = undefined;
    }
  }
}
