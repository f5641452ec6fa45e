// Finds and lists the children of a machine. What it reads of a set does not grow with the set, but for skipping.
import type { ChildrenNode } from '../chart/nodes.js';
import type { HsmDefinition } from '../decorators/definition.js';
import type { Children } from '../executors/children/children.js';
import type { Hsm } from '../executors/hsm.js';
import { hostOf } from '../host/index.js';
import { clip } from './preview.js';
import type { ChildPath, TreeLine } from './protocol.js';
import { Rejection } from './requests.js';

/** How many children are listed of each of the machine's own sets, of each set below those, and below those in all. */
export const PAGE_SIZE = 20;
const NESTED_PAGE_SIZE = 5;
const MOST_NESTED = 100;
const MOST_LEVELS = 5;

type AnySet = Children<HsmDefinition, unknown>;

function setsOf(hsm: Hsm): [ChildrenNode, AnySet][] {
  const host = hostOf(hsm);
  return host.chart.children.map((node) => [
    node,
    Reflect.get(host.instanceAt(node.owner), node.field) as AnySet,
  ]);
}

export function setOf(hsm: Hsm, id: string): AnySet {
  const found = setsOf(hsm).find(([node]) => node.id === id);
  if (found) return found[1];
  throw new Rejection(404, `${hostOf(hsm).chart.name} has no children called ${clip(id)}.`);
}

/** The machine at the end of a path, if there is one. */
export function findMachine(root: Hsm, path: ChildPath): Hsm | undefined {
  return path.reduce<Hsm | undefined>((parent, [set, key]) => parent && setOf(parent, set).get(key), root);
}

export function machineAt(root: Hsm, path: ChildPath): Hsm {
  const hsm = findMachine(root, path);
  if (hsm) return hsm;
  throw new Rejection(404, `There is no child ${clip(path.flat().join(' '))}. It may have ended.`);
}

/** The events of the child at the end of a path that its parent has a row for. */
export function eventsHeardFrom(root: Hsm, path: ChildPath): string[] {
  const { children } = hostOf(machineAt(root, path.slice(0, -1))).chart;
  return [...(children.find(({ id }) => id === path.at(-1)?.[0])?.channels[0].emitted.keys() ?? [])];
}

function slice<Item>(items: Iterable<Item>, skip: number, count: number): Item[] {
  const taken: Item[] = [];
  for (const item of items) {
    if (taken.length >= count) break;
    if (skip-- <= 0) taken.push(item);
  }
  return taken;
}

/** The tree below a machine, as lines. `pages` says which page of each of its own sets is wanted. */
export function treeOf(hsm: Hsm, pages: readonly number[]): TreeLine[] {
  let room = MOST_NESTED;
  const linesBelow = (parent: Hsm, above: ChildPath): TreeLine[] =>
    setsOf(parent).flatMap(([{ id, type }, set], index): TreeLine[] => {
      const { size } = set;
      const isOwn = above.length === 0;
      if (!isOwn && size === 0) return [];
      const page = isOwn ? Math.max(0, Math.min(pages.at(index) ?? 0, Math.ceil(size / PAGE_SIZE) - 1)) : 0;
      const nested = above.length < MOST_LEVELS ? Math.min(NESTED_PAGE_SIZE, room) : 0;
      const listed = slice(set, page * PAGE_SIZE, isOwn ? PAGE_SIZE : nested);
      if (!isOwn) room -= listed.length;
      return [
        { kind: 'set', path: above, id, machine: type.name, size, page, listed: listed.length },
        ...listed.flatMap(([key, child]): TreeLine[] => {
          const path: ChildPath = [...above, [id, key]];
          const standing = child.status === 'running' ? clip(child.activeStates.join(', ')) : child.status;
          return [{ kind: 'child', path, standing }, ...linesBelow(child, path)];
        }),
      ];
    });
  return linesBelow(hsm, []);
}
