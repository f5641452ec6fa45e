import type { Cells } from '../chart/chart.js';
import type { Method, RowNode } from '../chart/nodes.js';

/** A guard's answer, or the failure of any method. */
export interface Call {
  readonly method: Method;
  readonly result: boolean | 'throws';
}

/** Which outcomes of a step are tried, and which first. By default all are, starting with no guard agreeing. */
export interface Steering {
  /** The choices that every attempt begins with. */
  readonly prefix?: readonly boolean[];
  /** The answer to try first. `taken` are the step's rows so far. */
  prefers?(guard: Method, taken: readonly RowNode[]): boolean;
  /** Whether the other answer of a guard is tried too, or whether failures are. */
  varies?(guard: Method | 'failure'): boolean;
  /** Whether what is varied is all that decides about a row. */
  decides?(row: RowNode): boolean;
}

/** One run of a step. It follows its script of choices, and past the end of that makes the preferred ones. */
export class Attempt {
  readonly choices: boolean[] = [];
  /** The places among the choices at which another attempt is to choose otherwise. */
  readonly forks: number[] = [];
  readonly calls: Call[] = [];
  readonly passed: Cells[] = [];
  /** For each of those, how many choices had been made. */
  readonly choicesBefore: number[] = [];
  /** How far it had come at each point where a guard was asked. */
  readonly marks = new Map<string, { calls: number; actions: number; rows: number }>();
  actions = 0;
  failures = 0;
  selection = 0;
  /** The known point at which it was given up. */
  cutAt: string | undefined;
  /** The rows between two visits to one point, and whether nothing can end that round. */
  round: RowNode[] | undefined;
  endless = false;

  constructor(
    readonly script: readonly boolean[],
    /** The points from which other attempts at this step have gone on already. */
    readonly known: Set<string>,
  ) {}

  get cut(): boolean {
    return this.cutAt !== undefined;
  }

  choose(preferred: boolean, varies: boolean): boolean {
    if (this.cut) return false;
    const { length } = this.choices;
    const choice = this.script.at(length) ?? preferred;
    if (varies && length >= this.script.length) this.forks.push(length);
    this.choices.push(choice);
    return choice;
  }
}

/** Of all the attempts at a step, one that goes round where no answers of the guards lead to an end. */
export function trappedAmong(attempts: readonly Attempt[]): Attempt | undefined {
  const joining = new Map<string | undefined, Attempt[]>();
  for (const attempt of attempts) {
    const others = joining.get(attempt.cutAt);
    if (others) others.push(attempt);
    else joining.set(attempt.cutAt, [attempt]);
  }
  // Those that were not cut have ended. From any point on their way so can another, and so on backward.
  const ending = new Set<string | undefined>([undefined]);
  for (const point of ending) {
    for (const { marks } of joining.get(point) ?? []) for (const earlier of marks.keys()) ending.add(earlier);
  }
  return attempts.find(({ round, cutAt }) => round !== undefined && !ending.has(cutAt));
}
