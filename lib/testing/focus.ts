// The part of a chart that decides whether some rows fire: their cone of influence. A search of it runs the whole
// machine, but takes situations that differ only elsewhere for one, and tries only the guards and inputs that matter.
import { isActive, leafIn, type Cells } from '../chart/chart.js';
import {
  contains,
  type ChildChannel,
  type EventKind,
  type EventNode,
  type Method,
  type RowNode,
  type StateNode,
  type Task,
} from '../chart/nodes.js';
import type { Steering } from './attempt.js';
import { explore, type Edge, type Place, type View } from './explore.js';
import { ringsBefore, type Input, type Situation } from './inputs.js';
import type { Model, Outcome } from './model.js';
import { canBeTogether, hears } from './table.js';

/** The triggers that are not used up by a transition that is abandoned, as a time-out or a completion is. */
const REPEATABLE: readonly EventKind[] = ['signal', 'any', 'tick', 'error'];

/** Whether `other`, selected for the same event, can keep `row` from being taken. */
function canPreempt(other: RowNode, row: RowNode): boolean {
  // Inner rows come first, and a `from(m)` row ranks with those of each state of `m`.
  if (contains(row.source, other.source) || other.source === row.source.parent) return true;
  if (!row.domain || !other.domain || other.source.index > row.source.index) return false;
  const conflicts = contains(row.domain, other.domain) || contains(other.domain, row.domain);
  return conflicts && canBeTogether(row.source, other.source);
}

export class Focus implements View, Steering {
  /** The states whose active child is followed. With each, all above it are. */
  readonly followed = new Set<StateNode>();
  /** The rows that can change those, and the rows that decide whether these fire. */
  readonly rows = new Set<RowNode>();
  readonly #model: Model;
  readonly #guards = new Set<Method>();
  readonly #reporters = new Set<Task | ChildChannel>();
  /** The rows outside the focus, by the events that they hear and by their domain. */
  readonly #outside = new Map<EventNode | StateNode, Set<RowNode>>();
  #hearsErrors = false;
  /** False once it is known that what lies outside can make a difference. */
  #isClosed: boolean;

  constructor(model: Model, goal: RowNode | StateNode) {
    this.#model = model;
    // A raised event may come from any region.
    this.#isClosed = !model.inputs.hasRaisedSignals;
    for (const row of model.chart.rows) {
      for (const key of row.domain ? [row.domain, ...row.events] : row.events)
        this.#outside.set(key, (this.#outside.get(key) ?? new Set()).add(row));
    }
    if ('source' in goal) this.#widen([goal]);
    else this.#widen([], goal.parent);
  }

  /**
   * Shows `note` every step that it tries. Says whether that was all: then a row of the focus that no step took
   * never fires, and a child of a followed state that no step entered is never active.
   */
  search(maxSteps: number, note: (edge: Edge) => void, isOver = (): boolean => false): boolean {
    const model = this.#model;
    const limit = model.steps + maxSteps;
    const [root] = model.chart.states;
    for (;;) {
      const strays: RowNode[] = [];
      const taken = new Set<RowNode>();
      const visit = (edge: Edge): boolean => {
        const { round = [], next, rows } = edge.outcome;
        note(edge);
        for (const row of rows) taken.add(row);
        // A loop outside the focus keeps the step from ending, though other answers might have ended it.
        strays.push(...round.filter((row) => !this.rows.has(row)));
        // With other regions not final, the machine would have gone on.
        if (next?.status === 'done' && root.orthogonal) this.#isClosed = false;
        return true;
      };
      const search = {
        view: this,
        maxSteps: limit - model.steps,
        visit,
        isOver: () => strays.length > 0 || isOver(),
      };
      const places = explore(model, search);
      if (strays.length === 0) {
        const isAll = this.#isClosed && places.every(({ explored }) => explored);
        return isAll && this.#isProofAgainstFailures(places, taken, limit);
      }
      this.#widen(strays);
    }
  }

  keyOf({ cells, pending, running, status }: Situation): string {
    const { chart, inputs } = this.#model;
    const parts = [status, this.#lanesOf(cells, chart.top, chart.top.lane)];
    for (const state of this.followed)
      if (state.remembered) parts.push(this.#lanesOf(cells, state, state.memory));
    const reporters = [...pending, ...running].filter((each) => this.#reporters.has(each));
    return [...parts, reporters.map((each) => inputs.numbers.get(each)).sort()].join(';');
  }

  inputsOf(situation: Situation): Input[] {
    const { chart, inputs } = this.#model;
    const all = inputs.at(situation);
    if (situation.status !== 'running') return all;
    const rows = [...this.rows].filter(({ source }) => isActive(situation.cells, source));
    const matters = ({ event, task, channel }: Input): boolean =>
      this.#hearsErrors ||
      this.#reporters.has((task ?? channel) as Task) ||
      rows.some((row) => hears(row, event));
    if (!rows.some((row) => hears(row, chart.always))) return all.filter(matters);
    // Any input has the rows without a trigger tried again, so one stands for all that do no more.
    const neutral = all.find((input) => !matters(input));
    if (!neutral) this.#isClosed = false;
    return all.filter((input) => input === neutral || matters(input));
  }

  prefers(guard: Method): boolean {
    return this.#model.refusalOf(guard);
  }

  varies(guard: Method | 'failure'): boolean {
    return guard === 'failure' ? this.#hearsErrors : this.#guards.has(guard);
  }

  decides(row: RowNode): boolean {
    return this.#isClosed && this.rows.has(row) && this.#model.chart.error.sources.length === 0;
  }

  /**
   * A failure in any region abandons the transitions of all, and may come in any situation. To a focus that only
   * waits for events, an abandoned one is as if it had never been sent. So it is enough that an error, offered
   * at each place, leads to nothing new.
   */
  #isProofAgainstFailures(places: readonly Place[], taken: ReadonlySet<RowNode>, limit: number): boolean {
    const model = this.#model;
    const { error } = model.chart;
    if (error.sources.length === 0) return true;
    if (![...this.rows].every(({ events }) => events.every(({ kind }) => REPEATABLE.includes(kind))))
      return false;
    if (!this.#hearsErrors) return true;
    const keys = new Set(places.map(({ situation }) => this.keyOf(situation)));
    const isKnown = ({ rows, round, next }: Outcome): boolean =>
      !round &&
      rows.every((row) => taken.has(row) || !this.rows.has(row)) &&
      (!next || keys.has(this.keyOf(next)));
    for (const { situation } of places.filter((place) => place.situation.status === 'running')) {
      for (const outcome of model.outcomesOf(situation, { event: error }, this))
        if (model.steps > limit || !isKnown(outcome)) return false;
    }
    return true;
  }

  /** The lanes of a state, which begin at the cell `first`, with each leaf replaced by what the focus sees of it. */
  #lanesOf(cells: Cells, { lane, width }: StateNode, first: number): string {
    let text = '';
    for (let offset = 0; offset < width; offset++) {
      let state = leafIn(this.#model.chart, cells, first + offset);
      while (state && state.index > 0 && !this.followed.has(state.parent)) state = state.parent;
      if (state?.lane === lane + offset) text += `${String(state.index)},`;
    }
    return text;
  }

  /** Adds rows, and all that they depend on. */
  #widen(rows: readonly RowNode[], state?: StateNode): void {
    const added: RowNode[] = [];
    const add = (row: RowNode): void => {
      if (this.rows.has(row)) return;
      this.rows.add(row);
      added.push(row);
      for (const event of row.events) this.#outside.get(event)?.delete(row);
    };
    const follow = (first: StateNode): void => {
      for (let each = first; each.index >= 0 && !this.followed.has(each); each = each.parent) {
        this.followed.add(each);
        this.#outside.get(each)?.forEach(add);
      }
    };
    rows.forEach(add);
    if (state) follow(state);
    for (const row of added) {
      follow(row.source.parent);
      if (row.domain) follow(row.domain);
      for (const { guard } of row.conditions) this.#guards.add(guard);
      for (const event of row.events) {
        this.#statesBehind(event).forEach(follow);
        this.#rivalsOf(row, event).forEach(add);
      }
    }
  }

  #signalsOf(event: EventNode): EventNode[] {
    return event.kind === 'any' ? [...this.#model.chart.events.values()] : [event];
  }

  /** The rows outside the focus that decide whether a row is taken on one of its events. */
  #rivalsOf(row: RowNode, trigger: EventNode): RowNode[] {
    const { any } = this.#model.chart;
    const events = this.#signalsOf(trigger);
    // Any row may beat a deferral, and so let the event through to all regions.
    const isDeferred = events.some(({ deferredIn }) => deferredIn.length > 0);
    return [...events, ...(trigger === any || trigger.kind === 'signal' ? [any] : [])]
      .flatMap((event) => [...(this.#outside.get(event) ?? [])])
      .filter((other) => isDeferred || canPreempt(other, row));
  }

  /** Notes what an event comes from, and gives the states to follow in order to know when it can. */
  #statesBehind(event: EventNode): StateNode[] {
    const { kind, state } = event;
    const channel = this.#model.inputs.news.get(event)?.channel;
    const withRegions = (whole: StateNode): StateNode[] =>
      whole.orthogonal ? [whole, ...whole.children.flatMap(withRegions)] : [whole];
    this.#hearsErrors ||= kind === 'error';
    if (channel) {
      this.#reporters.add(channel);
      return (channel.state ? [channel.state] : channel.set.owners).map(({ parent }) => parent);
    }
    if (!state)
      return this.#signalsOf(event).flatMap(({ deferredIn }) => deferredIn.map(({ parent }) => parent));
    if (kind === 'done') return withRegions(state);
    const task = state.tasks.find(
      (each) => each.event === event || (each.method && each.rejected === event),
    ) as Task;
    this.#reporters.add(task);
    for (let above = state; above.index >= 0; above = above.parent)
      for (const other of above.tasks) if (ringsBefore(other, task)) this.#reporters.add(other);
    return [state.parent];
  }
}
