import type { EventNode } from '../chart/nodes.js';
import type { Trace } from './step.js';

/** What a listener learns of a step. */
export interface StepReport {
  /** The last event that it handled. */
  readonly event: EventNode;
  /** Whether a row took its first event. */
  readonly taken: boolean;
  /** What happened in it, if a listener had asked for traces when it began. */
  readonly trace: Trace | undefined;
}

/** Is told of each step, while the machine still counts as busy. */
export type StepListener = (step: StepReport) => void;

/** How a listener listens. */
export interface Subscription {
  readonly listener: StepListener;
  /** Whether steps keep a trace for it. */
  readonly traced: boolean;
  /** Whether it stays when the machine ends. */
  lasting: boolean;
}

/** Those who are told of one machine's steps. */
export class ListenerSet {
  /** How many of them read traces. */
  tracers = 0;
  readonly #subscriptions = new Set<Subscription>();
  /** The same, as a list that does not change under a loop. */
  #list: Subscription[] | undefined = undefined;

  constructor(readonly onFailure: (event: EventNode, cause: unknown) => void) {}

  get size(): number {
    return this.#subscriptions.size;
  }

  add(subscription: Subscription): void {
    this.#subscriptions.add(subscription);
    this.#list = undefined;
    this.tracers += Number(subscription.traced);
  }

  delete(subscription: Subscription): void {
    if (!this.#subscriptions.delete(subscription)) return;
    this.#list = undefined;
    this.tracers -= Number(subscription.traced);
  }

  /** Tells them of a step. One that is added meanwhile waits for the next; one removed is not told. */
  notify(step: StepReport): void {
    const list = (this.#list ??= [...this.#subscriptions]);
    for (let index = 0; index < list.length; index++) {
      try {
        if (list === this.#list || this.#subscriptions.has(list[index])) list[index].listener(step);
      } catch (cause) {
        this.onFailure(step.event, cause);
      }
    }
  }

  /** Tells those who listen for events, and not for steps, of one that was emitted between steps. */
  notifyOfEvent(report: StepReport): void {
    for (const { listener, traced, lasting } of [...this.#subscriptions])
      if (traced && !lasting) listener(report);
  }

  /** Lets go of those that end with the machine. */
  end(): void {
    for (const subscription of this.#subscriptions) if (!subscription.lasting) this.delete(subscription);
  }
}
