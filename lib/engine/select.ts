// SCXML's `selectTransitions` and `removeConflictingTransitions`, over the lanes that an event can touch.
import { isActive, type Cells, type Chart } from '../chart/chart.js';
import { currentFunction } from '../chart/late-binding.js';
import { Move, contains, type EventNode, type Method, type RowNode, type StateNode } from '../chart/nodes.js';
import { isPromise, refusePromise } from './promises.js';
import { faultOf } from './report.js';
import type { Run } from './run.js';
import type { Step } from './step.js';

/** The lanes under the states that have a row for an event. */
function lanesOf(chart: Chart, event: EventNode): readonly number[] {
  const lanes = new Set<number>();
  event.first = chart.states.length;
  for (const { lane, width, index, end } of new Set(
    event.sources.concat(event.kind === 'signal' ? chart.any.sources : []),
  )) {
    for (let offset = 0; offset < width; offset++) lanes.add(lane + offset);
    event.first = Math.min(event.first, index);
    event.end = Math.max(event.end, end);
  }
  const isPlain = event.kind === 'signal' && event.deferredIn.length === 0 && !chart.hooks;
  if (isPlain && lanes.size === 1) [event.soleLane] = lanes;
  return (event.lanes = [...lanes].sort((left, right) => left - right));
}

/** The moves that an event may make from a leaf: inner rows first, and none outside a deferral. */
function movesOf(chart: Chart, event: EventNode, leaf: number): Move | null {
  const rows = new Map<RowNode, StateNode>();
  // Events that share their index are one event under two names.
  const fires = (trigger: EventNode): boolean =>
    trigger.moves === event.moves || (trigger === chart.any && event.kind === 'signal');
  for (let state = chart.states[leaf]; state !== chart.top; state = state.parent) {
    for (const row of state.rows) if (row.events.some(fires) && !rows.has(row)) rows.set(row, state);
    if (event.deferredIn.includes(state)) break;
  }
  return (event.moves[leaf - event.first] = [...rows].reduceRight<Move | null>(
    (next, [row, state]) => new Move(row, next, state),
    null,
  ));
}

/** Asks a guard, unless it has answered in this selection already. */
function ask(run: Run, step: Step, guard: Method, row: RowNode): boolean | undefined {
  const { answers, selection } = step;
  while (answers.length <= guard.index) answers.push(0);
  if (answers[guard.index] < selection) {
    try {
      const answer = guard.fn.call(run.cells[guard.owner], step.payload);
      if (answer !== true && answer !== false && isPromise(answer)) {
        throw refusePromise(answer, 'A guard must answer synchronously.');
      }
      answers[guard.index] = selection + (answer ? 1 : 0);
    } catch (cause) {
      // It may have reached for the payload in some other way than by a parameter.
      if (step.withoutPayload) return undefined;
      throw faultOf('GUARD_FAILED', guard, row.source, step.event, cause);
    }
  }
  return answers[guard.index] > selection;
}

/** Whether all the guards of a row let it through. Throws an `HsmError` if one fails. */
export function isEnabled(run: Run, step: Step, row: RowNode): boolean {
  const { conditions } = row;
  for (let index = 0; index < conditions.length; index++) {
    const { guard, expected } = conditions[index];
    if (step.withoutPayload && currentFunction(guard, run.cells).length > 0) continue;
    if (ask(run, step, guard, row) === !expected) {
      if (step.trace?.refused.every((refusal) => refusal.row !== row))
        step.trace.refused.push({ row, guard });
      return false;
    }
  }
  return true;
}

/** Forgets the moves and the guards' answers of the last selection. */
export function beginSelection(step: Step): void {
  step.moves.size = step.enabled.size = 0;
  step.selection += 2;
}

/**
 * Adds a move unless it loses a conflict. Two rows conflict when one's domain holds the other's.
 * The domains admitted so far are disjoint and in document order, so any conflicts are the last.
 */
function admit({ moves, enabled }: Step, move: Move): void {
  const { domain, source } = move.row;
  // A row above regions is found from each of them, and counts once.
  if (source.width > 1 && enabled.size > 0 && enabled.items.lastIndexOf(move.row, enabled.size - 1) >= 0)
    return;
  enabled.add(move.row);
  let beaten = -1;
  for (let index = moves.size; domain !== undefined && index-- > 0;) {
    const earlier = moves.items[index].row;
    if (earlier.domain === undefined) continue;
    if (!contains(earlier.domain, domain) && !contains(domain, earlier.domain)) break;
    if (source === earlier.source || !contains(earlier.source, source)) return;
    beaten = index;
  }
  if (beaten >= 0) moves.items.copyWithin(beaten, beaten + 1, moves.size--);
  moves.add(move);
}

/** The first enabled move from the leaf in a lane. */
function enabledIn(run: Run, step: Step, event: EventNode, lane: number): Move | null {
  const leaf = run.cells[lane] as number;
  if (leaf < event.first || leaf >= event.end) return null;
  let move = event.moves[leaf - event.first];
  if (move === undefined) move = movesOf(run.chart, event, leaf);
  while (move !== null && move.guarded && !isEnabled(run, step, move.row)) move = move.next;
  return move;
}

/** What `select` has found before from these states, if that depends on nothing else and is planned for good. */
export function knownMove(cells: Cells, event: EventNode): Move | undefined {
  if (event.soleLane < 0) return undefined;
  const place = (cells[event.soleLane] as number) - event.first;
  const move = place >= 0 && place < event.moves.length ? event.moves[place] : undefined;
  return move !== undefined && move !== null && move.fixed === true && move.guarded === false
    ? move
    : undefined;
}

/** Makes a known move the one that an event selects, and its plan the next to execute. */
export function takeKnown(step: Step, event: EventNode, payload: unknown, move: Move): void {
  step.event = event;
  step.payload = payload;
  step.plan = step.moves.items[0] = move;
  step.moves.size = 1;
}

/** False if it is already known that no active state has a row for an event. */
export function mayHaveRow(cells: Cells, { lanes, first, end, moves }: EventNode): boolean {
  if (lanes === undefined || lanes.length > 1) return true;
  const leaf = lanes.length === 0 ? -1 : (cells[lanes[0]] as number);
  return leaf >= first && leaf < end && moves[leaf - first] !== null;
}

function selectAcross(run: Run, step: Step, event: EventNode, lanes: readonly number[]): void {
  for (let index = 0; index < lanes.length; index++) {
    const move = enabledIn(run, step, event, lanes[index]);
    if (move !== null) admit(step, move);
  }
}

/** Fills `step.moves` with what an event does from the active states. Throws if a guard fails. */
export function select(run: Run, step: Step, event: EventNode): void {
  const lanes = event.lanes ?? lanesOf(run.chart, event);
  beginSelection(step);
  if (lanes.length === 1) {
    // One move has nothing to conflict with.
    const move = enabledIn(run, step, event, lanes[0]);
    if (move !== null) step.moves.add(move);
  } else {
    selectAcross(run, step, event, lanes);
  }
}

function isInOrUnder(state: StateNode, row: RowNode): boolean {
  return contains(state, row.source) || (row.source === state.parent && state.rows.includes(row));
}

/** After `select`, an active state that defers the event and has no enabled row in or under it. */
export function deferrerOf(run: Run, { moves, enabled }: Step, event: EventNode): StateNode | undefined {
  for (const state of event.deferredIn) {
    let beaten = moves.size > 0 && isInOrUnder(state, moves.items[0].row);
    for (let index = 0; index < enabled.size; index++) beaten ||= isInOrUnder(state, enabled.items[index]);
    if (!beaten && isActive(run.cells, state)) return state;
  }
  return undefined;
}
