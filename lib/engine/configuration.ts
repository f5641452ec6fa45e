// Which states are active, also in the middle of a microstep.
import { isActive, leafIn } from '../chart/chart.js';
import { contains, type Move, type StateNode } from '../chart/nodes.js';
import type { Run } from './run.js';
import type { Step } from './step.js';

/** Whether the step has entered a state and not yet left it, supposing that it does either. */
function isPresent({ cursor, plan, macrostep }: Step, state: StateNode): boolean {
  if (cursor === 0) return macrostep.overlap?.isPresent(state) ?? true;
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

/** The move that the running action belongs to. After an `await` among overlapping regions, only a lone move is known. */
export function currentMove({ moves, plan, cursor, macrostep }: Step): Move | undefined {
  if (cursor === 0) return macrostep.overlap && moves.size === 1 ? moves.items[0] : undefined;
  const operation = plan.items[cursor - 1];
  return moves.items
    .slice(0, moves.size)
    .find(({ row }) =>
      operation.role === 'row'
        ? row.calls.includes(operation)
        : row.domain && contains(row.domain, operation.state),
    );
}
