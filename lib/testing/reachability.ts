// Finds a way to each state and row, without going through every combination of regions if it can be helped.
import { activeLeaves } from '../chart/chart.js';
import type { RowNode, StateNode } from '../chart/nodes.js';
import { explore, type Edge } from './explore.js';
import { Focus } from './focus.js';
import { outerLimits, type Limits } from './limits.js';
import type { Model } from './model.js';
import { pursue } from './pursuit.js';
import { walkAtRandom } from './random-walk.js';
import { addWithAncestors } from './table.js';

/** Machines that take no more steps than this are simply explored to the end. */
const SMALL = 3000;

/** Without regions nothing multiplies a machine's situations, so a step or two for each row is likely to be all. */
function stepsIfSmall({ chart }: Model, maxSteps: number): number {
  return Math.max(SMALL, chart.top.width > 1 ? 0 : Math.min(2 * chart.rows.length, maxSteps / 2));
}

/** What a model's machine can do. */
export class Reachability {
  /** The states that were entered, and the rows that were taken. */
  readonly states = new Set<StateNode>();
  readonly rows = new Set<RowNode>();
  /** What has not been ruled out. */
  limits: Limits = { states: this.states, rows: this.rows };
  /** For each row, a step that takes it and comes to an end. */
  readonly witnesses = new Map<RowNode, Edge>();
  /** The steps that never end, by the first row of their loop. */
  readonly loops = new Map<RowNode, Edge>();
  /** Whether what was not found is known not to exist. */
  readonly complete: boolean;
  readonly #model: Model;
  /** The steps that entered a state or took a row for the first time. */
  readonly #leads: Edge[] = [];
  /** The states and rows within the limits that have been neither found nor searched for to the end. */
  readonly #open = new Set<StateNode | RowNode>();
  readonly #ruledOut = new Set<StateNode | RowNode>();

  constructor(model: Model, maxSteps: number, small = stepsIfSmall(model, maxSteps)) {
    this.#model = model;
    const left = (): number => maxSteps - model.steps;
    const isOver = (): boolean => this.#open.size === 0;
    this.complete = this.#exploreAll(Math.min(small, maxSteps), () => false);
    if (this.complete) return;
    this.limits = outerLimits(model);
    for (const row of this.limits.rows) if (!this.witnesses.has(row)) this.#open.add(row);
    for (const state of this.limits.states) if (!this.states.has(state)) this.#open.add(state);
    // From the cheapest way to the dearest. Each but the first leaves steps for those after it.
    const stages = [
      () => this.#pursue(left(), 2, 2),
      () => this.#searchFoci(left() / 4, 500),
      () => this.#pursue(left() / 8, 20, 30),
      () => this.#walk(left() / 4),
      () => this.#exploreNews(left() / 4),
      () => this.#searchFoci(left() * 0.75, left() / 2),
    ];
    for (const stage of stages) if (!isOver()) stage();
    this.complete = isOver() || this.#exploreAll(left(), isOver) || isOver();
  }

  #exploreAll(maxSteps: number, isOver: () => boolean): boolean {
    const visit = (edge: Edge): boolean => {
      this.#note(edge);
      return true;
    };
    return explore(this.#model, { maxSteps, visit, isOver }).every(({ explored }) => explored);
  }

  #pursue(maxSteps: number, maxTries: number, maxOutcomes: number, firstLead = 0): void {
    const leads = this.#leads;
    const isOpen = (row: RowNode): boolean => this.#open.has(row);
    pursue(this.#model, {
      leads,
      firstLead,
      maxSteps,
      maxTries,
      maxOutcomes,
      isOpen,
      note: (edge) => this.#note(edge),
    });
  }

  #walk(maxSteps: number): void {
    const leads = this.#leads;
    const known = leads.length;
    const isOpen = (row: RowNode): boolean => this.#open.has(row);
    const rows = this.#model.chart.rows.filter((row) => isOpen(row) && this.states.has(row.source));
    walkAtRandom(this.#model, rows, {
      leads,
      maxSteps: maxSteps * 0.75,
      isOpen,
      note: (edge) => this.#note(edge),
    });
    this.#pursue(maxSteps / 4, 2, 2, known);
  }

  /** Finds or rules out each open row and state, by a search of only what can affect it. */
  #searchFoci(maxSteps: number, maxEach: number): void {
    const model = this.#model;
    const limit = model.steps + maxSteps;
    const tooLarge = new Set<string>();
    // What lies behind a state that has yet to be entered is decided along with the way into it.
    const isNext = (goal: StateNode | RowNode): boolean =>
      this.states.has('source' in goal ? goal.source : goal.parent);
    const tried = new Set<StateNode | RowNode>();
    while (model.steps < limit) {
      const goal = [...this.#open].find((each) => !tried.has(each) && isNext(each));
      if (!goal) return;
      tried.add(goal);
      const focus = new Focus(model, goal);
      const shape = [...focus.followed]
        .map(({ index }) => index)
        .sort()
        .join();
      if (tooLarge.has(shape)) continue;
      const steps = Math.min(maxEach, limit - model.steps);
      const end = model.steps + steps;
      const known = this.#leads.length;
      if (
        focus.search(
          steps,
          (edge) => this.#note(edge),
          () => !this.#open.has(goal),
        )
      )
        this.#settle(focus);
      else if (model.steps >= end) tooLarge.add(shape);
      if (this.#leads.length > known) this.#pursue(limit - model.steps, 2, 2, known);
    }
  }

  /** Draws the conclusions from a focus that has been searched to the end. */
  #settle({ followed, rows }: Focus): void {
    for (const state of [...followed].flatMap(({ children }) => children))
      if (!this.states.has(state)) this.#ruledOut.add(state);
    for (const row of rows) {
      if (!this.rows.has(row)) this.#ruledOut.add(row);
      this.#open.delete(row);
    }
    const limits = (this.limits = outerLimits(this.#model, this.#ruledOut, this.states));
    for (const each of this.#open)
      if (!('source' in each ? limits.rows.has(each) : limits.states.has(each))) this.#open.delete(each);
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
    explore(this.#model, { maxSteps, maxOutcomes, visit, isOver: () => this.#open.size === 0 });
  }

  #note(edge: Edge): void {
    const { chart } = this.#model;
    const { passed, rows, next, loop } = edge.outcome;
    const known = (): number => this.states.size + this.rows.size + this.witnesses.size;
    const before = known();
    for (const leaf of passed.flatMap((cells) => activeLeaves(chart, cells))) {
      for (let state = leaf; state.index >= 0 && !this.states.has(state); state = state.parent) {
        this.states.add(state);
        this.#open.delete(state);
      }
    }
    for (const row of rows) {
      this.rows.add(row);
      if (!next || this.witnesses.has(row)) continue;
      this.witnesses.set(row, edge);
      this.#open.delete(row);
    }
    if (known() > before) this.#leads.push(edge);
    const first = loop && chart.rows.find((row) => loop.includes(row));
    if (first && !this.loops.has(first)) this.loops.set(first, edge);
  }
}

/** What `check` needs to know of a machine. */
export type Reach = Pick<Reachability, 'states' | 'rows' | 'loops' | 'limits' | 'complete'>;

/**
 * As `new Reachability`, without the way to each row. Most machines are searched to the end and have no endless
 * step, so that no path is ever asked for. Any other is searched anew.
 */
export function reachOf(model: Model, maxSteps: number): Reach {
  const [states, rows] = [new Set<StateNode>(), new Set<RowNode>()];
  let hasLoop = false;
  const visit = ({ outcome }: Edge): boolean => {
    for (const cells of outcome.passed)
      for (const leaf of activeLeaves(model.chart, cells)) addWithAncestors(states, leaf);
    for (const row of outcome.rows) rows.add(row);
    hasLoop ||= outcome.loop !== undefined;
    return true;
  };
  const small = Math.min(stepsIfSmall(model, maxSteps), maxSteps);
  const places = explore(model, { maxSteps: small, forgetsPaths: true, visit, isOver: () => hasLoop });
  if (!hasLoop && places.every(({ explored }) => explored))
    return { states, rows, loops: new Map(), limits: { states, rows }, complete: true };
  model.steps = 0;
  return new Reachability(model, maxSteps);
}
