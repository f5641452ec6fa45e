import type { Cells } from '../chart/chart.js';
import type { Method, RowNode } from '../chart/nodes.js';

/** A guard's answer, or the failure of any method. */
export interface Call {
  readonly method: Method;
  readonly result: boolean | 'throws';
}

/** One run of a step. It follows its script of choices, and past the end of that chooses `false`. */
export class Attempt {
  readonly choices: boolean[] = [];
  readonly calls: Call[] = [];
  readonly passed: Cells[] = [];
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

  choose(): boolean {
    if (this.cut) return false;
    const choice = this.script.at(this.choices.length) ?? false;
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
  const withoutPayload = new Set<string | undefined>([undefined]);
  for (const point of withoutPayload) {
    for (const { marks } of joining.get(point) ?? [])
      for (const earlier of marks.keys()) withoutPayload.add(earlier);
  }
  return attempts.find(({ round, cutAt }) => round !== undefined && !withoutPayload.has(cutAt));
}
