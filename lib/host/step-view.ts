import type { EventNode, RowNode, StateNode } from '../chart/nodes.js';
import type { Step, Trace } from '../engine/step.js';

/** A step under way, as the guard, action or hook that it has called may see it. Do not keep it. */
export class StepView {
  readonly #step: Step;

  constructor(step: Step) {
    this.#step = step;
  }

  /** The event being handled. */
  get event(): EventNode {
    return this.#step.event;
  }

  /** What that event carries. */
  get payload(): unknown {
    return this.#step.payload;
  }

  /** Whether it only asks what an event would do, as `can` does. */
  get isQuery(): boolean {
    return this.#step.isQuery;
  }

  /** Whether the rows without a trigger are being tried or taken. */
  get isEventless(): boolean {
    return this.#step.macrostep.cause === 'always';
  }

  /** Whether an `onError` row is being tried or taken. */
  get isHandlingError(): boolean {
    return this.#step.macrostep.handling !== undefined;
  }

  /** Whether raised events are waiting. */
  get hasRaisedEvents(): boolean {
    return this.#step.macrostep.internalQueue.size > 0;
  }

  /** The state whose action is running. There is none while guards are asked. */
  get actingState(): StateNode | undefined {
    const { plan, cursor } = this.#step;
    return cursor === 0 ? undefined : plan.items[cursor - 1].state;
  }

  /** A number that changes with each selection of rows. */
  get selection(): number {
    return this.#step.selection;
  }

  /** The rows taken so far, if the step keeps a trace. */
  get rowsTaken(): readonly RowNode[] {
    return this.#step.trace?.taken ?? [];
  }

  /** The events that it has emitted so far. */
  get emitted(): Trace['heard'] {
    return this.#step.hasMacrostep ? this.#step.macrostep.emitted : [];
  }

  /** The same text wherever the rest of the step would go alike, given the same states and answers. */
  get outlook(): string {
    const { event, macrostep } = this.#step;
    const { internalQueue, failures, handling, eventlessFailed, tickDue, cause } = macrostep;
    const raised = new Set([...internalQueue.entries()].map(([{ name }]) => name));
    return [
      event.name,
      cause,
      eventlessFailed,
      tickDue,
      failures.length,
      handling?.state.index,
      ...raised,
    ].join();
  }
}
