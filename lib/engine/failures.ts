// What a failing guard or action does to a step, and which row hears of it.
import { isActive } from '../chart/chart.js';
import { Move, type ChildChannel, type Operation, type StateNode, type Timer } from '../chart/nodes.js';
import type { HsmError } from '../errors/hsm-error.js';
import { noteCompleted } from './completed-exits.js';
import { faultOf } from './report.js';
import type { Run } from './run.js';
import { beginSelection, isEnabled } from './select.js';
import { macrostepOf, type Step } from './step.js';

/** Notes an error, for the `onError` rows to see when the microstep is over. */
export function fail(step: Step, error: HsmError, state: StateNode, operation?: Operation): void {
  const { failures, handling } = macrostepOf(step);
  // As with a `catch` block, a handler's own error goes to the handlers further out.
  failures.push({ error, state: handling ? handling.state.parent : state, operation });
  step.trace?.errors.push(error);
}

/** Gives up the current microstep before any state has changed. */
function abandon(step: Step, error: HsmError): void {
  const { macrostep } = step;
  macrostep.abandoned = true;
  if (macrostep.cause === 'asked') step.taken = false;
  if (macrostep.cause === 'always') macrostep.eventlessFailed = true;
  if (macrostep.handling) error.suppressed = [macrostep.handling.error];
}

/** A guard threw: no row is taken. */
export function failSelection(run: Run, step: Step, error: HsmError): void {
  step.moves.size = 0;
  fail(step, error, run.chart.stateById.get(error.state ?? '') ?? run.chart.top);
  abandon(step, error);
}

function abandons(step: Step, { role }: Operation): boolean {
  return role === 'row' || (role === 'exit' && !step.macrostep.ending);
}

/** Whether a later operation is skipped: all are after an abandonment, else the rest of that state's. */
export function skips(step: Step, failed: Operation, later: Operation): boolean {
  return (
    abandons(step, failed) ||
    (later.method !== undefined && later.state === failed.state && later.role === failed.role)
  );
}

/** An action threw, or its promise was rejected. */
export function failOperation(step: Step, failed: Operation, cause: unknown): void {
  const delay = (failed.task as Timer | undefined)?.delay;
  const method =
    failed.method ??
    (typeof delay === 'object'
      ? delay
      : (failed.task?.event ?? {
          name: (failed.subject as ChildChannel | undefined)?.set.id ?? failed.role,
        }));
  const error = faultOf('ACTION_FAILED', method, failed.state, step.event, cause);
  fail(step, error, failed.state, failed);
  const { items, size } = step.plan;
  if (abandons(step, failed)) {
    abandon(step, error);
    // Among overlapping regions, an earlier action may still be running.
    if (!step.macrostep.overlap) noteCompleted(step, items.slice(0, step.cursor - 1));
  }
  while (step.cursor < size && skips(step, failed, items[step.cursor])) step.cursor++;
}

/** Selects the nearest enabled `onError` row for the oldest failure. With none, its error escapes. */
export function selectHandler(run: Run, step: Step): void {
  const { chart, cells } = run;
  const { macrostep } = step;
  const [{ error, state: origin }] = macrostep.failures.splice(0, 1);
  const { event, payload } = step;
  step.event = chart.error;
  step.payload = error;
  beginSelection(step);
  try {
    for (let state = origin; state !== chart.top; state = state.parent) {
      macrostep.handling = { error, state };
      const row =
        isActive(cells, state) &&
        state.rows.find((each) => each.events[0] === chart.error && isEnabled(run, step, each));
      if (row) {
        step.moves.add(new Move(row));
        return;
      }
    }
    macrostep.unhandledErrors.push(error);
  } catch (guardError) {
    failSelection(run, step, guardError as HsmError);
  }
  step.event = event;
  step.payload = payload;
}
