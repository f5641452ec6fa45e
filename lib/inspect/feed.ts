// Keeps the open pages up to date, by server-sent events. It looks at the machine on a timer, so that a step
// costs the same with any number of pages open, and a page that falls behind skips steps and buffers none.
import type { ServerResponse } from 'node:http';
import type { Hsm } from '../executors/hsm.js';
import { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import { hostOf } from '../host/index.js';
import { fieldsOf } from './data.js';
import type { NamedText, Update } from './protocol.js';
import { StepLog } from './step-log.js';

const INTERVAL = 100;
/** An activity may change a field with no step, so the fields are also read at every so many intervals. */
const INTERVALS_PER_READING = 10;

interface Reader {
  /** The number of the last step that it was sent. */
  count: number;
  /** How things stood then. */
  summary: string;
}

/** The pages of one machine. */
class Feed {
  readonly #readers = new Map<ServerResponse, Reader>();
  #timer: NodeJS.Timeout | undefined;
  #intervals = 0;
  #fields: { count: number; values: NamedText[] } | undefined;

  constructor(
    private readonly hsm: Hsm,
    readonly log: StepLog,
    private readonly readOnly: boolean,
  ) {}

  get isRead(): boolean {
    return this.#readers.size > 0;
  }

  add(response: ServerResponse): void {
    this.#readers.set(response, { count: 0, summary: '' });
    this.#fields = undefined;
    this.#timer ??= setInterval(() => {
      if (++this.#intervals % INTERVALS_PER_READING === 0) this.#fields = undefined;
      this.flush();
    }, INTERVAL).unref();
    response.on('close', () => {
      this.#readers.delete(response);
      if (this.#readers.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    });
    this.flush();
  }

  /** Sends each page what has changed, if anything has. */
  flush(): void {
    if (this.#readers.size === 0) return;
    const { hsm, log } = this;
    if (this.#fields?.count !== log.count) this.#fields = { count: log.count, values: fieldsOf(hostOf(hsm)) };
    const fields = this.#fields.values;
    const position = log.position();
    const { waitingCount: waiting, phase } = hostOf(hsm);
    const summary = JSON.stringify([log.count, position, fields, waiting, phase]);
    let standing: Omit<Update, 'steps'> | undefined;
    for (const [response, reader] of this.#readers) {
      if (reader.summary === summary || response.writableNeedDrain) continue;
      standing ??= {
        ...position,
        fields,
        waiting,
        canStep: this.#canStep(),
        permitted: this.readOnly ? [] : hsm.permittedEvents,
      };
      const update: Update = { ...standing, steps: log.after(reader.count) };
      response.write(`data: ${JSON.stringify(update)}\n\n`);
      reader.count = log.count;
      reader.summary = summary;
    }
  }

  #canStep(): boolean {
    const { hsm } = this;
    return hsm instanceof SingleThreadedHsm && hsm.status === 'running' && hostOf(hsm).hasReadyEvent;
  }

  /** Sends the last steps, and lets the pages go. */
  end(): void {
    this.flush();
    for (const response of this.#readers.keys()) response.end();
    this.#readers.clear();
    clearInterval(this.#timer);
  }
}

/** The inspected machine is recorded throughout. A child is recorded only while a page shows it. */
export class Feeds {
  readonly #feeds = new Map<Hsm, Feed>();

  constructor(
    private readonly root: Hsm,
    private readonly settings: { readonly maxSteps: number; readonly readOnly: boolean },
  ) {
    this.#feedOf(root);
  }

  #feedOf(hsm: Hsm): Feed {
    const { maxSteps, readOnly } = this.settings;
    const feed = this.#feeds.get(hsm) ?? new Feed(hsm, new StepLog(hsm, maxSteps), readOnly);
    this.#feeds.set(hsm, feed);
    return feed;
  }

  add(hsm: Hsm, response: ServerResponse): void {
    const feed = this.#feedOf(hsm);
    feed.add(response);
    response.on('close', () => {
      if (hsm === this.root || feed.isRead) return;
      feed.log.detach();
      this.#feeds.delete(hsm);
    });
  }

  flush(): void {
    for (const feed of this.#feeds.values()) feed.flush();
  }

  /** Records no more. */
  detach(): void {
    for (const { log } of this.#feeds.values()) log.detach();
  }

  end(): void {
    this.detach();
    for (const feed of this.#feeds.values()) feed.end();
  }
}
