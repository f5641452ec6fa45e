// A workload as a user would write it, in TypeScript: a decorated class, or XState's configuration.
import { eventsOf, walk } from './workloads.mjs';

const IMPORTS = 'Action, Event, Guard, HsmDefinition, OrthogonalDefinition, State, Transitions, from, within';

/** Guards and histories are in the CD player alone, which is written out. */
export function decoratedSource(workload) {
  const nodes = [...walk(workload.root)].map(({ node }) => node);
  const table = [
    ...nodes.flatMap(({ name, children, entry, exit }) => [
      ...(children
        ? [`within(m.${name}).contains(${children.map((child) => `m.${child.name}`).join(', ')})`]
        : []),
      ...(entry ? [`within(m.${name}).onEntry(m.enter)`] : []),
      ...(exit ? [`within(m.${name}).onExit(m.leave)`] : []),
    ]),
    ...workload.rows.map((row) => `from(m.${row.from}).on(m.${row.on}).do(m.count).to(m.${row.to})`),
  ];
  return [
    `import { ${IMPORTS} } from 'hsmith';`,
    'declare const counter: { calls: number };',
    `@Transitions((m) => [\n${table.join(',\n')}\n])`,
    `export class Machine extends ${workload.root.orthogonal ? 'OrthogonalDefinition' : 'HsmDefinition'} {`,
    ...nodes.map(({ name }) => `@State() ${name}!: State;`),
    ...eventsOf(workload).map((name) => `@Event() ${name}!: Event;`),
    ...['count', 'enter', 'leave'].map((name) => `@Action() ${name}(): void { counter.calls++; }`),
    '}',
  ].join('\n');
}

/** A flat workload, with the named actions and typed events that make XState check it. */
export function xstateSource(workload) {
  const { root, rows } = workload;
  const events = eventsOf(workload).map((name) => `{ type: '${name}' }`);
  return [
    "import { setup } from 'xstate';",
    'declare const counter: { calls: number };',
    `export const machine = setup({ types: { events: {} as ${events.join(' | ')} }, actions: {`,
    'count: () => { counter.calls++; },',
    `} }).createMachine({ initial: '${root.children[0].name}', states: {`,
    ...rows.map((row) => `${row.from}: { on: { ${row.on}: { target: '${row.to}', actions: 'count' } } },`),
    '} });',
  ].join('\n');
}
