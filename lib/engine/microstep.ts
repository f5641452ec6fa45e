// A microstep: the operations of its plan, one after another.
import { EMPTY } from '../chart/chart.js';
import type { Mapping, Method, Operation, StateNode } from '../chart/nodes.js';
import { planMoves } from '../chart/plan.js';
import { isComplete } from './configuration.js';
import { failOperation } from './failures.js';
import { cancel, launch } from './jobs.js';
import { isPromise, refusePromise } from './promises.js';
import type { Run } from './run.js';
import { dataTableOf, inputOf, rememberData } from './state-data.js';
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

/** Calls an action or a `.with()` whose argument is not simply the event's payload. */
function callWithInput(run: Run, step: Step, operation: Operation, { fn, owner }: Method): unknown {
  const result = fn.call(run.cells[owner], inputOf(run, step, operation));
  if (!operation.subject) return result;
  if (isPromise(result)) throw refusePromise(result, 'A function in with() must answer synchronously.');
  macrostepOf(step).mapped.set(operation.subject as Mapping, result);
  return undefined;
}

function remember(run: Run, state: StateNode): void {
  const { cells } = run;
  for (let offset = 0; offset < state.width; offset++)
    cells[state.memory + offset] = cells[state.lane + offset];
  if (state.rememberedData.length > 0) rememberData(run, state);
}

/** Carries out one of the less common operations, and gives what may be a promise. */
function executeOther(run: Run, step: Step, operation: Operation): unknown {
  const { role, state, task, method } = operation;
  if (method) return callWithInput(run, step, operation, method);
  if (role === 'vacate') run.cells[state.lane] = EMPTY;
  else if (role === 'remember') remember(run, state);
  else if (role === 'cancel') cancel(run, state.tasks);
  else if (role === 'complete') complete(run, step, state);
  else if (role === 'storeData') dataTableOf(run).set(state, inputOf(run, step, operation));
  else if (role === 'dropData') dataTableOf(run).delete(state);
  else if (task) launch(run, task, inputOf(run, step, operation));
  else return run.services?.family?.execute(operation, step, inputOf(run, step, operation));
  return undefined;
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
    const { fn } = operation;
    step.cursor = ++cursor;
    try {
      if (fn !== undefined) {
        const result = fn.call(cells[operation.cell], payload);
        if (result !== undefined && isPromise(result)) return result;
      } else if (operation.leaf >= 0) {
        cells[operation.cell] = operation.leaf;
      } else {
        const result = executeOther(run, step, operation);
        if (result !== undefined && isPromise(result)) return result;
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
