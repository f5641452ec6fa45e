// One machine of a tree: what it tells its parent, and how it takes its turns.
import type { Cells } from '../../chart/chart.js';
import type { ChildChannel, EventNode, Operation } from '../../chart/nodes.js';
import { CHILDREN_CHANGED } from '../../engine/event-loop.js';
import type { Family } from '../../engine/family.js';
import { report } from '../../engine/report.js';
import { servicesOf, type Run } from '../../engine/run.js';
import { enqueue, nextQueue } from '../../engine/sending.js';
import type { Services } from '../../engine/services.js';
import type { EventSource, Step } from '../../engine/step.js';
import { HsmError } from '../../errors/hsm-error.js';
import type { Scheduler } from '../../policies/policy.js';
import type { Hsm } from '../hsm.js';
import { Tree, isAtOrBelow, type TreeMember } from './tree.js';

/** A child, as its parent knows it. */
export interface Child extends EventSource {
  readonly channel: ChildChannel;
  readonly key: string;
  readonly input: unknown;
  readonly member: Member;
  /** Grows with each spawn. */
  readonly order: number;
  /** Its errors that the parent has yet to hear of. They must not go stale with it. */
  readonly errors: HsmError[];
  /** Set from the request to run its exit actions early, if they have to be awaited, to the end of that step. */
  exiting?: PromiseLike<unknown> | undefined;
}

/** What a machine does with children of its own. */
export interface Offspring {
  execute(operation: Operation, step: Step, input: unknown): PromiseLike<unknown> | undefined;
  rollBack(): void;
  receive(event: EventNode, payload: unknown): void;
  stepFinished(step: Step): void;
  /** Takes a child out of its set, and makes all that it has queued stale. */
  remove(child: Child): void;
}

function hasMoved({ cells }: Run, { plan }: Step, before: Cells): boolean {
  const hasEntered = plan.items.slice(0, plan.size).some(({ role }) => role === 'occupy');
  return hasEntered || cells.some((cell, index) => cell !== before[index]);
}

export class Member implements Family, TreeMember, Scheduler {
  readonly services: Services;
  tree: Tree;
  /** Set if it is a child. */
  child: Child | undefined = undefined;
  /** Set if it has a field marked `@Children`. */
  offspring: Offspring | undefined = undefined;
  /** How many parents are above it. */
  level: number;
  isListed = false;
  nextListed: TreeMember | undefined = undefined;
  /** Whether `CHILDREN_CHANGED` is in its queue. */
  awaitsChange = false;
  /** A child is its own scheduler, and takes this from the root's. */
  pacesDispatch = false;
  #awaitsTick = false;
  /** Where it was when it ran its exit actions ahead of its stop. */
  #exitedFrom: Cells | undefined = undefined;

  constructor(
    readonly run: Hsm & Run,
    public parent: Member | undefined,
  ) {
    this.tree = parent?.tree ?? new Tree(this);
    this.level = parent ? parent.level + 1 : 0;
    this.services = servicesOf(run);
    this.services.family = this;
  }

  get hasExited(): boolean {
    return this.#exitedFrom !== undefined;
  }

  /** It is not to stop yet, so it takes its turns again, and runs its exit actions when it does stop. */
  goOn(): void {
    this.#exitedFrom = undefined;
  }

  get parentMachine(): object | undefined {
    return this.child && (this.parent?.run.cells[this.child.channel.set.owner] as object);
  }

  execute(operation: Operation, step: Step, input: unknown): PromiseLike<unknown> | undefined {
    return this.offspring?.execute(operation, step, input);
  }

  rollBack(): void {
    this.offspring?.rollBack();
  }

  receive(event: EventNode, payload: unknown): void {
    if (event === CHILDREN_CHANGED) this.awaitsChange = false;
    else this.offspring?.receive(event, payload);
  }

  emitted({ name }: EventNode, payload: unknown): void {
    const event = this.child?.channel.emitted.get(name);
    if (event) this.#tellParent(event, (key, machine) => ({ key, machine, payload }));
  }

  passOn(error: HsmError): boolean {
    const { parent, child } = this;
    if (!parent || !child) return false;
    if (child.cancelled) {
      report(parent.run, error);
    } else {
      child.errors.push(error);
      this.#tellParent(child.channel.error, (key, machine) => ({ key, machine, error }));
    }
    return true;
  }

  enterStep(): void {
    this.tree.depth++;
  }

  leaveStep(): void {
    const { tree } = this;
    tree.depth--;
    if (this.run.activeStep) tree.paused.add(this);
    else if (tree.paused.size > 0) tree.paused.delete(this);
  }

  stepFinished(step: Step): void {
    const { parent, child, run } = this;
    if (child && this.tree.watchers) for (const watcher of this.tree.watchers) watcher(run);
    if (step.macrostep.ending === 'leaving') {
      this.#exitedFrom = run.cells.slice();
      this.services.scheduling.draining = false;
      return;
    }
    // An event that was dispatched to it meanwhile may have entered states, which must be left too.
    if (this.#exitedFrom && hasMoved(run, step, this.#exitedFrom)) this.goOn();
    if (step.macrostep.isTick) this.#awaitsTick = false;
    if (run.status !== 'running') this.awaitsChange = false;
    this.offspring?.stepFinished(step);
    if (!parent || !child || child.cancelled) return;
    if (run.status === 'done') this.#tellParent(child.channel.done, (key, machine) => ({ key, machine }));
    if (run.status !== 'stopped') return;
    // Someone has stopped its executor.
    parent.offspring?.remove(child);
    parent.noteChange();
  }

  attachScheduler(): Scheduler | undefined {
    if (!this.child) return undefined;
    if (this.run.status === 'done' || this.run.status === 'stopped')
      throw new HsmError(
        'ENDED',
        `The child ${this.child.key} has ended, and cannot start again. Spawn another.`,
      );
    this.pacesDispatch = this.tree.root.services.scheduling.scheduler?.pacesDispatch === true;
    return this;
  }

  wake(): void {
    this.runTree(false);
  }

  runTree(draining: boolean | (() => boolean)): void {
    this.tree.list(this);
    this.tree.run(draining);
  }

  stepTree(): boolean {
    return this.tree.step();
  }

  settled(): Promise<void> {
    if (this.offspring) return this.tree.settled(this);
    // Without children it need not search the tree, which would make waiting for each of many quadratic.
    if (!this.run.activeStep && !nextQueue(this.run, this.services)) return Promise.resolve();
    return new Promise((resolve) => (this.services.scheduling.waiters ??= []).push(resolve));
  }

  contains(other: Family | undefined): boolean {
    return isAtOrBelow(this, other as Member | undefined);
  }

  /** Queues a tick, unless one is waiting already. */
  passTick(): void {
    const { run } = this;
    if (this.#awaitsTick || run.status !== 'running') return;
    this.#awaitsTick = true;
    enqueue(run, run.chart.tick, undefined, undefined);
    this.wake();
  }

  /** Its children have changed. Unless a step of its own did that, it is given one. */
  noteChange(): void {
    const { run } = this;
    if (this.awaitsChange || run.activeStep?.finished === false || run.status !== 'running') return;
    this.awaitsChange = true;
    enqueue(run, CHILDREN_CHANGED, undefined, undefined);
    this.wake();
  }

  #tellParent(event: EventNode, newsOf: (key: string, machine: unknown) => object): void {
    const { parent, child } = this;
    if (!parent || !child || child.cancelled) return;
    enqueue(parent.run, event, newsOf(child.key, this.run.cells[0]), child);
    parent.wake();
  }
}

/** The member of an executor, which from now on is in a tree: that of `parent`, or else its own. */
export function memberOf(hsm: Hsm, parent?: Member): Member {
  const member = hsm.services?.family as Member | undefined;
  if (!member) return new Member(hsm, parent);
  // One that has sets of its own became a member when it was mounted.
  return parent ? Object.assign(member, { parent, tree: parent.tree, level: parent.level + 1 }) : member;
}
