// For a row that fires only in some combination of regions: stirs the machine while the row's source stays active,
// and leans toward situations in which fewer other rows take its event.
import { isActive } from '../chart/chart.js';
import type { Method, RowNode } from '../chart/nodes.js';
import type { Edge, Place } from './explore.js';
import type { Input } from './inputs.js';
import type { Model } from './model.js';
import { answersFor, triggerOf, type Pursuit } from './pursuit.js';

/** A walk starts again after this many moves without progress, so that the paths that it finds stay short. */
const PATIENCE = 100;
/** One in this many moves is made even though it leads away. */
const DETOURS = 32;

/** Where a step led, if the row's source is active there. */
function placeAfter(arrival: Edge, { source }: RowNode): Place | undefined {
  const { next } = arrival.outcome;
  return next?.status === 'running' && isActive(next.cells, source)
    ? { situation: next, arrival, explored: false }
    : undefined;
}

/** The walks are seeded, so that a chart always gets the same findings. */
export function walkAtRandom(
  model: Model,
  rows: readonly RowNode[],
  pursuit: Pick<Pursuit, 'leads' | 'maxSteps' | 'isOpen' | 'note'>,
): void {
  let seed = 1;
  const draw = (sides: number): number => (seed = (seed * 48_271) % 2_147_483_647) % sides;
  const anyAnswer = (guard: Method): boolean => model.refusalOf(guard) !== (draw(4) === 0);

  const step = (from: Place, input: Input, prefers: (guard: Method) => boolean): Edge => {
    const [outcome] = model.outcomesOf(from.situation, input, { prefers });
    pursuit.note({ from, outcome });
    return { from, outcome };
  };

  /** Tries the row, and gives the number of rows that were taken. */
  const rivalsAt = (place: Place, row: RowNode): number => {
    const trigger = triggerOf(model, row, model.inputsOf(place.situation));
    return trigger ? step(place, trigger, answersFor(model, row)).outcome.rows.length : Infinity;
  };

  const walk = (row: RowNode, place: Place, isOver: () => boolean): void => {
    let rivals = rivalsAt(place, row);
    for (let idle = 0, fewest = rivals; idle < PATIENCE && !isOver(); idle++) {
      const inputs = model.inputsOf(place.situation);
      const next = placeAfter(step(place, inputs[draw(inputs.length)], anyAnswer), row);
      if (!next || model.inputsOf(next.situation).length === 0) continue;
      const count = rivalsAt(next, row);
      if (count <= rivals || draw(DETOURS) === 0) [place, rivals] = [next, count];
      if (rivals < fewest) [fewest, idle] = [rivals, 0];
    }
  };

  for (const row of rows) {
    const limit = model.steps + pursuit.maxSteps / rows.length;
    const isOver = (): boolean => !pursuit.isOpen(row) || model.steps >= limit;
    const starts = pursuit.leads
      .flatMap((lead) => placeAfter(lead, row) ?? [])
      .filter(({ situation }) => model.inputsOf(situation).length > 0);
    while (starts.length > 0 && !isOver()) walk(row, starts[draw(starts.length)], isOver);
  }
}
