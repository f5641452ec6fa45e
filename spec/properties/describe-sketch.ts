// Reads a sketch as a valid machine.
import {
  computeEntrySet,
  getProperAncestors,
  initialStates,
  isDescendant,
  selfAndAncestors,
} from '../reference/algorithm.js';
import type {
  Delay,
  MachineDescription,
  MethodDescription,
  RowDescription,
  StateDescription,
  TargetDescription,
  Trigger,
  WithinDescription,
} from '../reference/description.js';
import { LOCAL, SET } from '../reference/description.js';
import { rowsOf } from '../reference/matching.js';
import { Document, type State } from '../reference/document.js';
import {
  EVENTS,
  type ActionSketch,
  type DelaySketch,
  type MachineSketch,
  type RowSketch,
  type StateSketch,
  type WithinSketch,
} from './sketch.js';

const choose = <T>(choices: readonly T[], pick: number): T | undefined => choices[pick % choices.length];

function canComplete({ kind, children }: State): boolean {
  if (kind !== 'parallel') return children.some((child) => child.kind === 'final');
  return children.every((child) => child.kind === 'final' || canComplete(child));
}

const offersChoice = ({ kind, children }: State): boolean => kind === 'compound' && children.length > 1;

function areInDifferentRegions(one: State, other: State): boolean {
  const common = selfAndAncestors(one).find((state) => selfAndAncestors(other).includes(state));
  return common?.kind === 'parallel' && common !== one && common !== other;
}

/** Writes one class. Names are unique across classes, so that a path means the same from any of them. */
class ClassWriter {
  private readonly methods: MethodDescription[] = [];
  private readonly unwritten: [source: string, row: RowSketch][] = [];

  constructor(
    private readonly fresh: (prefix: string) => string,
    private readonly child: MachineDescription | undefined,
    private readonly isChild = false,
  ) {}

  write(sketch: StateSketch, own: MachineSketch, isRoot: boolean): MachineDescription {
    for (const { yeses, fails } of own.guards) this.method('guard', { value: yeses, fails });
    const orthogonal = sketch.orthogonal && sketch.children.length > 0;
    // A final state at the top ends the run, so there it is rarer.
    const states = this.states(
      sketch.children,
      isRoot && !this.isChild && !(sketch.final && sketch.rows.length < 2),
    );
    const within = this.within(own.within);
    const { methods } = this;
    const bare = {
      name: this.fresh('Machine'),
      events: own.within.extra ? [...EVENTS, LOCAL] : EVENTS,
      child: this.child,
      orthogonal,
      states,
      within,
      methods,
      rows: [],
    };
    const document = new Document(bare);
    for (const row of own.rows) this.unwritten.push(['', row]);
    const rows = this.unwritten.flatMap(([id, row]) => this.row(row, document.state(id), document) ?? []);
    return { ...bare, rows };
  }

  private method(kind: MethodDescription['kind'], rest: Omit<MethodDescription, 'name' | 'kind'>): string {
    const name = this.fresh(kind);
    this.methods.push({ name, kind, ...rest });
    return name;
  }

  private readonly action = ({ fails, turns, effect, event, extra = 'none' }: ActionSketch): string =>
    this.method('action', {
      fails,
      value: turns,
      ...(effect !== 'none' && { [effect]: event }),
      ...(extra === 'local' ? { raises: LOCAL } : extra !== 'none' && { [extra]: event }),
    });

  private delay({ ms, byMethod, fails }: DelaySketch): Delay {
    return byMethod ? this.method('delay', { fails, value: ms }) : ms;
  }

  /** A class has up to two activities, so that states share them. */
  private activity(pick: number): string {
    const activities = this.methods.filter(({ kind }) => kind === 'activity');
    return activities[pick % 2]?.name ?? this.method('activity', { fails: 0, value: 0 });
  }

  private within(sketch: WithinSketch): WithinDescription {
    return {
      onEntry: sketch.onEntry.map(this.action),
      onExit: sketch.onExit.map(this.action),
      onTick: sketch.onTick.map(this.action),
      every: sketch.every.map(({ delay, action }) => ({
        interval: this.delay(delay),
        action: this.action(action),
      })),
      // In a tree no two states share one, so that a restored run is known by its name.
      run: [
        ...new Set(
          sketch.run.map((pick) =>
            sketch.extra ? this.method('activity', { fails: 0, value: 0 }) : this.activity(pick),
          ),
        ),
      ],
      ...(sketch.extra?.owns && { owns: true }),
      ...(sketch.extra?.runsChild && { runsChild: true }),
      defer: [...new Set(sketch.defer)],
    };
  }

  private states(sketches: StateSketch[], noFinals: boolean): StateDescription[] {
    const initial = sketches.find((sketch) => sketch.initial);
    return sketches.flatMap((sketch, index) => {
      const isLeaf = sketch.children.length === 0;
      const final = isLeaf && sketch.final && !noFinals && (index > 0 || sketch.rows.length === 0);
      const mounted =
        sketch.machine && (!isLeaf || (sketch.twice && !final && sketch.machine.within.onEntry.length > 0))
          ? sketch.machine
          : undefined;
      const machine = mounted && new ClassWriter(this.fresh, this.child).write(sketch, mounted, false);
      return (machine && sketch.twice ? [true, false] : [true]).map((isFirst) => {
        const name = this.fresh('S');
        for (const row of sketch.rows) this.unwritten.push([name, row]);
        const children = machine ? [] : this.states(sketch.children, false);
        return {
          name,
          final,
          data: !machine && sketch.within.extra?.data === true,
          initial: isFirst && sketch === initial,
          orthogonal: sketch.orthogonal && children.length > 0,
          children,
          within: this.within(sketch.within),
          ...(machine && { machine }),
        };
      });
    });
  }

  private row(sketch: RowSketch, home: State, document: Document): RowDescription | undefined {
    const states = document.states.slice(1);
    const inside = states.filter((state) => isDescendant(state, home));
    const completing = sketch.trigger === 'onDone' && home.id !== '' ? states.filter(canComplete) : [];
    const source =
      choose(completing, sketch.other) ??
      choose(sketch.source === 'inside' ? inside : [], sketch.other) ??
      home;
    if (source.kind === 'final') return undefined;
    const trigger = this.trigger(sketch, source, document);
    const targets = targetsOf(sketch, source, states);
    const isInside = ({ state, history }: TargetDescription): boolean =>
      isDescendant(document.state(state), source) || (history !== undefined && state === source.id);
    const local = sketch.local && source.id !== '' && targets.length > 0 && targets.every(isInside);

    const others = states.filter((state) => state !== source && state.kind !== 'final');
    const shareable = sketch.source === 'two' && !local && source.id !== '' && trigger.kind !== 'onDone';
    const second = shareable ? choose(others, sketch.other) : undefined;

    const pool = [...document.methods].filter(([, { kind }]) => kind === 'guard').map(([path]) => path);
    const guards = sketch.guards.map(({ which, unless }) => ({
      guard: choose(pool, which) as string,
      unless,
    }));
    // Without a guard, most such rows would fire for ever.
    if (trigger.kind === 'eventless' && guards.length === 0 && (targets.length === 0 || sketch.other % 8 > 0))
      guards.push({ guard: choose(pool, sketch.other) as string, unless: false });
    const actions = sketch.actions.map(this.action);
    // So that a test can see which errors a row has handled.
    if (trigger.kind === 'onError') actions.push(this.method('action', { fails: 0, value: 0 }));
    const mapping = (isWanted: boolean | undefined): string | undefined =>
      isWanted ? this.method('mapping', { fails: sketch.extra?.fails ?? 0, value: 0 }) : undefined;
    const hasNoPayload = ['eventless', 'after', 'onDone'].includes(trigger.kind) || sketch.trigger === 'tick';
    const needsData = targets.some(
      ({ state, fallback = state }) => document.state(state).data || document.state(fallback).data,
    );
    return {
      forActions: mapping(actions.length > 0 && sketch.extra?.forActions),
      forTargets: mapping(targets.length > 0 && (sketch.extra?.forTargets || (hasNoPayload && needsData))),
      sources: second ? [source.id, second.id] : [source.id],
      trigger,
      guards,
      actions,
      targets,
      local,
    };
  }

  private trigger(
    { trigger: kind, event, ...sketch }: RowSketch,
    source: State,
    document: Document,
  ): Trigger {
    const instead = sketch.extra?.trigger ?? 'same';
    if (instead === 'local') return { kind: 'on', events: [LOCAL] };
    if (instead !== 'same') return { kind: 'news', set: SET, news: instead === 'emitted' ? event : instead };
    if (kind === 'eventless' || kind === 'onError') return { kind };
    if (kind === 'tick' || kind === 'anyEvent') return { kind: 'on', events: [kind] };
    if (kind === 'onTwo') return { kind: 'on', events: EVENTS.filter((name) => name !== event) };
    const bearers = source.id === '' ? source.children : [source];
    if (kind === 'onDone' && bearers.some(canComplete)) return { kind };
    if (kind === 'after' && bearers.some((state) => state.kind !== 'final'))
      return { kind, delay: this.delay(sketch.delay) };
    if (kind === 'onResolved' || kind === 'onRejected') {
      const near = sketch.activity % 3 > 0 ? selfAndAncestors(source) : document.states;
      const running = near.flatMap((state) => state.activities);
      const activity = choose(running, sketch.other);
      if (activity) return { kind, activity };
    }
    return { kind: 'on', events: [event] };
  }
}

function targetsOf(sketch: RowSketch, source: State, states: State[]): TargetDescription[] {
  const among = (fits: (state: State) => boolean, pick = sketch.target): State | undefined =>
    choose(states.filter(fits), pick);
  const historyOf = (state: State): TargetDescription => {
    const fallback = sketch.fallback && among((each) => isDescendant(each, state), sketch.second);
    return {
      state: state.id,
      history: sketch.deep ? 'deep' : 'shallow',
      ...(fallback && { fallback: fallback.id }),
    };
  };
  let target: State | undefined;
  switch (sketch.reach) {
    case 'none':
      return [];
    case 'sibling':
      target = among((state) => state.parent === source.parent && state !== source);
      break;
    case 'inside':
      target = among((state) => isDescendant(state, source));
      break;
    case 'final':
      target = among((state) => state.kind === 'final');
      break;
    case 'history':
      // Deep and shallow differ only where there is a choice below the state's children.
      target = among((state) => states.some((each) => isDescendant(each, state) && offersChoice(each)));
      if (!target || sketch.other % 4 === 0) target = among((state) => state.children.length > 0);
      if (target) return [historyOf(target)];
      break;
    case 'regions': {
      const first = among((state) => getProperAncestors(state).some(({ kind }) => kind === 'parallel'));
      const second = first && among((state) => areInDifferentRegions(first, state), sketch.second);
      if (!first || !second) break;
      return [{ state: first.id }, second.children.length > 0 ? historyOf(second) : { state: second.id }];
    }
  }
  target ??= among(() => true);
  return target ? [{ state: target.id }] : [];
}

/** Takes the data from each state that some way in would not give it. */
function dropUnsuppliedData({ states }: Document): void {
  for (const state of states) {
    for (const initial of initialStates(state)) initial.description.data = false;
    for (const row of rowsOf(state)) {
      const named = row.targets.flatMap((target) => [target.state, target.fallback]);
      for (const entered of computeEntrySet([row], new Map()))
        if (!named.includes(entered)) entered.description.data = false;
    }
  }
}

/** `child` is the class of its children. The names of each level of a tree have a `suffix` of their own. */
export function describeSketch(
  root: StateSketch,
  child?: MachineDescription,
  suffix = '',
): MachineDescription {
  let count = 0;
  const writer = new ClassWriter((prefix) => `${prefix}${++count}${suffix}`, child, suffix !== '');
  const machine = writer.write(root, root.machine as MachineSketch, true);
  if (root.within.extra) dropUnsuppliedData(new Document(machine));
  return machine;
}
