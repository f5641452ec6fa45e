// Finds a way to each state and row, without going through every combination of regions if it can be helped.
import { activeLeaves } from '../chart/chart.js';
import type { RowNode, StateNode } from '../chart/nodes.js';
import { explore, type Edge } from './explore.js';
import type { Model } from './model.js';
import { addWithAncestors, outerLimits } from './table.js';

/** Machines that take no more steps than this are simply explored to the end. */
const SMALL = 3000;

/** What a model's machine can do. */
export class Reachability {
  /** What the table alone does not rule out. */
  readonly limits: ReturnType<typeof outerLimits>;
  /** The states that were entered, and the rows that were taken. */
  readonly states = new Set<StateNode>();
  readonly rows = new Set<RowNode>();
  /** For each row, a step that takes it and comes to an end. */
  readonly witnesses = new Map<RowNode, Edge>();
  /** The steps that never end, by the first row of their loop. */
  readonly loops = new Map<RowNode, Edge>();
  /** Whether what was not found is known not to exist. */
  readonly complete: boolean;
  readonly #model: Model;

  constructor(model: Model, maxSteps: number) {
    this.#model = model;
    this.limits = outerLimits(model.chart);
    const left = (): number => maxSteps - model.steps;
    this.complete = this.#exploreAll(Math.min(SMALL, maxSteps), () => false);
    if (this.complete) return;
    this.#exploreNews(left());
    this.complete = this.#hasAll() || this.#exploreAll(left(), () => this.#hasAll()) || this.#hasAll();
  }

  #hasAll(): boolean {
    return this.states.size >= this.limits.states.size && this.witnesses.size >= this.limits.rows.size;
  }

  #exploreAll(maxSteps: number, isOver: () => boolean): boolean {
    const visit = (edge: Edge): boolean => {
      this.#note(edge);
      return true;
    };
    return explore(this.#model, { maxSteps, visit, isOver }).every(({ explored }) => explored);
  }

  /** Goes on only from steps that take a new row, or bring more regions to their end than any before. */
  #exploreNews(maxSteps: number): void {
    const { chart } = this.#model;
    const seen = new Set<RowNode | StateNode | undefined>();
    const mostFinals = new Map<StateNode, number>();
    const visit = (edge: Edge): boolean => {
      const { next, rows } = edge.outcome;
      this.#note(edge);
      if (!next) return false;
      const before = seen.size;
      const leaves = activeLeaves(chart, next.cells);
      for (const each of [...rows, ...leaves]) seen.add(each);
      const finals = new Map<StateNode, number>();
      for (const leaf of leaves.filter(({ final }) => final)) {
        for (let state = leaf; state.index >= 0; state = state.parent)
          finals.set(state, (finals.get(state) ?? 0) + 1);
      }
      const records = [...finals].filter(([state, count]) => count > (mostFinals.get(state) ?? 0));
      for (const [state, count] of records) mostFinals.set(state, count);
      return seen.size > before || records.length > 0;
    };
    const maxOutcomes = 8 + 2 * chart.methods.length;
    explore(this.#model, { maxSteps, maxOutcomes, visit, isOver: () => this.#hasAll() });
  }

  #note(edge: Edge): void {
    const { chart } = this.#model;
    const { passed, rows, next, loop } = edge.outcome;
    for (const cells of passed)
      for (const leaf of activeLeaves(chart, cells)) addWithAncestors(this.states, leaf);
    for (const row of rows) {
      this.rows.add(row);
      if (next && !this.witnesses.has(row)) this.witnesses.set(row, edge);
    }
    const first = loop && chart.rows.find((row) => loop.includes(row));
    if (first && !this.loops.has(first)) this.loops.set(first, edge);
  }
}
