// Shows a description much as its author would have written it, for the report of a failing case.
import type {
  MachineDescription,
  RowDescription,
  StateDescription,
  WithinDescription,
} from '../reference/description.js';
import { allStates } from '../reference/document.js';

const clause = (word: string, values: readonly unknown[]): string =>
  values.length > 0 ? `.${word}(${values.join(', ')})` : '';

function printWithin({ every, owns, runsChild, ...lists }: WithinDescription): string {
  const beats = every.map(({ interval, action }) => clause('every', [interval, action]));
  return [
    ...Object.entries(lists).map(([word, values]) => clause(word, values)),
    ...beats,
    owns ? '.owns(kids)' : '',
    runsChild ? '.run(kids)' : '',
  ].join('');
}

function printRow({
  sources,
  trigger,
  guards,
  actions,
  targets,
  local,
  forActions,
  forTargets,
}: RowDescription): string {
  const { kind, ...argument } = trigger;
  return [
    `from(${sources.map((source) => source || 'm').join(', ')})`,
    kind === 'eventless' ? '' : `.${kind}(${Object.values(argument).join()})`,
    ...guards.map(({ guard, unless }) => clause(unless ? 'unless' : 'when', [guard])),
    clause('with', forActions ? [forActions] : []),
    clause('do', actions),
    clause('with', forTargets ? [forTargets] : []),
    clause(
      'to',
      targets.map(({ state, history, fallback }) =>
        history ? `${history}History(${state}${fallback ? `, ${fallback}` : ''})` : state,
      ),
    ),
    local ? '.local()' : '',
  ].join('');
}

function printState(state: StateDescription, indent: string): string[] {
  const marks = (['initial', 'final', 'orthogonal', 'data'] as const).filter((mark) => state[mark]);
  return [
    indent + [state.name, ...marks, state.machine?.name, printWithin(state.within)].filter(Boolean).join(' '),
    ...state.children.flatMap((child) => printState(child, `${indent}  `)),
  ];
}

export function printMachine(machine: MachineDescription, isMounted = false): string {
  const mounted = new Set(allStates(machine.states).flatMap((state) => state.machine ?? []));
  const notable = machine.methods.filter((m) => m.kind !== 'action' || m.fails || Object.keys(m).length > 4);
  return [
    `\n${machine.name}${machine.orthogonal ? ' orthogonal' : ''} ${printWithin(machine.within)}`,
    ...machine.states.flatMap((state) => printState(state, '  ')),
    ...machine.rows.map((row) => `  ${printRow(row)}`),
    ...notable.map((method) => `  ${JSON.stringify(method)}`),
    ...[...mounted].map((sub) => printMachine(sub, true)),
    ...(machine.child && !isMounted ? [`\nkids:${printMachine(machine.child)}`] : []),
  ].join('\n');
}
