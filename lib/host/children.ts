// The children of a machine. These are functions, so that an add-on that has no use for them bundles none of it.
import type { ChildChannel, StateNode } from '../chart/nodes.js';
import type { MachineImage } from '../engine/image.js';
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

function resumeBelow(
  host: Host,
  { image, newStates, children }: TreeImage,
  tasks: Map<Host, readonly RunningTask[]>,
): void {
  // The children are in their sets before any of the parent's code can look for them.
  for (const [{ source }] of children) tableOf(host)?.add(source as Child);
  for (const { event, payload, child } of image.queue)
    if (event.kind === 'childError') (child as Child).errors.push((payload as { error: HsmError }).error);
  try {
    tasks.set(host, host.resume(image, newStates));
  } catch (error) {
    for (const [{ source }] of children)
      tableOf(host)?.remove(Object.assign(source as Child, { errors: [] }));
    throw error;
  }
  for (const [child, below] of children) resumeBelow(child.host, below, tasks);
}

/** As `host.resume`, for a whole tree. No event runs until all of it is in place. Gives each machine's tasks. */
export function resumeTree(host: Host, tree: TreeImage): Map<Host, readonly RunningTask[]> {
  const tasks = new Map<Host, readonly RunningTask[]>();
  const member = memberOf(host);
  if (member) member.tree.depth++;
  try {
    resumeBelow(host, tree, tasks);
  } finally {
    if (member) member.tree.depth--;
  }
  member?.wake();
  return tasks;
}
