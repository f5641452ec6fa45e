// Questions about a machine. They may ask guards, and change nothing.
import { EMPTY, activeLeaves } from '../chart/chart.js';
import type { EventNode } from '../chart/nodes.js';
import { describeRow, type RowInfo } from '../chart/row-info.js';
import { wake } from './sending.js';
import { servicesOf, type Run } from './run.js';
import { deferrerOf, select } from './select.js';
import { Step, Trace } from './step.js';

/** A row that did not fire, and the guard that stopped it. */
export interface Refusal {
  /** The row. */
  readonly row: RowInfo;
  /** The name of the guard. */
  readonly guard: string;
}

/** What an event would do now, and why. */
export interface Explanation {
  /** The name of the event. */
  readonly event: string;
  /** `'refused'` means that guards stopped every row; `'unhandled'`, that no active state has one. */
  readonly outcome: 'taken' | 'deferred' | 'refused' | 'unhandled';
  /** The rows that would fire: at most one for each region. */
  readonly taken: readonly RowInfo[];
  /** The rows that were tried and stopped by a guard. */
  readonly refused: readonly Refusal[];
  /** The id of the state that would defer it. */
  readonly deferredBy?: string;
}

const NO_STATES: readonly string[] = Object.freeze([]);

/** The ids of the active leaves in declaration order: the same frozen array until they change. */
export function activeIds(run: Run): readonly string[] {
  const { chart, cells } = run;
  const { lane, width } = chart.top;
  if (cells[lane] === EMPTY) return NO_STATES;
  if (width === 1) {
    const leaf = chart.states[cells[lane] as number];
    return (leaf.asActiveStates ??= Object.freeze([leaf.id]));
  }
  const services = servicesOf(run);
  const active = services.activeStates;
  const ids = activeLeaves(chart, cells)
    .sort((left, right) => left.order - right.order)
    .map(({ id }) => id);
  const same = active?.length === ids.length && ids.every((id, index) => id === active[index]);
  return same ? active : (services.activeStates = Object.freeze(ids));
}

/** Selects for an event in a step of its own, which is thrown away. */
function dryRun(run: Run, event: EventNode, payload: unknown, withoutPayload = false): Trace {
  const current = run.activeStep;
  const step = (run.activeStep = new Step());
  const trace = (step.trace = new Trace(event, payload));
  step.event = event;
  step.payload = payload;
  step.isQuery = true;
  step.withoutPayload = withoutPayload;
  try {
    if (run.status !== 'running') return trace;
    select(run, step, event);
    trace.deferredBy = deferrerOf(run, step, event);
    if (!trace.deferredBy)
      for (const { row } of step.moves.items.slice(0, step.moves.size)) trace.taken.push(row);
    return trace;
  } finally {
    run.activeStep = current;
    // A guard may have sent an event, while the machine looked busy.
    if (run.services?.waiting.external.size) wake(run, run.services);
  }
}

/** Whether a row would take the event. If `withoutPayload`, guards that need a payload are not asked. */
export function canTake(run: Run, event: EventNode, payload: unknown, withoutPayload?: boolean): boolean {
  return dryRun(run, event, payload, withoutPayload).taken.length > 0;
}

export function explain(run: Run, event: EventNode, payload: unknown): Explanation {
  const { taken, refused, deferredBy } = dryRun(run, event, payload);
  const fallback = refused.length > 0 ? 'refused' : 'unhandled';
  return {
    event: event.name,
    outcome: deferredBy ? 'deferred' : taken.length > 0 ? 'taken' : fallback,
    taken: taken.map(describeRow),
    refused: refused.map(({ row, guard }) => ({ row: describeRow(row), guard: guard.name })),
    ...(deferredBy && { deferredBy: deferredBy.id }),
  };
}
