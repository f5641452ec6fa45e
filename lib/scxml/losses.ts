// What a chart has that SCXML cannot carry, a sentence for each.
import type { Chart } from '../chart/chart.js';
import {
  contains,
  type ChildrenNode,
  type EventKind,
  type Method,
  type RowNode,
  type StateNode,
} from '../chart/nodes.js';
import type { Naming } from './naming.js';
import type { Variables } from './variables.js';

const NEVER_SENT: readonly EventKind[] = [
  'tick',
  'error',
  'resolved',
  'rejected',
  'childEmitted',
  'childDone',
  'childError',
];

const nameOf = (state: StateNode): string => state.id || 'the machine';

function* lossesOfState(state: StateNode, variables: Variables): Generator<string> {
  const name = nameOf(state);
  for (const { method } of state.tasks) if (method) yield `${name} runs the activity ${method.name}.`;
  if (state.tasks.some((task) => !task.method && task.delay === 0))
    yield `${name} has a time-out of 0 ms. It is queued on entry, without waiting for the clock.`;
  for (const { method } of state.tick)
    if (method) yield `${name} calls ${method.name} on each tick (onTick).`;
  if (state.final && state.parent.orthogonal)
    yield `The final state ${name} is a region, which other processors may refuse.`;
  if (state.data)
    yield `${name} has data. It is kept in the variable ${variables.of(state)}, which outlasts the state and which dataOf does not read.`;
}

/** The states without data that a row may enter with the result of a `.with()`, and that would use it. */
function givenMappedPayload({ states }: Chart, { targets, domain }: RowNode): StateNode[] {
  const mapped = targets.filter(({ input }) => input?.kind === 'mapped');
  if (!domain) return [];
  return mapped
    .flatMap(({ state: target }) => {
      // Entering any state of a region enters the other regions too.
      let top = target;
      for (let above = target; above.index > domain.index; above = above.parent)
        if (above.orthogonal) top = above;
      const entered = states.slice(top.index, top.end);
      for (let above = top.parent; above.index > domain.index; above = above.parent) entered.push(above);
      return entered;
    })
    .filter(
      (state) =>
        state !== domain &&
        !state.data &&
        state.entry.some(
          ({ method, task }) => method ?? (task && !task.method && typeof task.delay !== 'number'),
        ),
    );
}

function* lossesOfRow(chart: Chart, row: RowNode, names: Naming): Generator<string> {
  const { source, events, targets, local, domain } = row;
  const name = nameOf(source);
  for (const event of events.filter(({ kind }) => NEVER_SENT.includes(kind))) {
    const trigger = event.kind === 'error' ? 'onError' : event.name;
    yield `${name} has a row for ${trigger}. It is written for ${names.event(event)}, which nothing sends.`;
  }
  if (local && domain === source && source.orthogonal)
    yield `${name} has regions and a local row, on which other processors leave and enter it.`;
  for (const { id } of givenMappedPayload(chart, row))
    yield `${name} has a row with with() that may enter ${id}, whose entry actions and delays are given the event's own payload instead.`;
  for (const { state, history } of targets) {
    if (history && domain && contains(state, domain) && state.rememberedData.length > 0)
      yield `${name} has a row to the history of ${nameOf(state)} from inside. It recalls each state with its latest data.`;
  }
}

function lossOfChildren({ id, type, owners, channels }: ChildrenNode): string {
  const ties = [
    ...owners.map((state) => `${nameOf(state)} owns them`),
    ...channels.flatMap(({ state }) => (state ? `${nameOf(state)} runs one` : [])),
  ];
  return `${id} is a set of children of the class ${type.name}, which are not written${ties.length > 0 ? `: ${ties.join(', ')}` : ''}.`;
}

function* lossesOfMethod(method: Method, names: Naming): Generator<string> {
  const { name, label, fn, runs, isAsync } = method;
  if (runs.length > 0) return;
  if (label !== name)
    yield `The inline function ${label} is written as a call of ${names.method(method)}, without its body.`;
  if (isAsync) yield `${name} is async, and a script does not await it.`;
  // No table says what is emitted, so only the source can.
  if (/\bhsm\s*\.emit\(/.test(String(fn)))
    yield `${name} emits events, which other processors do not pass on.`;
}

export function* lossesOf(chart: Chart, names: Naming, variables: Variables): Generator<string> {
  for (const state of chart.states) yield* lossesOfState(state, variables);
  for (const { name, deferredIn } of chart.events.values())
    for (const state of deferredIn) yield `${nameOf(state)} defers ${name}.`;
  yield* chart.children.map(lossOfChildren);
  for (const row of chart.rows) yield* lossesOfRow(chart, row, names);
  for (const { state, persisted } of chart.mountings)
    for (const field of persisted) yield `${nameOf(state)} persists the field ${field}.`;
  for (const method of chart.methods) yield* lossesOfMethod(method, names);
}
