// The children of one machine: spawning and stopping them, in step with its transitions.
import { isActive } from '../../chart/chart.js';
import type { ChildChannel, ChildrenNode, EventNode, Operation, StateNode } from '../../chart/nodes.js';
import { MAX_LEVELS } from '../../engine/family.js';
import { noteEffect } from '../../engine/completed-exits.js';
import { LEAVE, STOP } from '../../engine/event-loop.js';
import { fail } from '../../engine/failures.js';
import { jobsOf } from '../../engine/jobs.js';
import { report } from '../../engine/report.js';
import { isBeforeCommit, type Step } from '../../engine/step.js';
import { HsmError } from '../../errors/hsm-error.js';
import { memberOf, type Child, type Member, type Offspring } from './member.js';
import { allOf, requestOf, startChild } from './requests.js';

const MAX_CHILDREN = 1_000_000;

/** The children of one field, by key, and the function that makes one. */
export interface SetState {
  readonly children: Map<string, Child>;
  readonly make: (input: unknown, key: string) => unknown;
}

let spawns = 0;

export class ChildTable implements Offspring {
  readonly sets = new Map<ChildrenNode, SetState>();
  /** Spawned, and stopped, by a transition that may yet be abandoned. The sets already show both. */
  #toStart: Child[] = [];
  #toStop: Child[] = [];
  /** Those whose exit actions have run in this step, ahead of their owner's. */
  #exited: Child[] = [];
  /** The stops that are still under way. */
  readonly #stopping = new Set<PromiseLike<unknown>>();

  constructor(readonly member: Member) {}

  /** Makes a child and its executor, and changes nothing here. */
  create(channel: ChildChannel, key: string, input: unknown): Child {
    const { member: parent } = this;
    const { set } = channel;
    const machine = this.#stateOf(set).make.call(parent.run.cells[set.owner], input, key);
    if (!(machine instanceof set.type))
      throw this.#refusal(
        'INVALID_ARGUMENT',
        set,
        `must make a new ${set.type.name}. Return one from its function.`,
      );
    const member = memberOf(parent.run.executorFor(machine as never), parent);
    if (parent.services.jobs?.runsActivities === false) jobsOf(member.run).runsActivities = false;
    return (member.child = { channel, key, input, member, order: ++spawns, errors: [], cancelled: false });
  }

  /** Puts a child in its set. */
  add(child: Child): void {
    this.#stateOf(child.channel.set).children.set(child.key, child);
    this.member.tree.size++;
  }

  spawn(channel: ChildChannel, key: string, input: unknown): Child {
    const step = this.member.run.activeStep;
    const mustWait = step !== undefined && isBeforeCommit(step);
    this.#requireRoom(channel.set, key);
    const unowned = mustWait ? undefined : this.#lackOfOwner(channel);
    if (unowned) throw unowned;
    const child = this.create(channel, key, input);
    this.add(child);
    if (mustWait) noteEffect(step, () => this.spawn(channel, key, input));
    if (!mustWait) startChild(child);
    // An empty array would grow to 17 places.
    else if (this.#toStart.length === 0) this.#toStart = [child];
    else this.#toStart.push(child);
    this.member.noteChange();
    return child;
  }

  stop(set: ChildrenNode, key: string): boolean {
    const { children } = this.#stateOf(set);
    const child = children.get(key);
    const step = this.member.run.activeStep;
    if (!child) return false;
    children.delete(key);
    if (step !== undefined && isBeforeCommit(step)) {
      noteEffect(step, () => this.stop(set, key));
      this.#toStop.push(child);
    } else {
      void this.#stopAll([child]);
    }
    this.member.noteChange();
    return true;
  }

  remove(child: Child): void {
    if (child.cancelled) return;
    const { children } = this.#stateOf(child.channel.set);
    if (children.get(child.key) === child) children.delete(child.key);
    child.cancelled = true;
    this.member.tree.size--;
    if (child.errors.length > 0) for (const error of child.errors.splice(0)) report(this.member.run, error);
  }

  execute({ role, state, subject }: Operation, step: Step, input: unknown): PromiseLike<unknown> | undefined {
    if (role === 'stopChildren')
      return this.#toStop.length > 0 ? this.#stopAll(this.#toStop.splice(0)) : undefined;
    if (role === 'exitChildren') return this.#exitAll(this.#ownedBy(state));
    if (role === 'endChildren') {
      if (step.macrostep.ending === 'leaving') return this.#exitAll(this.all());
      return allOf([...this.#stopping, this.#stopAll(this.all())]);
    }
    if (role === 'disown') this.#toStop = this.#toStop.concat(this.#ownedBy(state));
    else if (role === 'spawn') this.spawn(subject as ChildChannel, state.id, input);
    else if (this.#toStart.length > 0) this.#startAll(step);
    return undefined;
  }

  rollBack(): void {
    const stopped = this.#toStop.splice(0);
    void this.#stopAll(this.#toStart.splice(0));
    const changed = new Set<Map<string, Child>>();
    for (const child of stopped) {
      if (!child.cancelled) changed.add(this.#stateOf(child.channel.set).children.set(child.key, child));
    }
    for (const children of changed) {
      const inOrder = [...children.values()].sort((one, other) => one.order - other.order);
      children.clear();
      for (const child of inOrder) children.set(child.key, child);
    }
    // No transition has taken a child's error after all, so it goes on up.
    const { run } = this.member;
    const { event, payload, macrostep } = run.activeStep as Step;
    if (event.kind === 'childError' && macrostep.cause === 'asked')
      report(run, (payload as { error: HsmError }).error);
  }

  receive(event: EventNode, payload: unknown): void {
    if (event.kind !== 'childDone' && event.kind !== 'childError') return;
    for (const set of this.member.run.chart.children) {
      const isOwn = set.channels.some(({ done, error }) => event === done || event === error);
      const child = isOwn ? this.#stateOf(set).children.get((payload as { key: string }).key) : undefined;
      if (child && event.kind === 'childDone') this.remove(child);
      else child?.errors.shift();
    }
  }

  stepFinished(step: Step): void {
    if (this.#exited.length > 0 && !this.member.hasExited) this.#letGoOn();
    if (step.macrostep.isTick) for (const { member } of this.all()) member.passTick();
  }

  /** Every child, set by set. */
  all(): Child[] {
    return [...this.sets.values()].flatMap(({ children }) => [...children.values()]);
  }

  #stateOf(set: ChildrenNode): SetState {
    return this.sets.get(set) as SetState;
  }

  /** The children that end with a state. One that this very transition has spawned belongs to the next visit. */
  #ownedBy(state: StateNode): Child[] {
    const owned = [...this.sets].flatMap(([{ owners, channels }, { children }]) => {
      if (owners.includes(state))
        return [...children.values()].filter(({ channel }) => !channel.state || channel.state === state);
      const child = channels.some((channel) => channel.state === state) ? children.get(state.id) : undefined;
      return child?.channel.state === state ? [child] : [];
    });
    return owned.filter(({ member }) => member.run.status !== 'idle');
  }

  #startAll(step: Step): void {
    const due = this.#toStart;
    this.#toStart = [];
    for (const child of due) {
      if (child.cancelled) continue;
      const unowned = this.#lackOfOwner(child.channel);
      if (unowned) {
        fail(step, unowned, this.member.run.chart.mountings[child.channel.set.owner].state);
        void this.#stopAll([child]);
      } else {
        startChild(child);
      }
    }
  }

  #stopAll(children: readonly Child[]): PromiseLike<unknown> | undefined {
    // All first, so that none is heard from while another's exit actions run.
    for (const child of children) this.remove(child);
    const stopping: Promise<unknown> | undefined = allOf(
      children.map((child) => requestOf(child, STOP)),
    )?.finally(() => this.#stopping.delete(stopping as Promise<unknown>));
    if (stopping) this.#stopping.add(stopping);
    return stopping;
  }

  #exitAll(children: readonly Child[]): PromiseLike<unknown> | undefined {
    const due = children.filter(({ member }) => !member.hasExited);
    this.#exited = this.#exited.concat(due);
    // Two owners in concurrent regions may ask at once, and both wait for the one run.
    return allOf(due.map((child) => (child.exiting ??= requestOf(child, LEAVE))));
  }

  /** The transition that had them run their exit actions was abandoned, so they go on, as their owner does. */
  #letGoOn(): void {
    for (const child of this.#exited.splice(0)) {
      const { member, cancelled } = child;
      if (cancelled) continue;
      child.exiting = undefined;
      member.goOn();
      if (member.offspring instanceof ChildTable) member.offspring.#letGoOn();
      member.wake();
    }
  }

  #refusal(code: string, { id }: ChildrenNode, text: string): HsmError {
    return new HsmError(code, `${this.member.run.chart.name}.${id} ${text}`, { member: id });
  }

  #requireRoom(set: ChildrenNode, key: string): void {
    const { run, tree, level, services } = this.member;
    const limit = services.options.maxChildren ?? MAX_CHILDREN;
    if (run.status !== 'running' || run.activeStep?.macrostep.ending)
      throw this.#refusal(
        'NOT_RUNNING',
        set,
        'cannot spawn before its machine starts, or once it is ending.',
      );
    if (this.#stateOf(set).children.has(key))
      throw this.#refusal(
        'KEY_IN_USE',
        set,
        `already has a child "${key}". Stop it first, or choose another key.`,
      );
    if (level >= MAX_LEVELS)
      throw this.#refusal(
        'CHILD_LIMIT',
        set,
        `would be more than ${String(MAX_LEVELS)} levels deep. Make the tree flatter.`,
      );
    if (tree.size >= limit)
      throw this.#refusal(
        'CHILD_LIMIT',
        set,
        `would make more than ${String(limit)} children in one tree. Stop some, or raise maxChildren.`,
      );
  }

  /** With none of its owners active, nothing would ever stop the child. */
  #lackOfOwner({ set, state }: ChildChannel): HsmError | undefined {
    const { owners } = set;
    if (state || owners.length === 0 || owners.some((owner) => isActive(this.member.run.cells, owner)))
      return undefined;
    const names = owners.map(({ id }) => id).join(' or ');
    return this.#refusal(
      'NO_OWNER',
      set,
      `can have children only in ${names}. Spawn there, or let a state further out own it.`,
    );
  }
}
