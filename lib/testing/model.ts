// Drives the engine over a chart's stand-in: from a situation, every way in which one input can turn out.
import { isActive, type Cells, type Chart } from '../chart/chart.js';
import { contains, type ChildChannel, type Method, type RowNode, type Task } from '../chart/nodes.js';
import { Simulator, type StepView } from '../host/index.js';
import { Attempt, trappedAmong, type Call, type Steering } from './attempt.js';
import { Inputs, type Input, type Situation } from './inputs.js';
import { standInChart } from './stand-in.js';

/** One way in which a step can go. */
export interface Outcome {
  readonly input: Input;
  readonly calls: readonly Call[];
  readonly rows: readonly RowNode[];
  /** The cells after each microstep that changed them. */
  readonly passed: readonly Cells[];
  /** The choices that lead to it, and how many of them came before each of those cells. */
  readonly choices: readonly boolean[];
  readonly choicesBefore: readonly number[];
  /** Where it ends. There is none if it was abandoned: as a repeat, an endless loop, or a failure that no row heard. */
  readonly next: Situation | undefined;
  /** The rows that it went round before it was given up. */
  readonly round: readonly RowNode[] | undefined;
  /** The rows that it goes round for ever. */
  readonly loop: readonly RowNode[] | undefined;
}

const FAILURE = new Error('supposed');
const NONE: readonly never[] = [];

/** A search keeps most outcomes, and an array that has been pushed to has room for sixteen more items. */
const compact = <T>(list: readonly T[]): readonly T[] => (list.length > 0 ? list.slice() : NONE);

/** A machine without its code and its data. */
export class Model {
  readonly chart: Chart;
  readonly inputs: Inputs;
  readonly idle: Situation;
  /** How many steps it has run. */
  steps = 0;
  readonly #simulator: Simulator;
  /** Rows are numbered as they are met. */
  readonly #rowNumbers = new Map<RowNode, number>();
  /** The guards, each with the answer that refuses the first row that has it. */
  readonly #refusals = new Map<Method, boolean>();
  #steering: Steering = {};
  #running: readonly ChildChannel[] = [];
  #attempt = new Attempt([], new Set());

  /**
   * With `lateCompletions`, the completions of an SCXML chart come at any time, as outside events do. That allows
   * for the errors and raised events that can overtake them, at the price of paths that cannot be replayed.
   */
  constructor(original: Chart, { lateCompletions = false } = {}) {
    const chart = (this.chart = standInChart(original, {
      functionFor: (method) => () => this.#call(method, this.#refusals.has(method)),
      entered: () => this.#entered(),
      spawned: (channel, maker) => this.#spawned(channel, maker),
      raise: (event) => {
        if (!lateCompletions) this.#simulator.raise(event);
      },
    }));
    this.#simulator = new Simulator(chart);
    this.idle = { cells: chart.blankCells, pending: [], running: [], status: 'idle' };
    this.inputs = new Inputs(chart, original, lateCompletions);
    for (const { conditions } of chart.rows.toReversed())
      for (const { guard, expected } of conditions) this.#refusals.set(guard, !expected);
  }

  /** The answer with which a guard is likeliest to leave things as they are. */
  refusalOf(guard: Method): boolean {
    return this.#refusals.get(guard) ?? false;
  }

  /** The same text for situations that behave the same. */
  keyOf({ cells, pending, running, status }: Situation): string {
    return `${status}${cells.join()};${[...pending, ...running].map((each) => this.inputs.numbers.get(each)).join()}`;
  }

  inputsOf(situation: Situation): Input[] {
    return this.inputs.at(situation);
  }

  /** The outcomes of an input, those with the fewest departures from the preferred choices first. */
  *outcomesOf(situation: Situation, input: Input, steering: Steering = {}): Generator<Outcome> {
    const known = new Set<string>();
    const tried = new Map<Attempt, Outcome>();
    const run = (script: readonly boolean[]): Outcome => {
      const attempt = new Attempt(script, known);
      this.#steering = steering;
      const outcome = this.#step(situation, input, attempt);
      tried.set(attempt, outcome);
      return outcome;
    };
    yield run(steering.prefix ?? []);
    // A map's iterator also visits what is added meanwhile.
    for (const { choices, forks } of tried.keys())
      for (const index of forks) yield run([...choices.slice(0, index), !choices[index]]);
    if (known.size === 0) return;
    const attempts = [...tried.keys()];
    // A guard that was never varied might have ended the loop.
    if (attempts.some(({ round }) => round?.some((row) => steering.decides?.(row) === false))) return;
    const trapped = trappedAmong(attempts);
    if (trapped) yield { ...(tried.get(trapped) as Outcome), loop: trapped.round };
  }

  #step({ cells, pending, running, status }: Situation, input: Input, attempt: Attempt): Outcome {
    this.steps++;
    this.#attempt = attempt;
    this.#running = running.filter(({ done }) => done !== input.event);
    this.#simulator.limitMicrosteps(200 + 4 * this.chart.rows.length);
    const remaining = pending.filter((task) => task !== input.task || (!task.method && task.repeats));
    // A deferred event is dropped: to release it later is the same as to send it later.
    const { taken, errors } = this.#simulator.run(cells, status, remaining, input.event);
    const endless = !attempt.cut && errors.some(({ code }) => code === 'MICROSTEP_LIMIT');
    const unheard = attempt.failures > 0 && !taken.some((row) => row.events[0] === this.chart.error);
    const round = endless ? taken.slice(taken.length >> 1) : attempt.round;
    return {
      input,
      calls: compact(attempt.calls),
      rows: compact(taken),
      passed: compact(attempt.passed),
      next: attempt.cut || endless || unheard ? undefined : this.#situation(),
      choices: compact(attempt.choices),
      choicesBefore: compact(attempt.choicesBefore),
      round,
      loop: endless || attempt.endless ? round : undefined,
    };
  }

  #situation(): Situation {
    const { cells, status } = this.#simulator;
    const { numbers } = this.inputs;
    const inOrder = <T extends Task | ChildChannel>(all: readonly T[]): T[] =>
      all
        .filter((each) => numbers.has(each))
        .sort((left, right) => (numbers.get(left) ?? 0) - (numbers.get(right) ?? 0));
    const running = this.#running.filter(
      ({ state }) => status === 'running' && state && isActive(cells, state),
    );
    return {
      cells,
      status,
      pending: compact(inOrder(this.#simulator.pending)),
      running: compact(inOrder(running)),
    };
  }

  #spawned(channel: ChildChannel, maker: Method): void {
    // The child of the last visit is gone, even if this one cannot be made.
    this.#running = this.#running.filter((other) => other !== channel);
    this.#call(maker, false);
    this.#running = [...this.#running, channel];
  }

  #entered(): void {
    const { passed, choices, choicesBefore, cut } = this.#attempt;
    const { cells } = this.#simulator;
    if (cut || passed.at(-1)?.every((cell, index) => cell === cells[index])) return;
    passed.push(cells.slice());
    choicesBefore.push(choices.length);
  }

  /** Stands in for every method. An action's result is ignored, and to a delay it is a length of time. */
  #call(method: Method, mayBeGuard: boolean): boolean | number {
    const attempt = this.#attempt;
    const { step } = this.#simulator;
    // One function may serve as a guard and as an action.
    const isGuard = mayBeGuard && !step.actingState;
    if (!isGuard) attempt.actions++;
    else if (attempt.selection !== step.selection && !attempt.cut) this.#cutIfKnown(step);

    const steering = this.#steering;
    const mayFail = attempt.failures === 0 || step.isHandlingError;
    if (
      mayFail &&
      this.#mayBeHeard(step, isGuard) &&
      attempt.choose(false, steering.varies?.('failure') ?? true)
    ) {
      attempt.failures++;
      attempt.calls.push({ method, result: 'throws' });
      throw FAILURE;
    }
    if (!isGuard) return 1;
    const result = attempt.choose(
      steering.prefers?.(method, step.rowsTaken) ?? false,
      steering.varies?.(method) ?? true,
    );
    if (!attempt.cut) attempt.calls.push({ method, result });
    return result;
  }

  /** Whether an `onError` row lies at or above the state of the method that is being called. */
  #mayBeHeard({ actingState }: StepView, isGuard: boolean): boolean {
    return this.chart.error.sources.some(
      (source) => isGuard || (actingState && contains(source, actingState)),
    );
  }

  #numberOf(row: RowNode): number {
    if (!this.#rowNumbers.has(row)) this.#rowNumbers.set(row, this.#rowNumbers.size);
    return this.#rowNumbers.get(row) as number;
  }

  /** Guards can keep a step going for ever, so an attempt ends where one has been before. */
  #cutIfKnown(step: StepView): void {
    const attempt = this.#attempt;
    const taken = step.rowsTaken;
    attempt.selection = step.selection;
    if (taken.length === 0) return;
    const point = [
      this.keyOf(this.#situation()),
      attempt.failures,
      step.outlook,
      // With the rows in it, a row that only goes round is still part of a step that ends.
      [...new Set(taken)].map((row) => this.#numberOf(row)).sort(),
    ].join('|');
    const mark = attempt.marks.get(point);
    attempt.marks.set(point, { calls: attempt.calls.length, actions: attempt.actions, rows: taken.length });
    if (attempt.choices.length < attempt.script.length) return;
    if (!attempt.known.has(point)) {
      attempt.known.add(point);
      return;
    }
    attempt.cutAt = point;
    this.#simulator.limitMicrosteps(0);
    // Two guards may exclude each other, and an action may change an answer. One guard alone cannot stop.
    const asked = attempt.calls.slice(mark?.calls);
    const alike = asked.every(
      ({ method, result }) => method === asked[0].method && result === asked[0].result,
    );
    if (mark && mark.rows < taken.length) attempt.round = taken.slice(mark.rows);
    attempt.endless = alike && mark?.actions === attempt.actions;
  }
}
