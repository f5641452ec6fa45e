// Members that are declared, and that nothing in the table names.
import type { Chart } from '../chart/chart.js';
import type { Method, Operation, TargetNode } from '../chart/nodes.js';
import { isMachineClass } from '../decorators/definition.js';
import { declaredBy, type Member } from '../decorators/metadata.js';
import type { Finding } from './finding.js';
import { emissionTestOf } from './source-text.js';

function fallbackOperations(targets: readonly TargetNode[] = []): Operation[] {
  return targets.flatMap(({ fallback, fallbackActions = [] }) => [
    ...fallbackActions,
    ...fallbackOperations(fallback),
  ]);
}

function methodsInUse({ states, rows }: Chart): Method[] {
  const operations = [
    ...states.flatMap((state) => [...state.entry, ...state.exit, ...state.tick, ...state.initialActions]),
    ...fallbackOperations(rows.flatMap((row) => row.targets)),
  ];
  return [
    ...operations.flatMap(({ method }) => method ?? []),
    ...rows.flatMap((row) => [
      ...row.actions,
      ...row.mappings.map(({ method }) => method),
      ...row.conditions.map(({ guard }) => guard),
    ]),
    ...states
      .flatMap(({ tasks }) => tasks)
      .flatMap((task) => task.method ?? (typeof task.delay === 'number' ? [] : task.delay)),
  ];
}

/** How a class or one of its bases declares a member. All mountings of the class share the result. */
function declarationOf(type: unknown, name: string | undefined): Member | undefined {
  if (!isMachineClass(type) || name === undefined) return undefined;
  return (
    declaredBy(type)?.members.find((each) => each.name === name) ??
    declarationOf(Object.getPrototypeOf(type), name)
  );
}

/** `heard` are the names of the events that a parent has rows for. */
function unusedEvents(chart: Chart, heard: ReadonlySet<string>): Finding[] {
  if (chart.hooks || chart.any.sources.length > 0) return [];
  const isUsed = (name: string): boolean => {
    const event = chart.events.get(name);
    return !event || event.sources.length + event.deferredIn.length > 0 || heard.has(name);
  };
  if ([...chart.events.keys()].every(isUsed)) return [];
  const declared = chart.mountings.flatMap(({ type, handles }) =>
    handles
      .filter(({ kind }) => kind === 'event')
      .map(({ id, name }) => ({ id, name, member: declarationOf(type, name) })),
  );
  // A local event of a class that is mounted twice is judged by all its mountings.
  const used = new Set(declared.filter(({ id }) => isUsed(id)).map(({ member }) => member));
  const mayBeEmitted = emissionTestOf(chart, new Set(declared.map(({ name }) => name)));
  const unused = declared.filter(({ name, member }) => !used.has(member) && !mayBeEmitted(name));
  return [...new Set(unused.map(({ id }) => id))].map((event) => ({
    kind: 'unused-event',
    event,
    message: `No row takes ${event}. Add one, or remove the event.`,
  }));
}

function unusedMethods(chart: Chart): Finding[] {
  // A function that is written in the table is in use.
  const declared = chart.methods.filter(({ property }) => property !== undefined);
  if (declared.length === 0) return [];
  const memberOf = ({ owner, property }: Method): Member | undefined =>
    declarationOf(chart.mountings[owner].type, property);
  // By declaration, so that a class that is mounted twice is judged once, by all its mountings.
  const settled = new Set([...new Set(methodsInUse(chart))].map(memberOf));
  return declared.flatMap((method) => {
    const member = memberOf(method);
    if (!member || settled.has(member)) return [];
    settled.add(member);
    const word = member.kind.toLowerCase();
    const message = `The table never names the ${word} ${method.name}. Use it, or remove its decorator.`;
    return { kind: `unused-${word}` as Finding['kind'], member: method.name, message };
  });
}

/** `family` are the charts that may have this one's machines as children. */
export function unusedMembers(chart: Chart, family: readonly Chart[]): Finding[] {
  const sets = family
    .flatMap(({ children }) => children)
    .filter(({ type }) => type === chart.mountings[0].type);
  const heard = sets.flatMap(({ channels }) => channels.flatMap(({ emitted }) => [...emitted.keys()]));
  return [...unusedEvents(chart, new Set(heard)), ...unusedMethods(chart)];
}
