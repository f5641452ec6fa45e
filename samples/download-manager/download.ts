import { appendFileSync, renameSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import {
  Action,
  Activity,
  Event,
  Guard,
  HsmDefinition,
  Persist,
  State,
  Transitions,
  from,
  within,
} from 'hsmith';

export const FIRST_BACK_OFF = 50;
export const MOST_ATTEMPTS = 4;

/** Where files come from, and where they go. */
export interface Places {
  readonly origin: string;
  readonly folder: string;
}

/** An answer that asking again would not change. */
class Refusal extends Error {
  override name = 'Refusal';
}

/** Fetches one file. The data of Fetching and BackingOff is the number of the attempt. */
@Transitions((m) => [
  from(m.New)
    .with(() => 1)
    .to(m.Fetching),
  within(m.Fetching).run(m.fetchRest),
  from(m.Fetching).onResolved(m.fetchRest).do(m.keep).to(m.Ended),
  from(m.Fetching).onRejected(m.fetchRest).when(m.mayRetry).with(m.attempt).to(m.BackingOff),
  from(m.Fetching).onRejected(m.fetchRest).do(m.giveUp, m.discard).to(m.Ended),

  within(m.BackingOff).onEntry(m.announceRetry),
  from(m.BackingOff).after(m.backOff).with(m.nextAttempt).to(m.Fetching),
])
export class Download extends HsmDefinition {
  @State New!: State;
  @State({ data: true }) Fetching!: State<number>;
  @State({ data: true }) BackingOff!: State<number>;
  @State({ final: true }) Ended!: State;

  /** Emitted with the part of the file that has arrived, from 0 to 1. */
  @Event progress!: Event<number>;
  @Event retrying!: Event;

  /** Its output, which the parent reads when it has ended. */
  @Persist outcome = 'saved';

  private readonly file: string;
  private readonly part: string;

  constructor(
    private readonly places: Places,
    private readonly name: string,
  ) {
    super();
    this.file = path.join(places.folder, path.basename(name));
    this.part = `${this.file}.part`;
  }

  /** Goes on from what is on disk, so it is safe to repeat: after a failure, and after a restore. */
  @Activity async fetchRest(signal: AbortSignal): Promise<void> {
    appendFileSync(this.part, '');
    let have = statSync(this.part).size;
    const url = `${this.places.origin}/${encodeURIComponent(this.name)}`;
    const { status, headers, body } = await fetch(url, {
      signal,
      headers: { range: `bytes=${String(have)}-` },
    });
    if (status !== 206 || !body) {
      await body?.cancel();
      // There is nothing after the bytes that we have.
      if (status === 416) return;
      throw new (status >= 500 ? Error : Refusal)(`status ${String(status)}`);
    }
    const size = have + Number(headers.get('content-length'));
    const reader = body.getReader();
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      signal.throwIfAborted();
      appendFileSync(this.part, chunk.value);
      have += chunk.value.length;
      this.hsm.emit(this.progress, have / size);
    }
  }

  attempt(): number {
    return this.hsm.dataOf(this.Fetching);
  }

  nextAttempt(): number {
    return this.hsm.dataOf(this.BackingOff) + 1;
  }

  backOff(attempt: number): number {
    return FIRST_BACK_OFF * 2 ** (attempt - 1);
  }

  @Guard mayRetry(cause: unknown): boolean {
    // By name, since a snapshot keeps an error's name and not its class.
    const isRefusal = cause instanceof Error && cause.name === 'Refusal';
    return !isRefusal && this.attempt() < MOST_ATTEMPTS;
  }

  @Action announceRetry(): void {
    this.hsm.emit(this.retrying);
  }

  @Action keep(): void {
    renameSync(this.part, this.file);
  }

  @Action giveUp(cause: unknown): void {
    this.outcome = `failed, ${cause instanceof Error ? cause.message : String(cause)}`;
  }

  @Action discard(): void {
    rmSync(this.part, { force: true });
  }
}
