import { addRow, areCompatible } from '../chart/assemble.js';
import {
  EventNode,
  PAYLOAD,
  isInside,
  type Condition,
  type Input,
  type Mapping,
  type Method,
  type RowNode,
  type StateNode,
  type TargetNode,
} from '../chart/nodes.js';
import { Phrase, TRIGGERS, type Clause } from '../decorators/rows.js';
import type { Item } from './read-nesting.js';
import { readActions, readEvents, readGuards, readTimer, relatedRuns } from './read-parts.js';
import type { ItemReader, Scope } from './scope.js';

function readTarget(reader: ItemReader, value: unknown, input: Input): TargetNode[] {
  const [word, values] = value instanceof Phrase ? value.clauses[0] : [undefined, [value]];
  const history = word && (word === 'history' ? 'shallow' : 'deep');
  const fallback = values[1] === undefined ? undefined : readTarget(reader, values[1], input);
  return reader.all([values[0]], 'State').map((state) => {
    if (history && state.children.length === 0) {
      reader.fault(
        `${state.id} holds no states, so it has no history. Go to it plainly, or mark it @State({ machine }).`,
      );
    } else if (fallback?.some((target) => target.state === state || !isInside(state, target))) {
      reader.fault(`the fallback is not inside ${state.id}. Choose a state that is.`);
    }
    return { state, history, fallback, input };
  });
}

/** The actions, `.with()` calls and targets of a row. Each is given what the last `.with()` before it gave. */
function readEffects(
  reader: ItemReader,
  clauses: readonly Clause[],
): Pick<RowNode, 'actions' | 'mappings' | 'targets'> {
  const actions: Method[] = [];
  const mappings: Mapping[] = [];
  const targets: TargetNode[] = [];
  let input = PAYLOAD;
  let isUsed = true;
  for (const [word, values] of clauses) {
    if (word === 'do') actions.push(...readActions(reader, values));
    if (word === 'to') targets.push(...values.flatMap((value) => readTarget(reader, value, input)));
    if (word === 'do' || word === 'to' || word === 'with') isUsed = word !== 'with';
    if ((word === 'when' || word === 'unless') && mappings.length > 0)
      reader.fault("a guard is given the event's own payload. Put it before with().");
    for (const method of word === 'with' ? reader.all([values[0]], 'mapping') : []) {
      if (method.isAsync) reader.fault(`${method.label} is async. Make it synchronous, or an @Activity.`);
      mappings.push((input = { kind: 'mapped', method, input, position: actions.length }));
    }
  }
  if (!isUsed) reader.fault('nothing follows with(). Put it before the actions and targets that it is for.');
  return { actions, mappings, targets };
}

function readTrigger(reader: ItemReader, source: StateNode, trigger: Clause | undefined): EventNode[] {
  const { chart } = reader.scope;
  const [word, values = []] = trigger ?? [];
  if (!word) return [chart.always];
  const isOfChildren = (word === 'onDone' || word === 'onError') && values.length > 0;
  if (word === 'on' || isOfChildren) {
    return values.flatMap((value) => {
      const [children, path = []] = reader.childrenOf(value) ?? [];
      if (children) return children.readTrigger(reader, source, word, path);
      if (isOfChildren) reader.fault(`${word}() takes a field marked @Children, or nothing.`);
      return isOfChildren ? [] : readEvents(reader, [value]);
    });
  }
  if (word === 'after') return [readTimer(reader, source, word, values[0])];
  if (word === 'onError') return [chart.error];
  if (word === 'onDone') {
    if (source.children.length === 0)
      reader.fault(
        `${source.id} holds no states, so it is never done. Drop onDone, or mark it @State({ machine }).`,
      );
    return [(source.done ??= new EventNode('done', `done ${source.id}`, source))];
  }
  return reader
    .all([values[0]], 'Activity')
    .flatMap(({ name, runs }) => {
      if (runs.length === 0) reader.fault(`no state runs ${name}. Add within(state).run(...).`);
      return relatedRuns(source, runs);
    })
    .map((run) => (word === 'onResolved' ? run.event : run.rejected));
}

/**
 * `from(m)` is one row on the machine itself, so that it fires once and is drawn once.
 * But a time-out or a completion belongs to each state, and so becomes a row for each.
 */
function sourcesOf(reader: ItemReader, source: StateNode, trigger: Clause | undefined): StateNode[] {
  const [word, values] = trigger ?? [];
  if (source !== reader.scope.state || !(word === 'after' || (word === 'onDone' && !values?.length)))
    return [source];
  const states = source.children.filter((state) =>
    word === 'after' ? !state.final : state.children.length > 0,
  );
  if (states.length === 0) reader.fault(`${word} fits no state of m. Put the row in the parent machine.`);
  return states;
}

/** Gives the `from(m)` row just added the rank that a row of each state would have. */
function rankAmongStates(scope: Scope): void {
  const { rows, children, orthogonal } = scope.state;
  const [row] = rows.splice(-1);
  // The rows that outer machines have for this one were read first, but lie further out.
  rows.splice(scope.everyStateRows++, 0, row);
  // Above regions it is their parent's row, and an error goes to the nearest state first.
  if (orthogonal || row.events[0] === scope.chart.error) return;
  for (const state of children) if (!state.final) state.rows.push(row);
}

/** Reads a `from(...)` item into one row for each source. */
export function readRow([reader, clauses]: Item): void {
  const { chart, state: machine } = reader.scope;
  const valuesOf = (wanted: string): unknown[] =>
    clauses.flatMap(([word, values]) => (word === wanted ? values : []));
  const triggers = clauses.filter(([word]) => TRIGGERS.includes(word));
  const trigger = triggers.at(0);
  const { targets } = readEffects(reader, clauses);
  const local = clauses.some(([word]) => word === 'local');
  const conditions: Condition[] = [];

  for (const [word, values] of clauses) {
    if (values.length === 0 && /^(from|on|to|when|unless)$/.test(word))
      reader.fault(`${word}() is empty. Fill it in.`);
    if (word !== 'when' && word !== 'unless') continue;
    for (const guard of readGuards(reader, values)) conditions.push({ guard, expected: word === 'when' });
  }
  if (triggers.length > 1) reader.fault('it has two triggers. Write a row for each.');
  if (!areCompatible(targets)) {
    const names = targets.map(({ state }) => state.id).join(' and ');
    reader.fault(`${names} cannot be active together. Give one target in each region.`);
  }

  for (const written of reader.all(valuesOf('from'), 'State')) {
    for (const source of sourcesOf(reader, written, trigger)) {
      if (source.final) reader.fault(`it leaves the final state ${source.id}. Use onDone() on its parent.`);
      const events = readTrigger(reader, source, trigger);
      // Read anew for each source, since two of them may be taken at once, each with its own payloads.
      addRow(chart, {
        source,
        events,
        conditions,
        ...readEffects(reader, clauses),
        local: local || source === machine,
      });
      if (source === machine) rankAmongStates(reader.scope);
    }
  }
}
