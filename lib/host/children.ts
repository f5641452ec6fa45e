// The children of a machine. These are functions, so that an add-on that has no use for them bundles none of it.
import type { ChildChannel, ChildrenNode, StateNode } from '../chart/nodes.js';
import { Resumption, isOverdue, resumeImages, type MachineImage } from '../engine/image.js';
import type { HsmError } from '../errors/hsm-error.js';
import type { ChildTable } from '../executors/children/child-table.js';
import type { Child, Member } from '../executors/children/member.js';
import { Host, type RunningTask } from './host.js';

/** A child, as its parent knows it. */
export interface ChildHandle {
  /** Its set, and the state that runs it if one does. */
  readonly channel: ChildChannel;
  /** Its key in that set. */
  readonly key: string;
  /** What it was made from. */
  readonly input: unknown;
  /** The host of its executor. */
  readonly host: Host;
  /** What stands for it as the `child` of a queued event, in its parent's image. */
  readonly source: object;
}

/** A machine and all its children, ready to go on. */
export interface TreeImage {
  /** The machine itself. */
  readonly image: MachineImage;
  /** The active states that are to be entered, being new since the image was taken. */
  readonly newStates: readonly StateNode[];
  /** Its children, made by `createChild`, in the order of their sets. */
  readonly children: readonly (readonly [ChildHandle, TreeImage])[];
  /** For a child, its place in the line of those that wait for a turn. */
  readonly turn?: number | undefined;
}

const memberOf = ({ executor }: Host): Member | undefined => executor.services?.family as Member | undefined;
const tableOf = (host: Host): ChildTable | undefined => memberOf(host)?.offspring as ChildTable | undefined;

function handleOf(child: Child): ChildHandle {
  const { channel, key, input, member } = child;
  return { channel, key, input, host: new Host(member.run), source: child };
}

/** The children in all of a machine's sets. One that has finished stays until the parent has heard of that. */
export function childrenOf(host: Host): ChildHandle[] {
  return tableOf(host)?.all().map(handleOf) ?? [];
}

/** The machine that has this one as a child. */
export function parentOf(host: Host): Host | undefined {
  const parent = memberOf(host)?.parent;
  return parent && new Host(parent.run);
}

/** Calls a set's function, and gives an idle child that is not yet in the set. */
export function createChild(host: Host, channel: ChildChannel, key: string, input: unknown): ChildHandle {
  return handleOf((tableOf(host) as ChildTable).create(channel, key, input));
}

/** Whether the function of a set declares a parameter for its input. */
export function takesInput(host: Host, set: ChildrenNode): boolean {
  return tableOf(host)?.sets.get(set)?.make.length !== 0;
}

/** By executor, the place of each child of the tree that waits for a turn. */
export function turnsOf(host: Host): Map<object, number> {
  return new Map(Array.from(memberOf(host)?.tree.listed() ?? [], ({ run }, turn) => [run, turn]));
}

/** Whether any machine of the tree is in a step, or is telling its listeners of one. */
export function isTreeBusy(host: Host): boolean {
  const tree = memberOf(host)?.tree;
  return tree ? tree.depth > 0 || tree.paused.size > 0 : host.phase !== 'between steps';
}

/** Calls `listener` after each step of any machine in the tree, through ends and restarts. Gives the function that ends it. */
export function watchTree(host: Host, listener: (stepped: Host) => void): () => void {
  const tree = memberOf(host)?.tree;
  const unwatch = host.watch(() => listener(host));
  const watcher = (child: object): void => listener(new Host(child as Host['executor']));
  if (tree) (tree.watchers ??= new Set()).add(watcher);
  return () => {
    unwatch();
    tree?.watchers?.delete(watcher);
  };
}

/** The machines of a tree, each before its children. */
function flatten(host: Host, tree: TreeImage, machines: [Host, TreeImage][] = []): [Host, TreeImage][] {
  machines.push([host, tree]);
  for (const [child, below] of tree.children) flatten(child.host, below, machines);
  return machines;
}

function addChildren(host: Host, { children }: TreeImage): void {
  for (const [{ source }] of children) tableOf(host)?.add(source as Child);
}

/** As `host.place`, for a whole tree. The children are put in their sets. */
export function placeTree(root: Host, tree: TreeImage): void {
  for (const [host, own] of flatten(root, tree)) {
    host.place(own.image);
    addChildren(host, own);
  }
}

/** Puts the children in their sets, and notes what their parent has yet to hear. */
function relate(host: Host, tree: TreeImage): void {
  addChildren(host, tree);
  for (const { event, payload, child } of tree.image.queue) {
    if (event.kind === 'childError') (child as Child).errors.push((payload as { error: HsmError }).error);
    if (event.kind === 'childrenChanged') (memberOf(host) as Member).awaitsChange = true;
  }
}

/** Lines the children up as they were, and behind them those with overdue timers, as the clock would have. */
function lineUp(machines: readonly [Host, TreeImage][], now: number): void {
  const waiting: [Member, turn: number][] = [];
  const late: [Member, due: number, order: number][] = [];
  for (const [host, { image, turn }] of machines) {
    const member = memberOf(host) as Member;
    if (turn !== undefined) waiting.push([member, turn]);
    for (const task of image.tasks)
      if (isOverdue(task, now)) late.push([member, task.due ?? 0, task.order ?? 0]);
  }
  waiting.sort((one, other) => one[1] - other[1]);
  late.sort((one, other) => one[1] - other[1] || one[2] - other[2]);
  for (const [member] of [...waiting, ...late]) member.tree.append(member);
}

/**
 * As `host.resume`, for a whole tree. No event runs until all of it is in place. A child whose image
 * is idle is started. Gives the tasks of each machine, a parent's before its children's.
 */
export function resumeTree(root: Host, tree: TreeImage): (readonly RunningTask[])[] {
  const member = memberOf(root);
  if (!member) return [root.resume(tree.image, tree.newStates)];
  const machines = flatten(root, tree);
  const resumptions = machines.map(
    ([host, { image, newStates }]) => new Resumption((memberOf(host) as Member).run, image, newStates),
  );
  member.tree.depth++;
  try {
    resumeImages(resumptions, () => {
      for (const [host, own] of machines) relate(host, own);
      lineUp(machines, root.clock.now());
    });
  } finally {
    member.tree.depth--;
  }
  member.wake();
  return resumptions.map(({ jobs }) => jobs);
}
