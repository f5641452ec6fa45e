// Goes straight for each row that has yet to fire: from a step that entered its source, with just its guards agreeing.
import type { Cells } from '../chart/chart.js';
import type { Method, RowNode } from '../chart/nodes.js';
import type { Steering } from './attempt.js';
import type { Edge, Place } from './explore.js';
import type { Input } from './inputs.js';
import type { Model } from './model.js';
import { activeStatesIn, hears } from './table.js';

/** How hard each row is tried, and what is told of the steps. */
export interface Pursuit {
  /** Steps that did something new. It grows as `note` is told of more. */
  readonly leads: readonly Edge[];
  readonly firstLead: number;
  readonly maxSteps: number;
  /** From how many places one row is tried, and with how many sets of answers from each. */
  readonly maxTries: number;
  readonly maxOutcomes: number;
  readonly isOpen: (row: RowNode) => boolean;
  readonly note: (edge: Edge) => void;
}

/** The answers that let one row through, and hold the others back. */
export function answersFor(model: Model, { conditions }: RowNode): (guard: Method) => boolean {
  return (guard) =>
    conditions.find((condition) => condition.guard === guard)?.expected ?? model.refusalOf(guard);
}

/** An input on which a row is tried. */
export function triggerOf({ chart }: Model, row: RowNode, inputs: readonly Input[]): Input | undefined {
  return inputs.find(({ event }) => hears(row, event) || (event === chart.tick && hears(row, chart.always)));
}

export function pursue(model: Model, pursuit: Pursuit): void {
  const { chart } = model;
  const limit = model.steps + pursuit.maxSteps;
  const tries = new Map<RowNode, number>();
  const isDue = (row: RowNode): boolean => pursuit.isOpen(row) && (tries.get(row) ?? 0) < pursuit.maxTries;
  const dueRowsIn = (cells: Cells): RowNode[] => [
    ...new Set(activeStatesIn(chart, cells).flatMap(({ rows }) => rows.filter(isDue))),
  ];

  const tryRow = (row: RowNode, from: Place, input: Input, prefix: readonly boolean[]): void => {
    const wanted = answersFor(model, row);
    const once: Steering = {
      prefix,
      prefers: (guard, taken) => (taken.includes(row) ? model.refusalOf(guard) : wanted(guard)),
    };
    // Guards that go on agreeing show a loop, if the row is in one. Those that agree once let the step end.
    const attempts: [Steering, number][] = [
      [{ prefix, prefers: wanted }, 1],
      [once, pursuit.maxOutcomes],
    ];
    tries.set(row, (tries.get(row) ?? 0) + 1);
    for (const [steering, maxOutcomes] of attempts) {
      let count = 0;
      if (!pursuit.isOpen(row) || model.steps >= limit) return;
      for (const outcome of model.outcomesOf(from.situation, input, steering)) {
        pursuit.note({ from, outcome });
        if (++count === maxOutcomes || !pursuit.isOpen(row) || model.steps >= limit) break;
      }
    }
  };

  for (let place = pursuit.firstLead; place < pursuit.leads.length; place++) {
    const lead = pursuit.leads[place];
    const { input, passed, choices, choicesBefore, next } = lead.outcome;
    if (model.steps >= limit) return;
    if (next) {
      const after = { situation: next, arrival: lead, explored: false };
      const rows = dueRowsIn(next.cells);
      const inputs = rows.length > 0 ? model.inputsOf(next) : [];
      for (const row of rows) {
        const trigger = triggerOf(model, row, inputs);
        if (trigger) tryRow(row, after, trigger, []);
      }
    }
    // A state that the step only passed through is left by another way of going on from there.
    for (const [index, cells] of passed.entries()) {
      for (const row of dueRowsIn(cells))
        if (hears(row, chart.always) || row.events[0].kind === 'done')
          tryRow(row, lead.from, input, choices.slice(0, choicesBefore[index]));
    }
  }
}
