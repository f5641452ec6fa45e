// Commands for a tree of machines, and what is noted of each, whoever runs the tree.
import fc from 'fast-check';
import { LOCAL, join, type MachineDescription } from '../reference/description.js';
import { Document } from '../reference/document.js';
import { stateAt, type Driven } from './players.js';
import { EVENTS, pick, weighted } from './sketch.js';
import { show, type ChildSet, type Inside, type Outside, type World } from './world.js';

/** `machine` picks among the machines of the tree, and `which` among whatever else there is to pick. */
export const treeCommands = fc.record({
  call: weighted(
    ['dispatch', 12],
    ['sendEvent', 12],
    ['run', 10],
    ['spawn', 5],
    ['stopChild', 1],
    ['tick', 1],
    ['forceState', 2],
    ['start', 3],
    ['stop', 1],
    ['advance', 5],
    ['resolve', 2],
    ['reject', 1],
  ),
  machine: pick,
  which: pick,
});
export type TreeCommand = typeof treeCommands extends fc.Arbitrary<infer T> ? T : never;

/** One machine of a tree, whoever runs it. */
export interface Node {
  readonly hsm: Driven;
  readonly document: Document;
  set(id: string): ChildSet<Node & Pick<Inside, 'sendEvent'>>;
  readonly dataOf: (id: string) => unknown;
  sendEvent(event: string, payload: unknown): void;
}

export interface Stage {
  readonly root: Node;
  readonly world: World;
  advance(ms: number): void;
  /** What a policy does: runs waiting events until it is told to yield. */
  run(shouldYield: () => boolean): void;
}

export const instanceOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('.')));
export const labelOf = (parent: World, set: string, key: string, input: unknown): string =>
  `${parent.label}${set}[${key} ${show(input)}]/`;
/** The code of a child does not look at its own executor. */
export const UNSEEN = { activeStates: [] } as unknown as Outside;

const documents = new WeakMap<MachineDescription, Document>();
export function documentOf(chart: MachineDescription): Document {
  if (!documents.has(chart)) documents.set(chart, new Document(chart));
  return documents.get(chart)!;
}

function nodesOf(node: Node, name = ''): [string, Node][] {
  const below = node.document.sets.flatMap(({ id }) =>
    [...node.set(id)].flatMap(([key, child]) => nodesOf(child, `${name}${id}[${key}]/`)),
  );
  return [[name, node], ...below];
}

export function perform({ call, machine, which }: TreeCommand, payload: number, stage: Stage): unknown {
  const { root, world } = stage;
  const nodes = nodesOf(root).map(([, node]) => node);
  const node = machine % 3 === 0 ? root : nodes[(machine >> 2) % nodes.length];
  const { hsm, document } = node;
  const choose = <T>(choices: readonly T[]): T => choices[(which >> 2) % choices.length];
  const set = document.sets.length > 0 ? node.set(choose(document.sets).id) : undefined;
  const goal = world.seen.calls.length + 1 + (which % 6);
  switch (call) {
    case 'dispatch':
    case 'sendEvent':
      return hsm[call](EVENTS[which % 4] ?? join(choose(document.machines), LOCAL), payload);
    case 'run':
      return root.hsm.status === 'running' ? stage.run(() => world.seen.calls.length >= goal) : undefined;
    case 'spawn':
      return void set?.spawn(EVENTS[which % 3], payload);
    case 'stopChild':
      return set?.stop(choose([...set])?.[0] ?? '');
    case 'forceState':
      return hsm.forceState(stateAt(document, which));
    case 'advance':
      return stage.advance([10, 3, 7, 20][which % 4]);
    case 'resolve':
    case 'reject':
      return world.endActivity(which, call === 'resolve');
    case 'start':
      if (root.hsm.status !== 'running') world.listen();
      return root.hsm.status === 'running' ? undefined : root.hsm.start();
    default:
      return hsm[call]();
  }
}

/** One command, all that came of it, and the tree after it. */
export function entryOf(command: TreeCommand, answer: string, { root, world }: Stage) {
  const tree = nodesOf(root).map(([name, { hsm, document, dataOf }]) => {
    const data =
      hsm.status === 'stopped'
        ? []
        : document.states.filter(({ data }) => data).map(({ id }) => show(dataOf(id)));
    return `${name} ${hsm.status} ${hsm.activeStates.join()} ${data.join()}`;
  });
  const seen = world.takeSeen();
  return { command, answer, tree, ...seen, unhandled: seen.unhandled.sort() };
}
export type TreeEntry = ReturnType<typeof entryOf>;
