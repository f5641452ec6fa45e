// The children of one machine, by "The order of things" in docs/children.md.
import type { Document, State } from './document.js';
import { Fault, type Birth, type Host } from './host.js';

/** What a parent asks of a child's machine. */
export interface ChildMachine {
  readonly status: string;
  readonly hasExited: boolean;
  obey(request: 'start' | 'leave' | 'stop'): void;
  /** The transition for which it ran its exit actions was abandoned. */
  goOn(): void;
}

export interface Child<Machine = ChildMachine> extends Birth {
  readonly machine: Machine;
}

/** What the children ask of their parent. */
export interface Parent<Machine> {
  canSpawn(): boolean;
  isActive(state: State): boolean;
  make(birth: Birth): Machine;
  report(fault: Fault): void;
  childrenChanged(): void;
}

export class Children<Machine extends ChildMachine = ChildMachine> {
  /** In the order of spawning. */
  private members: Child<Machine>[] = [];
  /** Set while the transition under way may yet be abandoned. */
  private pending:
    { before: Child<Machine>[]; toStart: Child<Machine>[]; toStop: Child<Machine>[] } | undefined;
  private exited: Child<Machine>[] = [];

  constructor(
    private readonly document: Document,
    private readonly host: Host,
    private readonly parent: Parent<Machine>,
  ) {}

  /** Set by set. */
  all(): Child<Machine>[] {
    return this.document.sets.flatMap(({ id }) => this.members.filter(({ set }) => set === id));
  }

  get(set: string, key: string): Child<Machine> | undefined {
    return this.members.find((child) => child.set === set && child.key === key);
  }

  spawn(set: string, key: string, input: unknown, runBy?: State): void {
    if (!this.parent.canSpawn()) throw new Fault('NOT_RUNNING');
    if (this.get(set, key)) throw new Fault('KEY_IN_USE');
    const birth: Birth = { set, key, input, runBy, gone: false, errors: [] };
    if (!this.pending && this.lacksOwner(birth)) throw new Fault('NO_OWNER');
    const child = Object.assign(birth, { machine: this.parent.make(birth) });
    this.members.push(child);
    if (this.pending) this.pending.toStart.push(child);
    else child.machine.obey('start');
    this.parent.childrenChanged();
  }

  stop(set: string, key: string): boolean {
    const child = this.get(set, key);
    if (!child) return false;
    this.members = this.members.filter((each) => each !== child);
    if (this.pending) this.pending.toStop.push(child);
    else this.stopAll([child]);
    this.parent.childrenChanged();
    return true;
  }

  /** From now on nothing is heard from it, but its errors are not lost. */
  remove(child: Birth): void {
    this.members = this.members.filter((each) => each !== child);
    child.gone = true;
    if (child.errors.length > 0) this.host.reached('error of a stopped child');
    for (const fault of child.errors.splice(0)) this.parent.report(fault);
  }

  beginTransition(): void {
    this.pending = { before: [...this.members], toStart: [], toStop: [] };
  }

  abandon(): void {
    const { before, toStart, toStop } = this.pending!;
    if (toStart.length + toStop.length > 0) this.host.reached('spawn or stop undone');
    this.pending = undefined;
    this.stopAll(toStart);
    this.members = before;
  }

  /** The states have changed. `refuse` is told of each set that was given a child while none of their owners is active. */
  commit(left: readonly State[], refuse: (set: string) => void): void {
    const { toStart = [], toStop = [] } = this.pending ?? {};
    this.pending = undefined;
    this.stopAll([...toStop, ...left.flatMap((state) => this.ownedBy(state))]);
    for (const child of toStart.filter(({ gone }) => !gone)) {
      if (!this.lacksOwner(child)) child.machine.obey('start');
      else {
        refuse(child.set);
        this.stopAll([child]);
      }
    }
  }

  /** Has children run their exit actions, ahead of their stop. */
  exitAll(children: readonly Child<Machine>[]): void {
    for (const child of children.filter(({ machine }) => !machine.hasExited)) {
      this.host.reached('child exited early');
      this.exited.push(child);
      child.machine.obey('leave');
    }
  }

  stopAll(children: readonly Child<Machine>[]): void {
    for (const child of children) this.remove(child);
    for (const { machine } of children) machine.obey('stop');
  }

  /** Those that ran their exit actions and were not stopped after all go on. */
  goOn(): void {
    for (const { gone, machine } of this.exited.splice(0)) {
      if (gone) continue;
      this.host.reached('child went on');
      machine.goOn();
    }
  }

  /** One that the transition under way has spawned belongs to the next visit. */
  ownedBy(state: State): Child<Machine>[] {
    return this.all().filter(
      ({ set, runBy, machine }) =>
        machine.status !== 'idle' && (runBy ? runBy === state : state.owns.includes(set)),
    );
  }

  private lacksOwner({ set, runBy }: Birth): boolean {
    const owners = this.document.states.filter(({ owns }) => owns.includes(set));
    return !runBy && owners.length > 0 && !owners.some((state) => this.parent.isActive(state));
  }
}
