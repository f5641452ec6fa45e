// Unfolds a description into what SCXML calls the document: one tree of states, with their transitions.
import {
  LOCAL,
  SET,
  join,
  type Delay,
  type MachineDescription,
  type MethodDescription,
  type RowDescription,
  type StateDescription,
  type Trigger,
  type WithinDescription,
} from './description.js';

export interface State {
  readonly id: string;
  readonly parent: State | undefined;
  readonly order: number;
  readonly kind: 'atomic' | 'final' | 'compound' | 'parallel';
  readonly children: State[];
  readonly initial: boolean;
  readonly data: boolean;
  readonly description: StateDescription;
  /** The sets of children that it owns, and those of which it runs one. */
  readonly owns: string[];
  readonly runs: string[];
  readonly transitions: Transition[];
  /** The `from(m)` rows of the machine that this state is. They come before its `transitions`. */
  readonly everyState: Transition[];
  readonly onEntry: string[];
  readonly onExit: string[];
  readonly onTick: string[];
  readonly activities: string[];
  /** Its timers and activities, in the order that they start. */
  readonly jobs: (Transition | string)[];
  readonly defers: string[];
}

/** With `history`, it stands for a history pseudo-state that is a child of `state`. */
export interface Target {
  readonly state: State;
  readonly history?: 'shallow' | 'deep' | undefined;
  readonly fallback?: State | undefined;
}

/** Methods are named by their path from the root. */
export interface Transition {
  readonly source: State;
  readonly trigger: Trigger | { readonly kind: 'every'; readonly delay: Delay };
  readonly guards: RowDescription['guards'];
  readonly actions: readonly string[];
  readonly forActions?: string | undefined;
  readonly forTargets?: string | undefined;
  readonly targets: readonly Target[];
  readonly local: boolean;
}

export class Document {
  /** In document order, the root first. */
  readonly states: State[] = [];
  readonly methods = new Map<string, MethodDescription>();
  /** The paths of all instances, the root's included. */
  readonly machines: string[] = [];
  /** The sets of children, each with the state of the instance that has it. */
  readonly sets: { id: string; home: State }[] = [];
  /** The ids in the order of the fields, which `contains` and `regions` do not change. */
  readonly declared: string[];
  readonly root: State;

  constructor(readonly description: MachineDescription) {
    const { within, orthogonal } = description;
    const root = { name: '', initial: true, final: false, children: [], orthogonal, within };
    this.root = this.addState({ ...root, machine: description }, '', undefined);
    this.addTable(description, '');
    for (const state of this.states)
      state.jobs.push(...state.transitions.filter((row) => row.trigger.kind === 'after'));
    this.declared = declaredIds(description, '');
  }

  state(id: string): State {
    const state = this.states.find((each) => each.id === id);
    if (!state) throw new Error(`The description has no state ${id}.`);
    return state;
  }

  private addState(description: StateDescription, path: string, parent: State | undefined): State {
    const { machine, final, initial } = description;
    const id = join(path, description.name);
    const children = machine?.states ?? description.children;
    const nesting = (machine ?? description).orthogonal ? 'parallel' : 'compound';
    const state: State = {
      id,
      parent,
      initial,
      description,
      data: description.data === true,
      owns: [],
      runs: [],
      order: this.states.length,
      kind: final ? 'final' : children.length > 0 ? nesting : 'atomic',
      ...{ children: [], transitions: [], onEntry: [], onExit: [], onTick: [], activities: [], defers: [] },
      everyState: [],
      jobs: [],
    };
    this.states.push(state);
    for (const child of children) state.children.push(this.addState(child, machine ? id : path, state));
    return state;
  }

  /** What a machine says of a state comes before what its sub-machines say of it, but for exit actions. */
  private addTable(machine: MachineDescription, path: string): void {
    const states = allStates(machine.states);
    this.machines.push(path);
    for (const method of machine.methods) this.methods.set(join(path, method.name), method);
    this.addWithin(this.state(path), machine.within, path);
    for (const state of states) this.addWithin(this.state(join(path, state.name)), state.within, path);
    for (const row of machine.rows) this.addRow(row, path);
    for (const state of states) if (state.machine) this.addTable(state.machine, join(path, state.name));
    if (machine.child) this.sets.push({ id: join(path, SET), home: this.state(path) });
  }

  private addWithin(state: State, within: WithinDescription, path: string): void {
    const fromRoot = (name: string): string => join(path, name);
    state.onEntry.push(...within.onEntry.map(fromRoot));
    state.onExit.unshift(...within.onExit.map(fromRoot));
    state.onTick.push(...within.onTick.map(fromRoot));
    state.activities.push(...within.run.map(fromRoot));
    state.defers.push(...within.defer.map((name) => eventAt(path, name)));
    if (within.owns) state.owns.push(fromRoot(SET));
    if (within.runsChild) state.runs.push(fromRoot(SET));
    for (const { interval, action } of within.every) {
      const trigger = { kind: 'every', delay: delayAt(path, interval) } as const;
      const actions = [fromRoot(action)];
      const beat = { source: state, trigger, guards: [], actions, targets: [], local: false };
      state.transitions.push(beat);
      state.jobs.push(beat);
    }
    state.jobs.push(...within.run.map(fromRoot));
  }

  private addRow(row: RowDescription, path: string): void {
    const at = (name: string): State => this.state(join(path, name));
    let { trigger } = row;
    if (trigger.kind === 'after') trigger = { ...trigger, delay: delayAt(path, trigger.delay) };
    if (trigger.kind === 'on')
      trigger = { ...trigger, events: trigger.events.map((name) => eventAt(path, name)) };
    if (trigger.kind === 'news') trigger = { ...trigger, set: join(path, trigger.set) };
    if ('activity' in trigger) trigger = { ...trigger, activity: join(path, trigger.activity) };
    const transitionOf = (source: State, local: boolean): Transition => ({
      source,
      trigger,
      local,
      guards: row.guards.map(({ guard, unless }) => ({ guard: join(path, guard), unless })),
      actions: row.actions.map((action) => join(path, action)),
      forActions: row.forActions && join(path, row.forActions),
      forTargets: row.forTargets && join(path, row.forTargets),
      targets: row.targets.map(({ state, history, fallback }) => ({
        state: at(state),
        history,
        fallback: fallback === undefined ? undefined : at(fallback),
      })),
    });
    const machine = at('');
    const states = machine.children.filter((child) => child.kind !== 'final');
    for (const source of row.sources) {
      if (source !== '' || trigger.kind === 'after' || trigger.kind === 'onDone') {
        for (const state of source === '' ? states : [at(source)])
          state.transitions.push(transitionOf(state, row.local));
      } else {
        const shared = transitionOf(machine, true);
        machine.everyState.push(shared);
        if (machine.kind === 'compound' && trigger.kind !== 'onError')
          for (const state of states) state.transitions.push(shared);
      }
    }
  }
}

function declaredIds(machine: MachineDescription, path: string): string[] {
  return allStates(machine.states).flatMap((state) => {
    const id = join(path, state.name);
    return [id, ...(state.machine ? declaredIds(state.machine, id) : [])];
  });
}

/** What the root calls an event of the instance at `path`. */
export function eventAt(path: string, name: string): string {
  return name === LOCAL ? join(path, name) : name;
}

function delayAt(path: string, delay: Delay): Delay {
  return typeof delay === 'string' ? join(path, delay) : delay;
}

/** The states of one class, nested ones included, level by level. */
export function allStates(states: readonly StateDescription[]): StateDescription[] {
  return states.length === 0 ? [] : [...states, ...allStates(states.flatMap((state) => state.children))];
}
