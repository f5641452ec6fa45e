// What can happen to a machine from outside a step.
import { type Cells, type Chart } from '../chart/chart.js';
import { contains, type ChildChannel, type EventNode, type Task } from '../chart/nodes.js';
import type { HsmStatus } from '../executors/types.js';
import { REQUESTS } from '../host/index.js';
import { mayHaveChildren, newsOf } from './family.js';
import { activeStatesIn, canComplete } from './table.js';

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

/** The events that may be sent to a chart. */
function signalsOf({ events, hooks, states }: Chart, lateCompletions: boolean): EventNode[] {
  if (!hooks) return [...events.values()];
  // Completions are raised by the hooks, and any name at all may be sent to such a chart.
  const sent = [...events.values()].filter(({ name }) => !/^done\.state(\.|$)/.test(name));
  const completing = states.filter((state) => state.index > 0 && lateCompletions && canComplete(state));
  const names = ['*', ...completing.map(({ id }) => `done.state.${id}`)];
  return [...new Set([...sent, ...names.map((name) => hooks.eventFor(name))])];
}

/** Whether one time-out is sure to be due before another timer: it was started no later, and is no longer. */
export function ringsBefore(first: Task, second: Task): boolean {
  if (first.method || second.method || first.repeats || !contains(first.state, second.state)) return false;
  if (typeof first.delay !== 'number' || typeof second.delay !== 'number') return false;
  if (first.delay !== second.delay) return first.delay < second.delay;
  return first.state !== second.state || first.state.tasks.indexOf(first) < first.state.tasks.indexOf(second);
}

/** The inputs of one chart. */
export class Inputs {
  /** A number for each task whose report a row can hear, and for each channel of children. */
  readonly numbers = new Map<Task | ChildChannel, number>();
  /** By event, all that children can tell it. */
  readonly news = new Map<EventNode, Input & { channel: ChildChannel }>();
  /** Whether the chart's hooks raise events within a step. */
  readonly hasRaisedSignals: boolean;
  readonly #chart: Chart;
  /** The events that may be sent, each with its place among them. */
  readonly #signals: Map<EventNode, number>;
  readonly #deferred: readonly EventNode[];
  readonly #neverDeferred: readonly EventNode[];

  /** `chart` is the stand-in of `original`. */
  constructor(chart: Chart, original: Chart, lateCompletions: boolean) {
    const signals = signalsOf(chart, lateCompletions);
    this.#chart = chart;
    this.#signals = new Map(signals.map((event, index) => [event, index]));
    this.#deferred = signals.filter(({ deferredIn }) => deferredIn.length > 0);
    this.#neverDeferred = signals.filter(({ deferredIn }) => deferredIn.length === 0);
    this.hasRaisedSignals = chart.hooks !== undefined && !lateCompletions;
    for (const task of chart.states.flatMap((state) => state.tasks)) {
      const events = task.method ? [task.event, task.rejected, chart.error] : [task.event];
      if (events.some((event) => event.sources.length > 0)) this.numbers.set(task, this.numbers.size);
    }
    for (const channel of chart.children.flatMap(({ channels }) => channels)) {
      const events = newsOf(original, channel);
      for (const event of events) this.news.set(event, { event, channel });
      if (events.length > 0) this.numbers.set(channel, this.numbers.size);
    }
  }

  /** False for an event that nothing ever sends or raises. */
  canCome(event: EventNode): boolean {
    if (event.kind === 'signal') return this.hasRaisedSignals || this.#signals.has(event);
    return !event.kind.startsWith('child') || this.news.has(event);
  }

  /** What can happen next, leaving out what would certainly change nothing, or do the same as another. */
  at({ cells, pending, running, status }: Situation): Input[] {
    if (status !== 'running') return status === 'idle' ? [{ event: REQUESTS.start }] : [];
    const { always, any, tick } = this.#chart;
    const active = activeStatesIn(this.#chart, cells);
    const heard = new Set<EventNode>();
    for (const { rows } of active)
      for (const { events } of rows) for (const event of events) heard.add(event);
    if (heard.has(always) || heard.has(any)) {
      // Events that no active row names all do the same, unless they are deferred.
      const unnamed = this.#neverDeferred.find((event) => !heard.has(event));
      for (const event of unnamed ? [unnamed, ...this.#deferred] : this.#deferred) heard.add(event);
    }
    const placeOf = (event: EventNode): number => this.#signals.get(event) ?? -1;
    const signals = [...heard].filter((event) => this.#signals.has(event));
    const inputs: Input[] = signals
      .sort((one, other) => placeOf(one) - placeOf(other))
      .map((event) => ({ event }));
    if (heard.has(always) || heard.has(tick) || active.some((state) => state.tick.length > 0))
      inputs.push({ event: tick });
    for (const task of pending) {
      if (task.method) inputs.push({ event: task.event, task }, { event: task.rejected, task });
      else if (!pending.some((other) => ringsBefore(other, task))) inputs.push({ event: task.event, task });
    }
    for (const input of this.news.values()) {
      const { channel } = input;
      if (channel.state ? running.includes(channel) : mayHaveChildren(cells, channel.set)) inputs.push(input);
    }
    return inputs;
  }
}
