import type { RowNode, StateNode } from '../chart/nodes.js';
import type { Hsm } from '../executors/hsm.js';
import { hostOf, type StepReport, type Trace } from '../host/index.js';
import { clip, preview } from './preview.js';
import type { StepRecord } from './protocol.js';

/** One step may take thousands of rows, so the bound on steps alone would not bound the log. */
const ITEMS_PER_STEP = 50;

function outcomeOf({ deferredBy, errors, refused }: Trace, taken: boolean): StepRecord['outcome'] {
  if (errors.length > 0) return 'failed';
  if (deferredBy) return 'deferred';
  if (taken) return 'taken';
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
  readonly detach: () => void;
  readonly #ring: StepRecord[] = [];

  constructor(
    hsm: Hsm,
    private readonly maxSteps: number,
  ) {
    const host = hostOf(hsm);
    const places = new Map(host.chart.rows.map((row, index) => [row, index]));
    const placeOf = (row: RowNode): number => places.get(row) ?? -1;
    const record = ({ trace, taken }: StepReport): void => {
      // A step that was under way when the inspector came has no trace.
      if (!trace) return;
      const lists = [trace.taken, trace.refused, trace.errors];
      this.#ring[this.count % maxSteps] = {
        number: ++this.count,
        time: Date.now(),
        event: clip(trace.event.name),
        payload: payloadOf(trace),
        outcome: outcomeOf(trace, taken),
        taken: trace.taken.slice(0, ITEMS_PER_STEP).map(placeOf),
        refused: trace.refused
          .slice(0, ITEMS_PER_STEP)
          .map(({ row, guard }) => ({ row: placeOf(row), guard: guard.name })),
        errors: trace.errors.slice(0, ITEMS_PER_STEP).map(({ code, message }) => `${code}: ${clip(message)}`),
        omitted: lists.reduce((sum, { length }) => sum + Math.max(0, length - ITEMS_PER_STEP), 0),
        deferredBy: trace.deferredBy?.id,
        status: hsm.status,
        active: hsm.activeStates,
      };
    };
    this.detach = host.watch(record, { traced: true });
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
