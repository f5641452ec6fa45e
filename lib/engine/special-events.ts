// The first microstep of an event that the engine made itself: a start, a stop, a tick, or news of a job or child.
import { makeRow } from '../chart/assemble.js';
import { isActive } from '../chart/chart.js';
import { Move, StateNode, type EventNode, type TargetNode } from '../chart/nodes.js';
import { planWithout, statesLackingData } from '../chart/plan.js';
import { isComplete } from './configuration.js';
import { offer, selectEnd, selectOnly } from './macrostep.js';
import { load } from './microstep.js';
import type { Run } from './run.js';
import { missingData } from './state-data.js';
import { macrostepOf, type Step } from './step.js';

/** Selects the shortest way into a state: all that can stay entered does. */
function selectForced(run: Run, step: Step, state: StateNode): void {
  let domain = state.parent;
  while (domain.index > 0 && !isActive(run.cells, domain)) domain = domain.parent;
  if (domain.orthogonal) {
    // The state is a region. A domain that holds only it leaves the other regions alone.
    const { index, end, lane, width } = state;
    const alone = { index: index - 1, end, lane, width, orthogonal: true, children: [state] };
    domain = Object.assign(new StateNode(domain.id, domain.order), alone);
  }
  const row = makeRow(domain, [{ state }], domain);
  const [lacking] = statesLackingData(run.chart, row);
  step.moves.size = 0;
  if (!lacking) step.moves.add(new Move(row));
  else
    macrostepOf(step).unhandledErrors.push(
      missingData(lacking, 'Send an event that carries it, or use start({ at, data }).'),
    );
}

/** Plans the `onTick` actions of the active states, from the outside in. */
function loadTickActions({ chart, cells }: Run, step: Step): void {
  step.plan = step.scratch;
  step.moves.size = step.plan.size = step.plan.commitAt = step.plan.entriesAt = 0;
  for (const state of chart.ticking) if (isActive(cells, state)) step.plan.addAll(state.tick);
  macrostepOf(step).isTick = step.macrostep.tickDue = true;
}

/** Plans a start in given states, which has no entry action. If they are the machine's end, it has no exit action. */
function loadStartAt(run: Run, step: Step, targets: readonly TargetNode[]): void {
  const { top, states } = run.chart;
  step.payload = undefined;
  step.taken = true;
  selectOnly(step, new Move(makeRow(top, targets, top)));
  load(run, step);
  const changes = step.plan.items.slice(0, step.plan.entriesAt);
  const cells = run.cells.slice();
  for (const { role, state } of changes) if (role === 'occupy') cells[state.lane] = state.index;
  const isDone = isComplete({ chart: run.chart, cells } as Run, states[0]);
  step.plan = planWithout(step.plan, (each) => (isDone ? !changes.includes(each) : each.role === 'entry'));
  if (isDone) macrostepOf(step).ending = 'done';
}

/** Loads the first microstep of an event that the engine made itself. */
export function beginSpecial(run: Run, step: Step, event: EventNode, payload: unknown): void {
  step.event = event;
  step.taken = false;
  if (event.kind === 'tick') {
    loadTickActions(run, step);
    return;
  }
  if (event.kind === 'start' && payload) {
    loadStartAt(run, step, payload as readonly TargetNode[]);
    return;
  }
  if (event.kind === 'start') selectOnly(step, run.chart.start);
  else if (event.kind === 'stop') selectEnd(run, step, 'stopped');
  else if (event.kind === 'leave') selectEnd(run, step, 'leaving');
  else if (event.kind === 'force') selectForced(run, step, payload as StateNode);
  else {
    run.services?.family?.receive(event, payload);
    offer(run, step, event, payload, false);
  }
  step.taken = step.moves.size > 0;
  load(run, step);
  if (event.kind === 'stop' && run.services?.family?.hasExited)
    step.plan = planWithout(step.plan, ({ role }) => role === 'exit');
}
