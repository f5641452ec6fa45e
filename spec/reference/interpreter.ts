// One step of a machine: the procedures of appendix D of W3C SCXML 1.0, with the rules of docs/errors.md.
import {
  addAncestorStatesToEnter,
  addDescendantStatesToEnter,
  computeEntrySet,
  computeExitSet,
  entryOrder,
  exitOrder,
  getProperAncestors,
  initialStates,
  isAtomicState,
  isDescendant,
  isInFinalState,
  removeConflictingTransitions,
  selfAndAncestors,
} from './algorithm.js';
import type { Delay } from './description.js';
import type { Document, State, Transition } from './document.js';
import { Fault, Runaway, type Event, type Host, type Visit } from './host.js';
import { defers, matches, rowsOf } from './matching.js';

const MAX_MICROSTEPS = 40;

/** A fault on its way outward from a state, looking for an `onError` row. */
interface Failure {
  readonly fault: Fault;
  readonly from: State | undefined;
}

/** What a step has come to. */
export interface Outcome {
  taken: boolean;
  readonly heard: Event[];
  readonly faults: Fault[];
}

export abstract class Interpreter {
  /** The states that are active to `isIn`. */
  protected configuration = new Set<State>();
  protected historyValue = new Map<State, State[]>();
  protected internalQueue: Event[] = [];
  protected readonly visits = new Map<State, Visit>();
  private failures: Failure[] = [];
  private outcome: Outcome = { taken: false, heard: [], faults: [] };
  private eventlessFailed = false;
  /** By state, how many of its exit actions have completed in this step without its being left. */
  private readonly completedExits = new Map<State, number>();
  private phase = 0;
  activeStates: string[] = [];
  event: Event = { kind: 'start', name: 'start' };

  constructor(
    protected readonly document: Document,
    protected readonly host: Host,
  ) {}

  protected abstract startTimer(visit: Visit, row: Transition, ms: number): void;
  protected abstract startActivity(visit: Visit, activity: string): void;
  protected abstract defer(event: Event): void;
  protected abstract turnAway(event: Event): void;
  protected abstract end(status: 'done' | 'stopped'): void;

  isIn(id: string): boolean {
    return this.configuration.has(this.document.state(id));
  }

  /** The inner loop of `mainEventLoop`. */
  protected macrostep(first: Event): Outcome {
    const outcome: Outcome = (this.outcome = { taken: false, heard: [], faults: [] });
    let tickIsDue = first.kind === 'tick';
    this.eventlessFailed = false;
    this.completedExits.clear();
    this.event = first;
    this.phase++;
    if (first.kind === 'start') this.enterRoot();
    else if (first.kind === 'force') this.force(first.state);
    else if (first.kind === 'tick') this.runTickActions();
    else if (first.kind !== 'stop') outcome.taken = this.offer(first);

    for (let microsteps = 0; first.kind !== 'stop'; microsteps++) {
      if (microsteps > MAX_MICROSTEPS) throw new Runaway();
      if (isInFinalState(this.document.root, this.configuration)) break;
      if (this.failures.length > 0) this.recover(this.failures.shift() as Failure);
      else if (tickIsDue) [tickIsDue, outcome.taken] = [false, this.offer(first)];
      else if (this.takeEventlessTransitions()) continue;
      else if (this.internalQueue.length > 0) this.offer(this.internalQueue.shift() as Event);
      else return outcome;
    }
    this.exitInterpreter(first.kind === 'stop' ? 'stopped' : 'done');
    return outcome;
  }

  private enterRoot(): void {
    const statesToEnter = new Set<State>();
    addDescendantStatesToEnter(this.document.root, statesToEnter);
    this.enterStates(statesToEnter);
  }

  /** Stays in the nearest active state above the target, and leaves its other regions alone. */
  private force(target: State): void {
    const domain = getProperAncestors(target).find((state) => this.configuration.has(state)) as State;
    const isRegion = domain.kind === 'parallel';
    const statesToExit = [...this.configuration].filter((state) =>
      isRegion ? selfAndAncestors(state).includes(target) : isDescendant(state, domain),
    );
    const statesToEnter = new Set<State>();
    addDescendantStatesToEnter(target, statesToEnter);
    addAncestorStatesToEnter(target, domain, statesToEnter);
    if (isRegion) this.host.reached('region forced');
    if (this.exitStates(statesToExit, [])) this.enterStates(statesToEnter);
  }

  private runTickActions(): void {
    for (const state of entryOrder(this.configuration)) this.executeContent(state.onTick, state);
  }

  private exitInterpreter(status: 'done' | 'stopped'): void {
    const before = this.configuration;
    this.end(status);
    this.phase++;
    this.configuration = new Set(before);
    for (const state of exitOrder(before)) {
      this.runExitActions(state);
      this.configuration.delete(state);
    }
    for (const state of exitOrder(before)) this.endVisit(state);
    if (status === 'done') this.configuration = before;
    else this.activeStates = [];
    this.outcome.faults.push(...this.failures.splice(0).map(({ fault }) => fault));
  }

  /** Whether a row took the event. */
  private offer(event: Event): boolean {
    if (event.kind === 'done' && !isInFinalState(event.state, this.configuration)) {
      this.host.reached('completion dropped');
      return false;
    }
    this.event = event;
    const enabled = this.selectTransitions(
      (row) => matches(row, event, this.document),
      (state) => defers(state, event),
    );
    if (!enabled) return false;
    const unbeaten = (state: State): boolean =>
      !enabled.some((row) => selfAndAncestors(row.source).includes(state) || state.transitions.includes(row));
    const deferring = [...this.configuration].filter((state) => defers(state, event));
    if (deferring.some(unbeaten)) this.defer(event);
    else if (enabled.length > 0) {
      if (deferring.length > 0) this.host.reached('deferral beaten');
      if (!this.microstep(enabled)) return false;
      this.outcome.heard.push(event);
      return true;
    } else if (event.kind === 'onRejected') this.fail('ACTIVITY_FAILED', event.visit.state, event.payload);
    else this.turnAway(event);
    return false;
  }

  /** Whether anything came of trying them. */
  private takeEventlessTransitions(): boolean {
    if (this.eventlessFailed) return false;
    const enabled = this.selectTransitions((row) => row.trigger.kind === 'eventless');
    if (enabled?.length === 0) return false;
    if (!enabled || !this.microstep(enabled)) this.eventlessFailed = true;
    return true;
  }

  private recover({ fault, from }: Failure): void {
    const states = from ? selfAndAncestors(from).filter((state) => this.configuration.has(state)) : [];
    const answers = new Map<string, boolean>();
    const earlier = this.failures.length;
    const { event } = this;
    for (const row of states.flatMap(rowsOf)) {
      if (row.trigger.kind !== 'onError') continue;
      this.event = { kind: 'error', name: 'error', payload: fault };
      const holds = this.conditionMatch(row, answers);
      if (holds === false) continue;
      const handled = holds && this.microstep([row]);
      const later = this.failures.splice(earlier);
      if (!holds) this.event = event;
      if (!handled) (later[0].fault.suppressed ??= []).push(fault);
      if (later.length > 0) this.host.reached('onError row failed');
      this.failures.push(...later.map((failure) => ({ ...failure, from: row.source.parent })));
      return;
    }
    this.event = event;
    this.outcome.faults.push(fault);
  }

  /** The enabled rows before conflicts are removed, or undefined if a guard threw. */
  private selectTransitions(
    fits: (row: Transition) => boolean,
    isLast: (state: State) => boolean = () => false,
  ): Transition[] | undefined {
    const enabled = new Set<Transition>();
    const answers = new Map<string, boolean>();
    for (const leaf of entryOrder(this.configuration).filter(isAtomicState)) {
      const path = selfAndAncestors(leaf);
      for (const row of path.slice(0, path.findIndex(isLast) + 1 || undefined).flatMap(rowsOf)) {
        const holds = fits(row) && this.conditionMatch(row, answers);
        if (holds === undefined) return undefined;
        if (!holds) continue;
        enabled.add(row);
        break;
      }
    }
    return [...enabled];
  }

  /** Undefined if a guard threw. */
  private conditionMatch({ guards, source }: Transition, answers: Map<string, boolean>): boolean | undefined {
    try {
      return guards.every(({ guard, unless }) => {
        if (answers.has(guard)) this.host.reached('guard answer reused');
        else answers.set(guard, this.call(guard, source) as boolean);
        return answers.get(guard) !== unless;
      });
    } catch (cause) {
      this.host.reached('guard failed');
      this.fail('GUARD_FAILED', source, cause);
      return undefined;
    }
  }

  /** False if the transition was abandoned. */
  private microstep(enabled: Transition[]): boolean {
    const transitions = removeConflictingTransitions(enabled, this.configuration);
    if (transitions.length < enabled.length) this.host.reached('conflict');
    if (transitions.length > 1) this.host.reached('several rows at once');
    if (!this.exitStates(computeExitSet(transitions, this.configuration), transitions)) return false;
    for (const transition of transitions) this.noteTaken(transition);
    this.enterStates(computeEntrySet(transitions, this.historyValue));
    return true;
  }

  private noteTaken({ trigger, targets, local }: Transition): void {
    this.host.reached(`${trigger.kind} row`);
    if (targets.length > 1) this.host.reached('several targets');
    if (targets.length > 0 && local) this.host.reached('local row');
    if (targets.length === 0) this.host.reached('internal row');
    for (const { state, history, fallback } of targets) {
      const remembered = history && this.historyValue.get(state);
      // Only then do deep and shallow history differ.
      const hasMoved = remembered?.some(
        (s) => s.parent !== state && !initialStates(s.parent as State).includes(s),
      );
      if (remembered) this.host.reached(hasMoved ? `${history} history recalled` : 'history recalled');
      else if (fallback) this.host.reached('history fallback');
    }
  }

  /** Runs the exit actions and the rows' actions, and only if none fails, leaves the states for good. */
  private exitStates(statesToExit: State[], transitions: Transition[]): boolean {
    const before = this.configuration;
    this.configuration = new Set(before);
    this.phase++;
    const left = exitOrder(statesToExit).every(
      (state) => this.runExitActions(state) && this.configuration.delete(state),
    );
    if (!left || !transitions.every(({ actions, source }) => this.executeContent(actions, source))) {
      this.host.reached(left ? 'row action failed' : 'exit action failed');
      this.configuration = before;
      return false;
    }
    for (const state of exitOrder(statesToExit)) {
      this.historyValue.set(state, entryOrder(statesToExit.filter((each) => isDescendant(each, state))));
      this.endVisit(state);
      this.completedExits.delete(state);
      this.eventlessFailed = false;
    }
    return true;
  }

  private enterStates(statesToEnter: Set<State>): void {
    const leaves = [...this.configuration, ...statesToEnter].filter(isAtomicState).map(({ id }) => id);
    this.activeStates = this.document.declared.filter((id) => leaves.includes(id));
    this.phase++;
    const queued = this.internalQueue.length;
    for (const state of entryOrder(statesToEnter)) {
      this.configuration.add(state);
      if (!this.executeContent(state.onEntry, state)) this.host.reached('entry action failed');
      this.beginVisit(state);
      if (state.kind === 'final') this.complete(state.parent as State);
    }
    if (this.internalQueue.slice(queued).filter(({ kind }) => kind === 'done').length > 1)
      this.host.reached('several completions at once');
  }

  private complete(state: State): void {
    if (!isInFinalState(state, this.configuration) || !state.parent) return;
    if (state.kind === 'parallel') this.host.reached('regions complete');
    if (state.transitions.some(({ trigger }) => trigger.kind === 'onDone'))
      this.internalQueue.push({ kind: 'done', name: 'done', state });
    if (state.parent.kind === 'parallel') this.complete(state.parent);
  }

  private beginVisit(state: State): void {
    const visit: Visit = { state, cleanUps: [], over: false };
    this.visits.set(state, visit);
    for (const job of state.jobs) {
      try {
        if (typeof job === 'string') this.startActivity(visit, job);
        else if ('delay' in job.trigger) this.startTimer(visit, job, this.delay(job.trigger.delay, state));
      } catch (cause) {
        this.fail('ACTION_FAILED', state, cause);
      }
    }
  }

  private delay(delay: Delay, state: State): number {
    return typeof delay === 'number' ? delay : (this.call(delay, state) as number);
  }

  private endVisit(state: State): void {
    const visit = this.visits.get(state) as Visit;
    visit.over = true;
    for (const cleanUp of visit.cleanUps) cleanUp();
  }

  /** False if one threw. Those that have completed in this step are not run again. */
  private runExitActions(state: State): boolean {
    const completed = this.completedExits.get(state) ?? 0;
    if (completed > 0) this.host.reached('exit action not repeated');
    return state.onExit.slice(completed).every((action, index) => {
      if (!this.executeContent([action], state)) return false;
      this.completedExits.set(state, completed + index + 1);
      return true;
    });
  }

  /** False if an action threw, which skips the rest. */
  private executeContent(actions: readonly string[], state: State): boolean {
    try {
      for (const action of actions) this.call(action, state);
      return true;
    } catch (cause) {
      this.fail('ACTION_FAILED', state, cause);
      return false;
    }
  }

  private call(method: string, state: State): unknown {
    return this.host.call(method, this.event.payload, { state, phase: this.phase });
  }

  private fail(code: string, state: State, cause: unknown): void {
    this.failures.push({ fault: new Fault(code, state.id, cause), from: state });
  }
}
