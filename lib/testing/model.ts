// Drives the engine over a chart's stand-in: from a situation, every way in which one input can turn out.
import { isActive, type Cells, type Chart } from '../chart/chart.js';
import {
  contains,
  type ChildChannel,
  type EventNode,
  type Method,
  type RowNode,
  type Task,
} from '../chart/nodes.js';
import type { HsmStatus } from '../executors/types.js';
import { REQUESTS, Simulator, type StepView } from '../host/index.js';
import { Attempt, trappedAmong, type Call } from './attempt.js';
import { mayHaveChildren, newsOf } from './family.js';
import { standInChart } from './stand-in.js';
import { canComplete } from './table.js';

/** All that decides what a machine can do next, apart from its data. */
export interface Situation {
  /** The active states and the histories. */
  readonly cells: Cells;
  /** The timers and activities that have yet to report. */
  readonly pending: readonly Task[];
  /** The children that active states run, and that have yet to finish. */
  readonly running: readonly ChildChannel[];
  readonly status: HsmStatus;
}

/** Something that happens to a machine. */
export interface Input {
  readonly event: EventNode;
  /** The timer or activity that it comes from. */
  readonly task?: Task;
  /** The children that it comes from. */
  readonly channel?: ChildChannel;
}

/** One way in which a step can go. */
export interface Outcome {
  readonly input: Input;
  readonly calls: readonly Call[];
  readonly rows: readonly RowNode[];
  /** The cells after each microstep that changed them. */
  readonly passed: readonly Cells[];
  /** Where it ends. There is none if it was abandoned: as a repeat, an endless loop, or a failure that no row heard. */
  readonly next: Situation | undefined;
  /** The rows that it goes round for ever. */
  readonly loop: readonly RowNode[] | undefined;
}

const FAILURE = new Error('supposed');

/** A machine without its code and its data. */
export class Model {
  readonly chart: Chart;
  readonly idle: Situation;
  /** How many steps it has run. */
  steps = 0;
  readonly #simulator: Simulator;
  readonly #signals: readonly EventNode[];
  /** A number for each task whose report a row can hear. */
  readonly #tasks = new Map<Task, number>();
  readonly #rowNumbers: Map<RowNode, number>;
  /** For the children that a row can hear, a number and all that they can tell. */
  readonly #news = new Map<ChildChannel, { number: number; inputs: Input[] }>();
  #running: readonly ChildChannel[] = [];
  #attempt = new Attempt([], new Set());

  /**
   * With `lateCompletions`, the completions of an SCXML chart come at any time, as outside events do. That allows
   * for the errors and raised events that can overtake them, at the price of paths that cannot be replayed.
   */
  constructor(original: Chart, { lateCompletions = false } = {}) {
    const guards = new Set(original.rows.flatMap((row) => row.conditions.map(({ guard }) => guard.index)));
    const chart = (this.chart = standInChart(original, {
      functionFor: (method) => () => this.#call(method, guards.has(method.index)),
      entered: () => this.#entered(),
      spawned: (channel, maker) => this.#spawned(channel, maker),
      raise: (event) => {
        if (!lateCompletions) this.#simulator.raise(event);
      },
    }));
    this.#simulator = new Simulator(chart);
    this.idle = { cells: chart.blankCells, pending: [], running: [], status: 'idle' };
    this.#rowNumbers = new Map(chart.rows.map((row, index) => [row, index]));
    this.#signals = [...chart.events.values()];
    if (chart.hooks) {
      // Completions are raised by the hooks, and any name at all may be sent to such a chart.
      const sent = this.#signals.filter(({ name }) => !/^done\.state(\.|$)/.test(name));
      const completing = chart.states.filter(
        (state) => state.index > 0 && lateCompletions && canComplete(state),
      );
      const names = ['*', ...completing.map(({ id }) => `done.state.${id}`)];
      this.#signals = [...sent, ...names.flatMap((name) => chart.hooks?.eventFor(name) ?? [])];
    }
    for (const task of chart.states.flatMap((state) => state.tasks)) {
      const events = task.method ? [task.event, task.rejected, chart.error] : [task.event];
      if (events.some((event) => event.sources.length > 0)) this.#tasks.set(task, this.#tasks.size);
    }
    for (const channel of chart.children.flatMap(({ channels }) => channels)) {
      const inputs = newsOf(original, channel).map((event) => ({ event, channel }));
      if (inputs.length > 0) this.#news.set(channel, { number: this.#news.size, inputs });
    }
  }

  /** All that children can ever tell it. */
  get news(): Input[] {
    return [...this.#news.values()].flatMap(({ inputs }) => inputs);
  }

  /** The same text for situations that behave the same. */
  keyOf({ cells, pending, running, status }: Situation): string {
    const children = running.map((channel) => this.#news.get(channel)?.number).sort();
    return `${status}${cells.join()};${pending.map((task) => this.#tasks.get(task)).join()};${children.join()}`;
  }

  /** What can happen next, leaving out what would certainly change nothing. */
  inputsOf({ cells, pending, running, status }: Situation): Input[] {
    if (status !== 'running') return status === 'idle' ? [{ event: REQUESTS.start }] : [];
    const { always, any, tick, ticking } = this.chart;
    const heard = ({ sources }: EventNode): boolean => sources.some((state) => isActive(cells, state));
    const inputs: Input[] = [];
    const hasEventless = heard(always);
    const hearsAll = hasEventless || heard(any);
    for (const event of this.#signals) if (hearsAll || heard(event)) inputs.push({ event });
    if (hasEventless || heard(tick) || ticking.some((state) => isActive(cells, state)))
      inputs.push({ event: tick });
    for (const task of pending) {
      if (task.method) inputs.push({ event: task.event, task }, { event: task.rejected, task });
      else if (!pending.some((other) => ringsBefore(other, task))) inputs.push({ event: task.event, task });
    }
    for (const [channel, news] of this.#news)
      if (channel.state ? running.includes(channel) : mayHaveChildren(cells, channel.set))
        inputs.push(...news.inputs);
    return inputs;
  }

  /** Every outcome of an input, those with the fewest agreeing guards and failures first. */
  *outcomesOf(situation: Situation, input: Input): Generator<Outcome> {
    const known = new Set<string>();
    // Each entry stands for the scripts that turn one later choice of an attempt to `true`.
    const branches: { choices: boolean[]; from: number }[] = [];
    const tried: [Attempt, Outcome][] = [];
    const attempt = (script: boolean[]): Outcome => {
      const outcome = this.#step(situation, input, new Attempt(script, known));
      branches.push({ choices: this.#attempt.choices, from: script.length });
      if (this.#attempt.marks.size > 0) tried.push([this.#attempt, outcome]);
      return outcome;
    };
    yield attempt([]);
    for (const { choices, from } of branches) {
      for (let index = from; index < choices.length; index++)
        yield attempt([...choices.slice(0, index), true]);
    }
    const trapped = trappedAmong(tried.map(([each]) => each));
    for (const [each, outcome] of tried) if (each === trapped) yield { ...outcome, loop: each.round };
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
    return {
      input,
      calls: attempt.calls,
      rows: taken,
      passed: attempt.passed,
      next: attempt.cut || endless || unheard ? undefined : this.#situation(),
      loop: endless ? taken.slice(taken.length >> 1) : attempt.endless ? attempt.round : undefined,
    };
  }

  #situation(): Situation {
    const { cells, status } = this.#simulator;
    const numberOf = (task: Task): number => this.#tasks.get(task) ?? 0;
    const pending = this.#simulator.pending.filter((task) => this.#tasks.has(task));
    const running = this.#running.filter(
      ({ state }) => status === 'running' && state && isActive(cells, state),
    );
    return {
      cells,
      status,
      running,
      pending: pending.sort((left, right) => numberOf(left) - numberOf(right)),
    };
  }

  #spawned(channel: ChildChannel, maker: Method): void {
    // The child of the last visit is gone, even if this one cannot be made.
    this.#running = this.#running.filter((other) => other !== channel);
    this.#call(maker, false);
    if (this.#news.has(channel)) this.#running = [...this.#running, channel];
  }

  #entered(): void {
    const { passed, cut } = this.#attempt;
    const { cells } = this.#simulator;
    if (!cut && !passed.at(-1)?.every((cell, index) => cell === cells[index])) passed.push(cells.slice());
  }

  /** Stands in for every method. An action's result is ignored, and to a delay it is a length of time. */
  #call(method: Method, mayBeGuard: boolean): boolean | number {
    const attempt = this.#attempt;
    const { step } = this.#simulator;
    // One function may serve as a guard and as an action.
    const isGuard = mayBeGuard && !step.actingState;
    if (!isGuard) attempt.actions++;
    else if (attempt.selection !== step.selection && !attempt.cut) this.#cutIfKnown(step);

    const mayFail = attempt.failures === 0 || step.isHandlingError;
    if (mayFail && this.#mayBeHeard(step, isGuard) && attempt.choose()) {
      attempt.failures++;
      attempt.calls.push({ method, result: 'throws' });
      throw FAILURE;
    }
    if (!isGuard) return 1;
    const result = attempt.choose();
    if (!attempt.cut) attempt.calls.push({ method, result });
    return result;
  }

  /** Whether an `onError` row lies at or above the state of the method that is being called. */
  #mayBeHeard({ actingState }: StepView, isGuard: boolean): boolean {
    return this.chart.error.sources.some(
      (source) => isGuard || (actingState && contains(source, actingState)),
    );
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
      [...new Set(taken)].map((row) => this.#rowNumbers.get(row)).sort(),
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

/** Whether one time-out is sure to be due before another timer: it was started no later, and is no longer. */
function ringsBefore(first: Task, second: Task): boolean {
  if (first.method || second.method || first.repeats || !contains(first.state, second.state)) return false;
  if (typeof first.delay !== 'number' || typeof second.delay !== 'number') return false;
  if (first.delay !== second.delay) return first.delay < second.delay;
  return first.state !== second.state || first.state.tasks.indexOf(first) < first.state.tasks.indexOf(second);
}
