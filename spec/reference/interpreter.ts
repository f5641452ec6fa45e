// One step of a machine: the procedures of appendix D of W3C SCXML 1.0, with the rules of docs/errors.md.
import {
  addAncestorStatesToEnter,
  addDescendantStatesToEnter,
  computeEntrySet,
  computeExitSet,
  entryOrder,
  exitOrder,
  getProperAncestors,
  isAtomicState,
  isDescendant,
  isInFinalState,
  removeConflictingTransitions,
  selfAndAncestors,
} from './algorithm.js';
import type { Children } from './children.js';
import { noteTaken } from './coverage.js';
import { StateData } from './data.js';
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

export type Ending = 'done' | 'stopped' | 'leaving';

/** What a step has come to. */
export interface Outcome {
  taken: boolean;
  readonly heard: Event[];
  readonly emitted: Event[];
  readonly faults: Fault[];
}

export abstract class Interpreter {
  /** The states that are active to `isIn`. */
  protected configuration = new Set<State>();
  protected historyValue = new Map<State, State[]>();
  protected internalQueue: Event[] = [];
  protected readonly visits = new Map<State, Visit>();
  private failures: Failure[] = [];
  protected outcome: Outcome = { taken: false, heard: [], emitted: [], faults: [] };
  protected abstract readonly children: Children;
  readonly data = new StateData();
  /** Whether it has run its exit actions, ahead of those of the state that owns it. */
  hasExited = false;
  private eventlessFailed = false;
  /** By state, the effects of each exit action that has completed in this step without the state's being left. */
  private readonly completedExits = new Map<State, (() => unknown)[][]>();
  /** While an exit action runs, the functions that repeat what it emits, spawns and stops. */
  exitEffects: (() => unknown)[] | undefined = undefined;
  private phase = 0;
  activeStates: string[] = [];
  event: Event = { kind: 'start', name: 'start' };

  constructor(
    protected readonly document: Document,
    protected readonly host: Host,
  ) {}

  protected abstract startTimer(visit: Visit, row: Transition, ms: number): void;
  protected abstract startActivity(visit: Visit, activity: string, payload: unknown): void;
  protected abstract report(fault: Fault): void;
  protected abstract defer(event: Event): void;
  protected abstract turnAway(event: Event): void;
  protected abstract end(status: Ending): void;

  isIn(id: string): boolean {
    return this.configuration.has(this.document.state(id));
  }

  /** The inner loop of `mainEventLoop`. */
  protected macrostep(first: Event): Outcome {
    const outcome: Outcome = (this.outcome = { taken: false, heard: [], emitted: [], faults: [] });
    let tickIsDue = first.kind === 'tick';
    this.eventlessFailed = false;
    this.completedExits.clear();
    this.event = first;
    this.phase++;
    const ending = { stop: 'stopped', leave: 'leaving' }[first.kind as string] as Ending | undefined;
    if (first.kind === 'start') this.enterRoot();
    else if (first.kind === 'force') this.force(first.state);
    else if (first.kind === 'tick') this.runTickActions();
    else if (!ending) outcome.taken = this.offer(first);
    if (first.kind === 'news' && first.news === 'error' && !outcome.taken)
      this.report((first.payload as { error: Fault }).error);

    for (let microsteps = 0; !ending; microsteps++) {
      if (microsteps > MAX_MICROSTEPS) throw new Runaway();
      if (isInFinalState(this.document.root, this.configuration)) break;
      if (this.failures.length > 0) this.recover(this.failures.shift() as Failure);
      else if (tickIsDue) [tickIsDue, outcome.taken] = [false, this.offer(first)];
      else if (this.takeEventlessTransitions()) continue;
      else if (this.internalQueue.length > 0) this.offer(this.internalQueue.shift() as Event);
      else return outcome;
    }
    this.exitInterpreter(ending ?? 'done');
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
    const lacking = entryOrder(statesToEnter).find(({ data }) => data);
    if (lacking) this.outcome.faults.push(new Fault('NO_DATA', lacking.id));
    else if (this.exitStates([statesToExit], [])) this.enterStates(statesToEnter, [statesToExit]);
  }

  private runTickActions(): void {
    for (const state of entryOrder(this.configuration))
      this.executeContent(state.onTick, state, this.givenTo(state));
  }

  private exitInterpreter(status: Ending): void {
    const before = this.configuration;
    this.end(status);
    this.phase++;
    this.children[status === 'leaving' ? 'exitAll' : 'stopAll'](this.children.all());
    this.configuration = new Set(before);
    for (const state of exitOrder(before)) {
      if (!this.hasExited) this.runExitActions(state);
      this.configuration.delete(state);
    }
    if (status !== 'leaving') for (const state of exitOrder(before)) this.endVisit(state);
    if (status !== 'stopped') this.configuration = before;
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
        else answers.set(guard, this.call(guard, source, this.event.payload) as boolean);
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
    const exitSets = transitions.map((transition) => computeExitSet([transition], this.configuration));
    const payloads = this.exitStates(exitSets, transitions);
    if (!payloads) return false;
    const entered = new Map<State, unknown>();
    for (const [index, transition] of transitions.entries()) {
      noteTaken(this.host, transition, this.event, this.historyValue);
      for (const state of computeEntrySet([transition], this.historyValue)) {
        entered.set(state, payloads[index]);
        if (state.data)
          this.host.reached(this.data.enter(state, transition, payloads[index]) ? 'data recalled' : 'data');
      }
    }
    this.enterStates(computeEntrySet(transitions, this.historyValue), exitSets, entered);
    return true;
  }

  /**
   * Runs the exit actions and the rows' actions, and only if none fails, leaves the states for good.
   * It then gives each row's payload for its targets.
   */
  private exitStates(exitSets: State[][], transitions: Transition[]): unknown[] | undefined {
    const before = this.configuration;
    const statesToExit = exitSets.flat();
    const { length: emitted } = this.outcome.emitted;
    const payloads: unknown[] = [];
    this.configuration = new Set(before);
    this.phase++;
    this.children.beginTransition();
    const left = exitOrder(statesToExit).every((state) => {
      const together = exitSets.find((states) => states.includes(state)) as State[];
      if (together.some(({ order, onExit }) => order <= state.order && onExit.length > 0))
        this.children.exitAll(this.children.ownedBy(state));
      return this.runExitActions(state) && this.configuration.delete(state);
    });
    if (!left || !transitions.every((transition) => this.executeRow(transition, payloads))) {
      this.host.reached(left ? 'row action failed' : 'exit action failed');
      if (this.outcome.emitted.splice(emitted).length > 0) this.host.reached('emission undone');
      this.configuration = before;
      this.children.abandon();
      return undefined;
    }
    for (const state of entryOrder(statesToExit)) this.data.leave(state);
    for (const state of exitOrder(statesToExit)) {
      this.historyValue.set(state, entryOrder(statesToExit.filter((each) => isDescendant(each, state))));
      this.endVisit(state);
      this.completedExits.delete(state);
      this.eventlessFailed = false;
    }
    return payloads;
  }

  /** False if an action or a `.with()` threw. Otherwise adds what the targets are given to `payloads`. */
  private executeRow(
    { source, trigger, forActions, actions, forTargets }: Transition,
    payloads: unknown[],
  ): boolean {
    let payload = trigger.kind === 'every' ? this.givenTo(source) : this.event.payload;
    return this.attempt(source, () => {
      if (forActions) payload = this.call(forActions, source, payload);
      for (const action of actions) this.call(action, source, payload);
      if (forTargets) payload = this.call(forTargets, source, payload);
      payloads.push(payload);
    });
  }

  private enterStates(
    statesToEnter: Set<State>,
    exitSets: State[][] = [],
    payloads?: Map<State, unknown>,
  ): void {
    const leaves = [...this.configuration, ...statesToEnter].filter(isAtomicState).map(({ id }) => id);
    this.activeStates = this.document.declared.filter((id) => leaves.includes(id));
    this.phase++;
    const { sets } = this.document;
    this.children.commit(exitSets.flatMap(entryOrder), (set) =>
      this.failures.push({ fault: new Fault('NO_OWNER'), from: sets.find(({ id }) => id === set)?.home }),
    );
    const queued = this.internalQueue.length;
    for (const state of entryOrder(statesToEnter)) {
      this.configuration.add(state);
      const payload = this.data.givenTo(state, payloads ? payloads.get(state) : this.event.payload);
      if (!this.executeContent(state.onEntry, state, payload)) this.host.reached('entry action failed');
      for (const { id } of sets.filter(({ id }) => state.runs.includes(id)))
        this.attempt(state, () => this.children.spawn(id, state.id, payload, state));
      this.beginVisit(state, payload);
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

  private beginVisit(state: State, payload: unknown): void {
    const visit: Visit = { state, cleanUps: [], over: false };
    const msOf = (delay: Delay): number =>
      typeof delay === 'number' ? delay : (this.call(delay, state, payload) as number);
    this.visits.set(state, visit);
    for (const job of state.jobs) {
      this.attempt(state, () => {
        if (typeof job === 'string') this.startActivity(visit, job, payload);
        else if ('delay' in job.trigger) this.startTimer(visit, job, msOf(job.trigger.delay));
      });
    }
  }

  private endVisit(state: State): void {
    const visit = this.visits.get(state) as Visit;
    visit.over = true;
    for (const cleanUp of visit.cleanUps) cleanUp();
  }

  /** False if one threw. Those that have completed in this step are not run again. */
  private runExitActions(state: State): boolean {
    const completed = this.completedExits.get(state) ?? [];
    this.completedExits.set(state, completed);
    if (completed.length > 0) this.host.reached('exit action not repeated');
    return state.onExit.every((action, index) => {
      const effects = completed.at(index);
      if (effects) {
        try {
          for (const repeat of effects) repeat();
          return true;
        } catch (cause) {
          this.fail('ACTION_FAILED', state, cause);
          return false;
        }
      }
      const noted = (this.exitEffects = []);
      const isComplete = this.executeContent([action], state, this.givenTo(state));
      this.exitEffects = undefined;
      if (isComplete) completed.push(noted);
      return isComplete;
    });
  }

  /** False if an action threw, which skips the rest. */
  private executeContent(actions: readonly string[], state: State, payload: unknown): boolean {
    return this.attempt(state, () => actions.forEach((action) => this.call(action, state, payload)));
  }

  private attempt(state: State, work: () => void): boolean {
    try {
      work();
      return true;
    } catch (cause) {
      if (cause instanceof Runaway) throw cause;
      this.fail('ACTION_FAILED', state, cause);
      return false;
    }
  }

  private givenTo(state: State): unknown {
    return this.data.givenTo(state, this.event.payload);
  }

  private call(method: string, state: State, payload: unknown): unknown {
    return this.host.call(method, payload, { state, phase: this.phase });
  }

  private fail(code: string, state: State, cause: unknown): void {
    this.failures.push({ fault: new Fault(code, state.id, cause), from: state });
  }
}
