// A microstep: the operations of its plan, one after another.
import { EMPTY } from '../chart/chart.js';
import type { Operation, StateNode } from '../chart/nodes.js';
import { planMoves } from '../chart/plan.js';
import { isComplete } from './configuration.js';
import { failOperation } from './failures.js';
import { cancel, launch } from './jobs.js';
import { isPromise } from './promises.js';
import type { Run } from './run.js';
import { macrostepOf, type Step } from './step.js';

/** A final state has been entered: tells its parent, and each orthogonal state that this completes. */
function complete(run: Run, step: Step, final: StateNode): void {
  const macrostep = macrostepOf(step);
  for (let state = final.parent; isComplete(run, state); state = state.parent) {
    if (state.index === 0) macrostep.finishing = true;
    if (state.done) macrostep.internalQueue.push(state.done, undefined, undefined);
    run.chart.hooks?.completed(run.cells[0] as object, state, final);
    if (!state.parent.orthogonal) break;
  }
}

function executeEngineOperation(run: Run, step: Step, { role, state, task }: Operation): void {
  const { cells } = run;
  if (role === 'vacate') cells[state.lane] = EMPTY;
  else if (role === 'cancel') cancel(run, state.tasks);
  else if (role === 'complete') complete(run, step, state);
  else if (task) launch(run, task, step.payload);
  else
    for (let offset = 0; offset < state.width; offset++)
      cells[state.memory + offset] = cells[state.lane + offset];
}

/** Carries out the operations up to `end`. Returns early with the promise, if an action gives one. */
export function execute(
  run: Run,
  step: Step,
  end: number = step.plan.size,
): PromiseLike<unknown> | undefined {
  const { cells } = run;
  const { items } = step.plan;
  const { payload } = step;
  for (let { cursor } = step; cursor < end;) {
    const operation = items[cursor];
    const { method } = operation;
    step.cursor = ++cursor;
    try {
      if (method !== undefined) {
        const result = method.fn.call(cells[method.owner], payload);
        if (result !== undefined && isPromise(result)) return result;
      } else if (operation.role === 'occupy') {
        cells[operation.state.lane] = operation.state.index;
      } else {
        executeEngineOperation(run, step, operation);
      }
    } catch (cause) {
      failOperation(step, operation, cause);
      ({ cursor } = step);
    }
  }
  return undefined;
}

/** Makes the selected moves the next thing to walk. */
export function load(run: Run, step: Step): void {
  const { moves } = step;
  const only = moves.items[0];
  step.plan = moves.size === 1 && only.fixed ? only : planMoves(run.chart, run.cells, moves, step.scratch);
}
