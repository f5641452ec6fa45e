import {
  Action,
  Children,
  Event,
  Guard,
  HsmDefinition,
  Persist,
  State,
  Transitions,
  children,
  from,
  within,
  type ChildDone,
  type ChildError,
  type ChildEvent,
} from 'hsmith';
import { Download, type Places } from './download.js';

export const MOST_AT_ONCE = 3;

/** What has happened to one file. */
export interface News {
  readonly name: string;
  readonly text: string;
}

/** Keeps a queue of files, and a child for each of those that are being fetched. */
@Transitions((m) => [
  from(m.Idle, m.Working).on(m.add).unless(m.isKnown).do(m.enqueue),
  from(m.Idle).when(m.hasWork).to(m.Working),
  from(m.Working).unless(m.hasWork).to(m.Idle),

  within(m.Working).owns(m.downloads),
  from(m.Working).when(m.canBeginNext).do(m.beginNext),
  from(m.Working).on(m.downloads.progress).do(m.noteProgress),
  from(m.Working)
    .on(m.downloads.retrying)
    .with(({ key }) => ({ name: key, text: 'retrying' }))
    .do(m.tell),
  from(m.Working).onDone(m.downloads).with(m.outcomeOf).do(m.close),
  from(m.Working).onError(m.downloads).with(m.failureOf).do(m.close),
  from(m.Working)
    .on(m.cancel)
    .when(m.isKnown)
    .with((name) => ({ name, text: 'cancelled' }))
    .do(m.close),
])
export class Manager extends HsmDefinition {
  @State Idle!: State;
  @State Working!: State;

  @Event add!: Event<string>;
  @Event cancel!: Event<string>;
  /** Emitted for whoever shows the downloads. */
  @Event news!: Event<News>;

  @Children(Download) downloads = children((name: string) => new Download(this.places, name));
  @Persist waiting = new Set<string>();
  /** For each file that is being fetched, the part that has arrived. */
  @Persist progress = new Map<string, number>();
  @Persist outcomes = new Map<string, string>();

  constructor(private readonly places: Places) {
    super();
  }

  outcomeOf({ key, machine }: ChildDone<Download>): News {
    return { name: key, text: machine.outcome };
  }

  failureOf({ key, error }: ChildError<Download>): News {
    return { name: key, text: `failed, ${error.message}` };
  }

  @Guard isKnown(name: string): boolean {
    return this.waiting.has(name) || this.downloads.get(name) !== undefined;
  }

  @Guard hasWork(): boolean {
    return this.waiting.size + this.downloads.size > 0;
  }

  @Guard canBeginNext(): boolean {
    return this.waiting.size > 0 && this.downloads.size < MOST_AT_ONCE;
  }

  @Action enqueue(name: string): void {
    this.waiting.add(name);
  }

  @Action beginNext(): void {
    const [name] = this.waiting;
    this.waiting.delete(name);
    this.downloads.spawn(name, name);
  }

  @Action noteProgress({ key, payload }: ChildEvent<Download, number>): void {
    const before = this.progress.get(key) ?? 0;
    this.progress.set(key, payload);
    if (before < 0.5 && payload >= 0.5) this.tell({ name: key, text: 'half way' });
  }

  @Action tell(news: News): void {
    this.hsm.emit(this.news, news);
  }

  /** Whether the file is waiting, being fetched or finished. Stopping a child aborts its request. */
  @Action close(news: News): void {
    const { name, text } = news;
    this.downloads.get(name)?.machine.discard();
    this.downloads.stop(name);
    this.waiting.delete(name);
    this.progress.delete(name);
    this.outcomes.set(name, text);
    this.tell(news);
  }
}
