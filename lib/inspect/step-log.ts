import type { RowNode, StateNode } from '../chart/nodes.js';
import type { Hsm } from '../executors/hsm.js';
import { hostOf, type Host, type StepReport, type Trace } from '../host/index.js';
import { stateDataOf } from './data.js';
import { clip, preview } from './preview.js';
import type { Position, StepRecord } from './protocol.js';

/** One step may take thousands of rows, so the bound on steps alone would not bound the log. */
const ITEMS_PER_STEP = 50;

function outcomeOf({ event, deferredBy, errors, refused }: Trace, taken: boolean): StepRecord['outcome'] {
  if (errors.length > 0) return 'failed';
  if (deferredBy) return 'deferred';
  if (taken) return 'taken';
  if (event.kind === 'childrenChanged') return 'noted';
  // Rows without a trigger are tried after any event, and say nothing about this one.
  return refused.some(({ row }) => row.events[0].kind !== 'always') ? 'refused' : 'unhandled';
}

function payloadOf({ event, payload }: Trace): string | undefined {
  if (event.kind === 'force') return (payload as StateNode).id;
  return payload === undefined ? undefined : preview(payload);
}

/** The latest steps of a machine, through stops and restarts. */
export class StepLog {
  /** How many steps there have been. */
  count = 0;
  readonly #ring: StepRecord[] = [];
  readonly #host: Host;
  readonly #places: Map<RowNode, number>;
  readonly #statesWithData: StateNode[];
  readonly #unwatch: () => void;
  #unlisten: (() => void) | undefined;
  /** The step that has been recorded, and that the listener is yet to be told of. */
  #seen: StepReport | undefined;

  constructor(
    hsm: Hsm,
    private readonly maxSteps: number,
  ) {
    const host = (this.#host = hostOf(hsm));
    this.#places = new Map(host.chart.rows.map((row, index) => [row, index]));
    this.#statesWithData = host.chart.states.filter(({ data }) => data);
    this.#unwatch = host.watch((report) => this.#recordStep(report), { traced: true });
    this.#listen();
  }

  detach(): void {
    this.#unwatch();
    this.#unlisten?.();
  }

  /** Where the machine is now. */
  position(): Position {
    const { status, activeStates: active } = this.#host.executor;
    return { status, active, data: stateDataOf(this.#host, this.#statesWithData) };
  }

  /** Only a listener hears what is emitted between steps, and a listener ends with the machine. */
  #listen(): void {
    this.#unlisten ??= this.#host.listen(
      (report) => {
        if (report !== this.#seen && report.trace) this.#record(report.trace, 'emitted', []);
        else this.#seen = undefined;
      },
      { traced: true },
    );
  }

  #recordStep(report: StepReport): void {
    const { trace, taken } = report;
    const { executor, step } = this.#host;
    this.#seen = this.#unlisten && report;
    // A step that was under way when the inspector came has no trace.
    if (trace) this.#record(trace, outcomeOf(trace, taken), step?.emitted ?? []);
    if (executor.status === 'running') return this.#listen();
    this.#unlisten?.();
    this.#unlisten = this.#seen = undefined;
  }

  #record(trace: Trace, outcome: StepRecord['outcome'], emitted: Trace['heard']): void {
    const placeOf = (row: RowNode): number => this.#places.get(row) ?? -1;
    const lists = [trace.taken, trace.refused, trace.errors, emitted];
    this.#ring[this.count % this.maxSteps] = {
      number: ++this.count,
      time: Date.now(),
      event: clip(trace.event.name),
      payload: payloadOf(trace),
      outcome,
      taken: trace.taken.slice(0, ITEMS_PER_STEP).map(placeOf),
      refused: trace.refused
        .slice(0, ITEMS_PER_STEP)
        .map(({ row, guard }) => ({ row: placeOf(row), guard: clip(guard.label) })),
      errors: trace.errors.slice(0, ITEMS_PER_STEP).map(({ code, message }) => `${code}: ${clip(message)}`),
      emitted: emitted
        .slice(0, ITEMS_PER_STEP)
        .map(({ event, payload }) => [clip(event.name), payload === undefined ? '' : preview(payload)]),
      omitted: lists.reduce((sum, { length }) => sum + Math.max(0, length - ITEMS_PER_STEP), 0),
      deferredBy: trace.deferredBy?.id,
      ...this.position(),
    };
  }

  /** The steps after this number that are still kept, oldest first. */
  after(number: number): StepRecord[] {
    const first = Math.max(number, this.count - this.maxSteps);
    return Array.from(
      { length: this.count - first },
      (_, index) => this.#ring[(first + index) % this.maxSteps],
    );
  }
}
