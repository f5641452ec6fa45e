// When the machines of one tree run. They share the root's policy and one loop, so that messages
// between them never grow the stack, and a paused machine holds up no other.
import { runEventLoop, runNext } from '../../engine/event-loop.js';
import type { Run } from '../../engine/run.js';
import { nextQueue, wakePolicy } from '../../engine/sending.js';
import type { Services } from '../../engine/services.js';

/** A machine, as its tree sees it. */
export interface TreeMember {
  readonly run: Run;
  readonly services: Services;
  readonly parent: TreeMember | undefined;
  readonly hasExited: boolean;
  /** Whether it is in the list of those that wait for a turn, and who is next there. */
  isListed: boolean;
  nextListed: TreeMember | undefined;
}

function isReady({ run, services, hasExited }: TreeMember): boolean {
  return run.status === 'running' && !run.activeStep && !hasExited && nextQueue(run, services) !== undefined;
}

/** Whether `member` is `top`, or a child of it at any depth. */
export function isAtOrBelow(top: TreeMember, member: TreeMember | undefined): boolean {
  while (member && member !== top) member = member.parent;
  return member === top;
}

export class Tree {
  /** How many children it has, at all depths. */
  size = 0;
  /** How many of its steps and loops are on the stack. While any is, no further machine is given a turn. */
  depth = 0;
  /** The machines whose step waits for a promise. */
  readonly paused = new Set<TreeMember>();
  /** Those who are told of each step of any of its children. */
  watchers: Set<(child: Run) => void> | undefined = undefined;
  #first: TreeMember | undefined = undefined;
  #last: TreeMember | undefined = undefined;
  #waiters: { member: TreeMember; resolve: () => void }[] = [];

  constructor(readonly root: TreeMember) {}

  /** Notes that a machine may have an event to run. */
  list(member: TreeMember): void {
    if (!member.isListed && member !== this.root && isReady(member)) this.append(member);
  }

  /** Gives a machine the last place in the line for a turn, unless it has one. */
  append(member: TreeMember): void {
    if (member.isListed || member === this.root) return;
    member.isListed = true;
    if (this.#last) this.#last.nextListed = member;
    else this.#first = member;
    this.#last = member;
  }

  /** The machines that wait for a turn, in their order. */
  *listed(): Generator<TreeMember> {
    for (let member = this.#first; member; member = member.nextListed) yield member;
  }

  /** Runs events while `draining` allows. Then tells the policy of those that are left, or else the waiters. */
  run(draining: boolean | (() => boolean)): void {
    if (this.depth > 0) return;
    let next = this.#next();
    for (; next && draining && (draining === true || !draining()); next = this.#next()) {
      // A policy's function may itself have run events.
      if (draining !== true) next = this.#next();
      if (next) this.#runOne(next, draining);
    }
    if (this.#waiters.length > 0) this.#tellWaiters();
    if (next) wakePolicy(this.root.run, this.root.services);
  }

  /** Runs one event, if any machine has one ready. */
  step(): boolean {
    const next = this.depth > 0 ? undefined : this.#next();
    if (!next) return false;
    this.#runOne(next, false);
    this.run(false);
    return true;
  }

  settled(member: TreeMember): Promise<void> {
    if (this.#isSettled(member)) return Promise.resolve();
    return new Promise((resolve) => this.#waiters.push({ member, resolve }));
  }

  /** The root goes first, so that it acts on its children's news before they make more. They take turns. */
  #next(): TreeMember | undefined {
    if (isReady(this.root)) return this.root;
    while (this.#first && !isReady(this.#first)) this.#unlistFirst();
    return this.#first;
  }

  #unlistFirst(): void {
    const first = this.#first as TreeMember;
    this.#first = first.nextListed;
    if (!this.#first) this.#last = undefined;
    first.nextListed = undefined;
    first.isListed = false;
  }

  #runOne(member: TreeMember, draining: boolean | (() => boolean)): void {
    const { run, services } = member;
    if (member !== this.root) this.#unlistFirst();
    this.depth++;
    try {
      const queue = nextQueue(run, services);
      if (queue) runNext(run, services, queue, false);
      // A paused machine carries on with the loop when it resumes.
      if (!run.activeStep) runEventLoop(run);
      else if (services.scheduling.draining !== true) services.scheduling.draining = draining;
    } finally {
      this.depth--;
    }
  }

  #isSettled(top: TreeMember): boolean {
    if (this.depth > 0 && (top === this.root || top.run.activeStep)) return false;
    if (top.run.activeStep || nextQueue(top.run, top.services)) return false;
    for (const member of this.paused) if (isAtOrBelow(top, member)) return false;
    for (let member = this.#first; member; member = member.nextListed)
      if (isReady(member) && isAtOrBelow(top, member)) return false;
    return true;
  }

  #tellWaiters(): void {
    this.#waiters = this.#waiters.filter(({ member, resolve }) => {
      if (!this.#isSettled(member)) return true;
      resolve();
      return false;
    });
  }
}
