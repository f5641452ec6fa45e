// The parts that both kinds of table item have: events, actions and timers.
import { anyEvent, tick } from '../chart/handles.js';
import { EventNode, contains, type Method, type StateNode } from '../chart/nodes.js';
import type { ItemReader } from './scope.js';

const isAsync = (method: Method): boolean => method.isAsync;

/** Declared events, and the built-in ones. */
export function readEvents(reader: ItemReader, values: readonly unknown[]): EventNode[] {
  const { chart } = reader.scope;
  return values.flatMap((value) =>
    value === tick ? chart.tick : value === anyEvent ? chart.any : reader.all([value], 'Event'),
  );
}

/** Actions, noting those that only `AsynchronousHsm` can run. */
export function readActions(reader: ItemReader, values: readonly unknown[]): Method[] {
  const { chart, type } = reader.scope;
  const actions = reader.all(values, 'Action');
  for (const { label: name } of actions.filter(isAsync)) {
    chart.synchronousFaults.add(
      `${type.name}: ${name} is async. Use AsynchronousHsm, or make it an @Activity.`,
    );
  }
  return actions;
}

/** Guards, which may not be async. */
export function readGuards(reader: ItemReader, values: readonly unknown[]): Method[] {
  const guards = reader.all(values, 'Guard');
  for (const { label: name } of guards.filter(isAsync))
    reader.fault(`the guard ${name} is async. Make it synchronous.`);
  return guards;
}

/** The runs that a row of `source` hears: those of the states above or below it, or else all. */
export function relatedRuns<Run extends { readonly state: StateNode }>(
  source: StateNode,
  runs: readonly Run[],
): readonly Run[] {
  const related = runs.filter(({ state }) => contains(state, source) || contains(source, state));
  return related.length > 0 ? related : runs;
}

/** Gives a state a timer, and returns the event that it fires. */
export function readTimer(
  reader: ItemReader,
  state: StateNode,
  word: 'after' | 'every',
  value: unknown,
): EventNode {
  const repeats = word === 'every';
  const delay = typeof value === 'number' ? value : (reader.all([value], 'delay').at(0) ?? 1);
  if (typeof delay === 'number' && !(repeats ? delay > 0 : delay >= 0)) {
    reader.fault(`${word}(${String(delay)}) is no length of time. Give a number above 0.`);
  }
  const event = new EventNode(
    word,
    `${word} ${typeof delay === 'number' ? String(delay) : delay.name}`,
    state,
  );
  state.tasks.push({ state, event, delay, repeats });
  return event;
}
