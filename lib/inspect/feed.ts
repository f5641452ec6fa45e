// Keeps the open pages up to date, by server-sent events. It looks at the machine on a timer, so that a step
// costs the same with any number of pages open, and a page that falls behind skips steps and buffers none.
import type { ServerResponse } from 'node:http';
import type { Hsm } from '../executors/hsm.js';
import { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import { hostOf } from '../host/index.js';
import type { Update } from './protocol.js';
import type { StepLog } from './step-log.js';

const INTERVAL = 100;

interface Reader {
  /** The number of the last step that it was sent. */
  count: number;
  /** How things stood then. */
  summary: string;
}

export class Feed {
  readonly #readers = new Map<ServerResponse, Reader>();
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly hsm: Hsm,
    private readonly log: StepLog,
    private readonly readOnly: boolean,
  ) {}

  add(response: ServerResponse): void {
    this.#readers.set(response, { count: 0, summary: '' });
    this.#timer ??= setInterval(() => {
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
    const { hsm, log } = this;
    const { status, activeStates: active } = hsm;
    const { waitingCount: waiting, phase } = hostOf(hsm);
    const summary = JSON.stringify([log.count, status, active, waiting, phase]);
    let standing: Omit<Update, 'steps'> | undefined;
    for (const [response, reader] of this.#readers) {
      if (reader.summary === summary || response.writableNeedDrain) continue;
      standing ??= {
        status,
        active,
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
