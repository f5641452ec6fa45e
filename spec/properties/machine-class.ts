// Turns a description into a machine class, through the public API alone.
import {
  Action,
  Activity,
  Children,
  Event,
  Guard,
  HsmDefinition,
  OrthogonalDefinition,
  State,
  Transitions,
  anyEvent,
  children,
  deepHistory,
  defineMachine,
  from,
  history,
  tick,
  within,
  type HsmContext,
  type TableItem,
} from 'hsmith';
import {
  LOCAL,
  SET,
  join,
  type Delay,
  type MachineDescription,
  type RowDescription,
  type StateDescription,
  type WithinDescription,
} from '../reference/description.js';
import { allStates } from '../reference/document.js';

export const STYLES = ['standard decorators', 'legacy decorators', 'builder'] as const;
export type Style = (typeof STYLES)[number];
export type MachineConstructor = new () => HsmDefinition;

/** The body of every method, and of the function of each set. `path` leads from the root to it. */
export type Body = (path: string, hsm: HsmContext, ...args: unknown[]) => unknown;

const owners = new WeakMap<object, { path: string; body: Body }>();

/** Children's sub-machines do not exist until they are mounted, so they are connected at the next call of a method. */
const unconnected: Parameters<typeof connect>[] = [];

export function connectLater(...connection: Parameters<typeof connect>): void {
  unconnected.push(connection);
}

/** Follows a path of fields. */
export function reach(start: unknown, path: string): never {
  const names = path === '' ? [] : path.split('.');
  return names.reduce((holder, name) => (holder as Record<string, unknown>)[name], start) as never;
}

/** Gives bodies to the methods of a mounted machine and of its sub-machines, which lie at `paths`. */
export function connect(machine: HsmDefinition, paths: readonly string[], body: Body): void {
  for (const path of paths) owners.set(reach(machine, path), { path, body });
}

type Method = (this: { hsm: HsmContext }, ...args: unknown[]) => unknown;

function methodNamed(name: string): Method {
  const method: Method = function (...args) {
    for (const connection of unconnected.splice(0)) connect(...connection);
    const owner = owners.get(this);
    if (!owner) throw new Error(`${name} was called on something that is not a connected machine.`);
    return owner.body(join(owner.path, name), this.hsm, ...args);
  };
  return Object.defineProperty(method, 'name', { value: name });
}

/** The table's words, without the types that a table made at run time cannot satisfy. */
type Words = Record<string, (...values: unknown[]) => Words>;

function tableOf(machine: MachineDescription, m: unknown, method: (path: string) => unknown): TableItem[] {
  const member = (path: string): never => reach(m, path);
  const event = (name: string): unknown => ({ tick, anyEvent })[name] ?? member(name);
  const delay = (value: Delay): unknown => (typeof value === 'string' ? method(value) : value);
  const say = (item: Words, word: string, values: unknown[]): Words =>
    values.length > 0 ? item[word](...values) : item;

  const onNews = (row: Words, news: string): Words =>
    news === 'done'
      ? row.onDone(member(SET))
      : news === 'error'
        ? row.onError(member(SET))
        : row.on(member(join(SET, news)));

  const rowOf = (description: RowDescription): Words => {
    const { sources, trigger, guards, actions, targets, local, forActions, forTargets } = description;
    let row = from(...(sources.map(member) as [never])) as unknown as Words;
    if (trigger.kind === 'on') row = row.on(...trigger.events.map(event));
    else if (trigger.kind === 'after') row = row.after(delay(trigger.delay));
    else if (trigger.kind === 'news') row = onNews(row, trigger.news);
    else if ('activity' in trigger) row = row[trigger.kind](method(trigger.activity));
    else if (trigger.kind !== 'eventless') row = row[trigger.kind]();
    for (const { guard, unless } of guards) row = row[unless ? 'unless' : 'when'](method(guard));
    const to = targets.map(({ state, history: depth, fallback }) => {
      if (!depth) return member(state);
      const recall = depth === 'deep' ? deepHistory : history;
      return fallback ? recall(member(state), member(fallback)) : recall(member(state));
    });
    if (forActions) row = row.with(method(forActions));
    row = say(row, 'do', actions.map(method));
    if (forTargets) row = row.with(method(forTargets));
    row = say(row, 'to', to);
    return local ? row.local() : row;
  };

  const withinOf = (path: string, does: WithinDescription, state?: StateDescription): Words[] => {
    const empty = within(member(path)) as unknown as Words;
    const children = state?.children.map(({ name }) => member(name)) ?? [];
    let item = say(empty, state?.orthogonal ? 'regions' : 'contains', children);
    for (const word of ['onEntry', 'onExit', 'onTick'] as const)
      item = say(item, word, does[word].map(method));
    for (const { interval, action } of does.every) item = item.every(delay(interval), method(action));
    for (const activity of does.run) item = item.run(method(activity));
    if (does.owns) item = item.owns(member(SET));
    if (does.runsChild) item = item.run(member(SET));
    item = say(item, 'defer', does.defer.map(event));
    return item === empty ? [] : [item];
  };

  return [
    ...machine.rows.map(rowOf),
    ...withinOf('', machine.within),
    ...allStates(machine.states).flatMap((state) => withinOf(state.name, state.within, state)),
  ] as unknown as TableItem[];
}

const newSet = () => children(methodNamed(SET) as (input: unknown) => HsmDefinition);

type StateOptionsOf = (state: StateDescription) => Parameters<typeof State>[0];

/** Calls the decorators as the code that TypeScript emits for them does. */
function decorated(
  machine: MachineDescription,
  optionsOf: StateOptionsOf,
  Child: MachineConstructor | undefined,
  legacy: boolean,
): MachineConstructor {
  type Decorator = (...args: unknown[]) => unknown;
  const fields = new Map<string, Decorator | undefined>();
  const Declared = class extends (machine.orthogonal ? OrthogonalDefinition : HsmDefinition) {
    constructor() {
      super();
      for (const [name, initialize] of fields) {
        const value = name === SET ? newSet() : initialize?.call(this, undefined);
        Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true });
      }
    }
  };
  Object.defineProperty(Declared, 'name', { value: machine.name });
  const metadata = Object.create(null) as object;
  const decorate = (decorator: unknown, kind: string, name: string, value?: unknown): unknown =>
    legacy
      ? (decorator as Decorator)(Declared.prototype, name, value && { value })
      : (decorator as Decorator)(value, { kind, name, static: false, private: false, metadata });

  for (const { name, kind } of machine.methods) {
    const value = methodNamed(name);
    Object.defineProperty(Declared.prototype, name, { value, writable: true, configurable: true });
    if (kind !== 'delay' && kind !== 'mapping')
      decorate({ guard: Guard, action: Action, activity: Activity }[kind], 'method', name, value);
  }
  for (const state of allStates(machine.states))
    fields.set(state.name, decorate(State(optionsOf(state)), 'field', state.name) as Decorator | undefined);
  for (const name of machine.events)
    fields.set(
      name,
      decorate(name === LOCAL ? Event({ local: true }) : Event, 'field', name) as Decorator | undefined,
    );
  if (Child) fields.set(SET, decorate(Children(Child), 'field', SET) as undefined);

  const table = Transitions((m) => tableOf(machine, m, (path) => reach(m, path))) as Decorator;
  if (legacy) return (table(Declared) as MachineConstructor | undefined) ?? Declared;
  table(Declared, { kind: 'class', name: machine.name, metadata });
  return Object.defineProperty(Declared, (Symbol as unknown as { metadata: symbol }).metadata, {
    value: metadata,
  });
}

function built(
  machine: MachineDescription,
  optionsOf: StateOptionsOf,
  Child: MachineConstructor | undefined,
): MachineConstructor {
  const builder = defineMachine(machine.name, { orthogonal: machine.orthogonal });
  const functions = new Map(machine.methods.map(({ name }) => [name, methodNamed(name)]));
  for (const state of allStates(machine.states)) builder.state(state.name, optionsOf(state));
  for (const name of machine.events) builder.event(name, { local: name === LOCAL });
  if (Child) builder.children(SET, Child, newSet());
  return builder
    .transitions((m) => tableOf(machine, m, (path) => functions.get(path) ?? reach(m, path)))
    .build();
}

/** Makes the class, given that of its children. Its instances need `connect` once they are mounted. */
export function machineClass(
  description: MachineDescription,
  style: Style,
  Child?: MachineConstructor,
): MachineConstructor {
  const classes = new Map<MachineDescription, MachineConstructor>();
  const classOf = (machine: MachineDescription, wanted: Style): MachineConstructor => {
    // A row can name a sub-machine's method only if that is a method, which a builder's function is not.
    const optionsOf: StateOptionsOf = ({ initial, final, data, machine: sub }) => ({
      initial,
      ...(data && { data }),
      final,
      ...(sub && { machine: classOf(sub, wanted === 'builder' && isReached(sub) ? STYLES[0] : wanted) }),
    });
    const made =
      classes.get(machine) ??
      (wanted === 'builder'
        ? built(machine, optionsOf, Child)
        : decorated(machine, optionsOf, Child, wanted !== STYLES[0]));
    classes.set(machine, made);
    return made;
  };
  const text = JSON.stringify(description);
  const isReached = ({ methods }: MachineDescription): boolean =>
    methods.some(({ name }) => text.includes(`.${name}"`));
  return classOf(description, style);
}
