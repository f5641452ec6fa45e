// SCXML's macrostep: from one event, microstep after microstep until the machine is stable.
import { EMPTY, activeLeaves } from '../chart/chart.js';
import { makeRow } from '../chart/assemble.js';
import { Move, type ActivityTask, type EventNode } from '../chart/nodes.js';
import { HsmError } from '../errors/hsm-error.js';
import { keptContext } from './async-context.js';
import { forgetExitsInside, keepEffects, withoutCompleted } from './completed-exits.js';
import { isComplete } from './configuration.js';
import { fail, failSelection, selectHandler } from './failures.js';
import { faultOf, report, reportUnhandled } from './report.js';
import { servicesOf, type Run } from './run.js';
import { deferrerOf, knownMove, mayHaveRow, select, takeKnown } from './select.js';
import { macrostepOf, type Macrostep, type Step } from './step.js';
import { load } from './microstep.js';

/** How many microsteps before the limit are watched, to name the states of the loop. */
const WATCHED_MICROSTEPS = 32;

function trySelect(run: Run, step: Step, event: EventNode): boolean {
  try {
    select(run, step, event);
    return true;
  } catch (error) {
    failSelection(run, step, error as HsmError);
    return false;
  }
}

/** Deals with an event that is deferred, or that no row took. */
function decline(run: Run, step: Step, event: EventNode, payload: unknown): void {
  const deferrer = deferrerOf(run, step, event);
  if (deferrer) {
    step.moves.size = 0;
    if (step.trace?.event === event) step.trace.deferredBy = deferrer;
    const { waiting, options } = servicesOf(run);
    waiting.hold(event, payload, true, keptContext(options));
  } else if (event.kind === 'rejected' && step.moves.size === 0) {
    const { method, state } = event.state?.tasks.find(
      (task) => task.method && task.rejected === event,
    ) as ActivityTask;
    fail(step, faultOf('ACTIVITY_FAILED', method, state, event, payload), state);
  } else if (event.kind === 'childError' && step.moves.size === 0) {
    report(run, (payload as { error: HsmError }).error);
  } else if (step.moves.size === 0) {
    reportUnhandled(run, event, payload);
  }
}

/** Selects the moves for an event. */
export function offer(run: Run, step: Step, event: EventNode, payload: unknown, raised: boolean): void {
  const { hooks } = run.chart;
  step.event = event;
  step.payload = payload;
  if (hooks !== undefined && event.kind === 'signal')
    hooks.received(run.cells[0] as object, event, payload, raised);
  if (trySelect(run, step, event) && (step.moves.size === 0 || event.deferredIn.length > 0)) {
    decline(run, step, event, payload);
  }
}

export function selectOnly(step: Step, move: Move): void {
  step.moves.size = 0;
  step.moves.add(move);
}

/** Selects the exit of every active state. */
export function selectEnd({ chart, cells }: Run, step: Step, status: Macrostep['ending']): void {
  macrostepOf(step).ending = status;
  const place = (cells[chart.top.lane] as number) - EMPTY;
  selectOnly(step, (chart.ends[place] ??= new Move(makeRow(chart.top, [], chart.top))));
}

/** Counts a microstep, and fails the step if it is one too many. */
function exceedsLimit(run: Run, step: Step, macrostep: Macrostep): boolean {
  const limit = run.services?.options.maxMicrosteps ?? 10_000;
  return ++macrostep.microsteps >= limit - WATCHED_MICROSTEPS && failAtLimit(run, step, limit);
}

/** Near the limit, notes the states of the loop. Past it, fails the step and returns true. */
function failAtLimit(run: Run, step: Step, limit: number): boolean {
  const { macrostep } = step;
  const leaves = (macrostep.lastLeaves ??= new Set());
  for (const { id } of activeLeaves(run.chart, run.cells)) leaves.add(id);
  if (macrostep.microsteps <= limit) return false;
  const states = [...leaves];
  const error = new HsmError(
    'MICROSTEP_LIMIT',
    `The machine does not settle in ${states.join(', ')}. Break the loop of eventless rows or raised events, or raise maxMicrosteps.`,
    { state: states[0], event: step.event.name },
  );
  macrostep.unhandledErrors.push(error);
  step.trace?.errors.push(error);
  return true;
}

/** Selects what comes next, which may be nothing. Returns false when the step is over. */
function selectNext(run: Run, step: Step, macrostep: Macrostep): boolean {
  const { chart } = run;
  const { internalQueue } = macrostep;
  step.moves.size = 0;
  macrostep.handling = undefined;
  macrostep.cause = 'other';
  // The limit is checked before anything is taken off a list, so that what is left is accounted for.
  if (macrostep.failures.length > 0) {
    if (exceedsLimit(run, step, macrostep)) return false;
    selectHandler(run, step);
    return true;
  }
  if (macrostep.tickDue) {
    macrostep.tickDue = false;
    macrostep.cause = 'asked';
    offer(run, step, chart.tick, undefined, false);
    step.taken = step.moves.size > 0;
    return true;
  }
  if (!macrostep.eventlessFailed && mayHaveRow(run.cells, chart.always)) {
    macrostep.cause = 'always';
    if (!trySelect(run, step, chart.always) || step.moves.size > 0)
      return !exceedsLimit(run, step, macrostep);
    macrostep.cause = 'other';
  }
  if (internalQueue.size === 0) chart.hooks?.settled(run.cells[0] as object);
  if (internalQueue.size === 0 || exceedsLimit(run, step, macrostep)) return false;
  const { event, payload } = internalQueue;
  internalQueue.drop();
  const known = knownMove(run.cells, event);
  if (known !== undefined) takeKnown(step, event, payload, known);
  // The completion of a state that has since been left is stale.
  else if (event.state === undefined || isComplete(run, event.state)) offer(run, step, event, payload, true);
  return true;
}

/** Takes note of the microstep just executed. */
function conclude(run: Run, step: Step): void {
  const { macrostep, trace } = step;
  step.cursor = 0;
  if (macrostep.abandoned === true) return rollBack(run, macrostep);
  macrostep.emittedKept = macrostep.emitted.length;
  macrostep.exitEffects = undefined;
  // Most microsteps leave nothing to note.
  if (trace === undefined && macrostep.eventlessFailed === false && macrostep.completedExits === undefined)
    return;
  noteTaken(step);
}

function rollBack(run: Run, macrostep: Macrostep): void {
  keepEffects(macrostep);
  macrostep.exitEffects = undefined;
  macrostep.emitted.length = macrostep.emittedKept;
  run.services?.family?.rollBack();
}

function noteTaken({ moves, macrostep, trace, event, payload }: Step): void {
  if (macrostep.ending || moves.size === 0) return;
  if (macrostep.cause !== 'always') trace?.heard.push({ event, payload });
  for (const { row } of moves.items.slice(0, moves.size)) {
    if (row.domain !== undefined) {
      macrostep.eventlessFailed = false;
      if (macrostep.completedExits) forgetExitsInside(row.domain, macrostep.completedExits);
    }
    if (row.events.length > 0) trace?.taken.push(row);
  }
}

/** Loads the next microstep. Returns false when the step is over. */
export function advance(run: Run, step: Step): boolean {
  const macrostep = macrostepOf(step);
  conclude(run, step);
  if (macrostep.ending) return false;
  if (macrostep.finishing) {
    macrostep.handling = undefined;
    selectEnd(run, step, 'done');
  } else {
    do {
      if (!selectNext(run, step, macrostep)) return false;
    } while (step.moves.size === 0);
  }
  macrostep.abandoned = false;
  load(run, step);
  if (macrostep.completedExits) step.plan = withoutCompleted(step.plan, macrostep.completedExits);
  return true;
}
