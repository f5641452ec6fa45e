// Which states are active, also in the middle of a microstep.
import { isActive, leafIn } from '../chart/chart.js';
import type { StateNode } from '../chart/nodes.js';
import type { Run } from './run.js';
import type { Step } from './step.js';

/** Whether the step has entered a state and not yet left it, supposing that it does either. */
function isPresent({ cursor, plan, macrostep }: Step, state: StateNode): boolean {
  if (cursor === 0) return macrostep.isPresent?.(state) ?? true;
  const current = plan.items[cursor - 1];
  return current.role !== 'row' && current.role !== 'cancel' && state.index <= current.state.index;
}

/**
 * Whether a state is active as an action sees it. The lanes change all at once, but as in SCXML a
 * state counts from just before its entry actions until just after its exit actions.
 */
export function isIn({ cells, activeStep: step }: Run, state: StateNode): boolean {
  if (!isActive(cells, state)) return false;
  if (step === undefined || isPresent(step, state)) return true;
  for (let index = step.moves.size; index-- > 0;) {
    const { domain } = step.moves.items[index].row;
    if (domain !== undefined && domain.index < state.index && state.index < domain.end) return false;
  }
  return true;
}

/** SCXML's `isInFinalState`. */
export function isComplete(run: Run, state: StateNode): boolean {
  // From the last region, which is entered last and so is the likeliest to say no.
  if (state.orthogonal) return state.children.findLast((region) => !isComplete(run, region)) === undefined;
  const leaf = leafIn(run.chart, run.cells, state.lane);
  return leaf?.final === true && (leaf === state || leaf.parent === state) && isIn(run, leaf);
}
