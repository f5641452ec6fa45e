// Searches of a model's situations, breadth first so that the first way found to each is the shortest.
import { requirePositive } from '../errors/hsm-error.js';
import type { Steering } from './attempt.js';
import type { Input, Situation } from './inputs.js';
import type { Model, Outcome } from './model.js';

/** The options of `check`, `verify` and `coveringPaths`. */
export interface SearchOptions {
  /** How many steps the engine may try before the search gives up, and says so. */
  readonly maxSteps?: number | undefined;
}

/** A situation, and the step by which it was first reached. */
export interface Place {
  readonly situation: Situation;
  readonly arrival?: Edge | undefined;
  /** Whether all its outcomes have been tried. */
  explored: boolean;
}

/** A step from a place. */
export interface Edge {
  readonly from: Place;
  readonly outcome: Outcome;
}

/** What a search looks at. */
export interface View {
  /** The same text for situations that need not both be explored. */
  keyOf(situation: Situation): string;
  inputsOf(situation: Situation): Input[];
}

export interface Search {
  /** By default, all of the model. */
  readonly view?: View & Steering;
  readonly maxSteps: number;
  /** How many outcomes of one input are tried. By default, all. */
  readonly maxOutcomes?: number;
  /** Whether to forget how each place was reached, which is most of what a search would keep. */
  readonly forgetsPaths?: boolean;
  /** Is told of each step, and where it led. Only a place for which it says yes is explored in turn. */
  visit(edge: Edge, to: Place | undefined): boolean;
  /** Whether the question is answered. */
  isOver(): boolean;
}

export function maxStepsOf({ maxSteps }: SearchOptions, fallback: number, option = 'maxSteps'): number {
  requirePositive(option, maxSteps ?? fallback);
  return maxSteps ?? fallback;
}

/** Gives the places found, the nearest first, starting with the machine before its start. */
export function explore(model: Model, search: Search): Place[] {
  const limit = model.steps + search.maxSteps;
  const view = search.view ?? model;
  const places: Place[] = [{ situation: model.idle, explored: false }];
  const known = new Map<string, Place>();
  for (const from of places) {
    for (const input of view.inputsOf(from.situation)) {
      let count = 0;
      for (const outcome of model.outcomesOf(from.situation, input, search.view)) {
        if (model.steps > limit || search.isOver()) return places;
        const edge = { from, outcome };
        const key = outcome.next ? view.keyOf(outcome.next) : '';
        const old = known.get(key);
        const arrival = search.forgetsPaths ? undefined : edge;
        const to = old ?? (outcome.next && { situation: outcome.next, arrival, explored: false });
        if (search.visit(edge, to) && to && !old) {
          known.set(key, to);
          places.push(to);
        }
        if (++count === search.maxOutcomes) break;
      }
    }
    from.explored = true;
  }
  return places;
}

/** The steps from the start up to and including this one. */
export function edgesTo(last: Edge): Edge[] {
  const edges = [];
  for (let edge: Edge | undefined = last; edge; edge = edge.from.arrival) edges.push(edge);
  return edges.reverse();
}
