import type { Event, State } from '../chart/handles.js';
import {
  HsmDefinition,
  OrthogonalDefinition,
  isMachineClass,
  type HsmContext,
  type MachineClass,
} from '../decorators/definition.js';
import { declareOnPrototype } from '../decorators/members.js';
import {
  declarationsFor,
  type EventOptions,
  type Member,
  type StateOptions,
  type Table,
} from '../decorators/metadata.js';
import type { TableItem } from '../decorators/rows.js';
import type { ChildrenField, Members } from '../decorators/transitions.js';
import { RESERVED_NAMES } from '../decorators/unmounted.js';
import { HsmError } from '../errors/hsm-error.js';
import { soundChartOf } from '../reader/chart-of.js';

/** The options of `defineMachine`. */
export interface BuilderOptions {
  /** Makes every top-level state a region, as extending `OrthogonalDefinition` does. */
  readonly orthogonal?: boolean;
}

/** Fields of type `T` under these names. Names known only at run time give a field of every name. */
export type Named<Name extends string, T> = string extends Name
  ? Readonly<Record<string, State & Event<unknown>>>
  : Readonly<Record<Name, T>>;

/** The `this` of a built machine's functions: its data, and the running machine, whose parent is a `Parent`. */
export type Self<Data = unknown, Parent = unknown> = Data & {
  /** The running machine, as seen from inside. */
  readonly hsm: HsmContext<Parent>;
};

/** Puts a machine together, member by member. Each method adds to this builder and returns it. */
export interface MachineBuilder<M> {
  /** Adds a sub-machine, made by a builder or from a decorated class. */
  state<Name extends string, Sub extends HsmDefinition>(
    name: Name,
    options: StateOptions & { readonly machine: MachineClass<Sub> },
  ): MachineBuilder<M & Named<Name, Sub>>;
  /** Adds a state with data. Give both type arguments: `state<'Loaded', User>('Loaded', { data: true })`. */
  state<Name extends string, D = unknown>(
    name: Name,
    options: StateOptions & { readonly data: true },
  ): MachineBuilder<M & Named<Name, State<D>>>;
  /** Adds a state, with the options of `@State`. */
  state<Name extends string>(name: Name, options?: StateOptions): MachineBuilder<M & Named<Name, State>>;
  /** Adds plain states. */
  states<Name extends string>(...names: Name[]): MachineBuilder<M & Named<Name, State>>;
  /** Adds an event. For a payload, give both type arguments: `event<'load', Disc>('load')`. */
  event<Name extends string, P = void>(
    name: Name,
    options?: EventOptions,
  ): MachineBuilder<M & Named<Name, Event<P>>>;
  /** Adds events that carry nothing. */
  events<Name extends string>(...names: Name[]): MachineBuilder<M & Named<Name, Event>>;
  /**
   * Adds a set of children, as `@Children` does. Each instance gets an empty set like the one given,
   * whose function is called with that instance as `this`.
   */
  children<Name extends string, C extends HsmDefinition, Set extends ChildrenField>(
    name: Name,
    machine: MachineClass<C> | (() => MachineClass<C>),
    set: Set & ChildrenField<NoInfer<C>>,
  ): MachineBuilder<M & Named<Name, Set>>;
  /** Gives each instance the fields that `make` returns. */
  data<Data extends object>(make: () => Data): MachineBuilder<M & Data>;
  /** Marks fields as data that a snapshot keeps, as `@Persist` does. */
  persist(...fields: (keyof M & string)[]): MachineBuilder<M>;
  /** Adds rows after those given so far. Functions stand in place of methods, with the instance as `this`. */
  transitions(table: (m: Members<M>) => readonly TableItem[]): MachineBuilder<M>;
  /**
   * Makes a class of machine, to run with `new` or to mount with `@State({ machine })`.
   *
   * @throws An `HsmError` that lists every fault, if the definition has any.
   */
  build(): new () => HsmDefinition & M;
}

/** What the builder needs of a set of children, so that it need not import them. */
interface ChildrenTemplate {
  memberFor(machine: unknown): Partial<Member>;
  emptyCopy(): object;
}

class Builder {
  readonly #members = new Map<string, Member>();
  readonly #tables: Table[] = [];
  readonly #sets = new Map<string, ChildrenTemplate>();
  readonly #makers: (() => object)[] = [];
  /** Whether a class of children is given by a function, and so may not exist until after `build()`. */
  #namesLaterClass = false;

  constructor(
    readonly name: string,
    readonly options: BuilderOptions,
  ) {}

  state(name: string, options?: StateOptions): this {
    return this.#add({ ...options, kind: 'State', name });
  }

  states(...names: string[]): this {
    for (const name of names) this.state(name);
    return this;
  }

  event(name: string, options?: EventOptions): this {
    return this.#add({ ...options, kind: 'Event', name });
  }

  events(...names: string[]): this {
    for (const name of names) this.event(name);
    return this;
  }

  children(name: string, machine: unknown, set: Partial<ChildrenTemplate> | undefined): this {
    if (!set?.memberFor) this.#refuse(name, 'needs a set. Pass children((input) => new Child(input)).');
    this.#namesLaterClass ||= typeof machine === 'function' && !isMachineClass(machine);
    this.#sets.set(name, set as ChildrenTemplate);
    return this.#add({ ...set.memberFor(machine), kind: 'Children', name });
  }

  data(make: () => object): this {
    this.#makers.push(make);
    return this;
  }

  persist(...fields: string[]): this {
    for (const name of fields) this.#add({ kind: 'Persist', name });
    return this;
  }

  transitions(table: Table['write']): this {
    this.#tables.push({ write: table, isBuilt: true });
    return this;
  }

  build(): MachineClass {
    const sets = [...this.#sets];
    const makers = [...this.#makers];
    const members = new Map(this.#members);
    const checked = (data: object): object => {
      for (const name of Object.keys(data)) {
        const kind = members.get(name)?.kind ?? 'Persist';
        if (kind !== 'Persist' || RESERVED_NAMES.includes(name))
          this.#refuse(name, 'is not free for data. Rename it.');
      }
      return data;
    };
    const Built = class extends (this.options.orthogonal ? OrthogonalDefinition : HsmDefinition) {
      constructor() {
        super();
        for (const [name, set] of sets) Reflect.set(this, name, set.emptyCopy());
        for (const make of makers) Object.assign(this, checked(make()));
      }
    };
    Object.defineProperty(Built, 'name', { value: this.name });
    for (const member of members.values()) declareOnPrototype(Built.prototype, member);
    // The reader takes the last table first, as it would a subclass's.
    declarationsFor(Built).tables.push(...this.#tables.toReversed());
    // Without states it can still be mounted as a reusable state, and is checked then.
    const isWhole = this.#tables.length === 0 || [...members.values()].some(({ kind }) => kind === 'State');
    if (isWhole && !this.#namesLaterClass) soundChartOf(Built);
    return Built;
  }

  #add(member: Member): this {
    const { name } = member as { name: unknown };
    if (typeof name !== 'string' || name.trim() === '')
      this.#refuse(String(name), 'is no name. Give a string that is not empty.');
    if (RESERVED_NAMES.includes(name)) this.#refuse(name, 'is reserved. Rename it.');
    if (this.#members.has(name)) this.#refuse(name, 'is declared twice. Give each member a name of its own.');
    this.#members.set(name, member);
    return this;
  }

  #refuse(member: string, why: string): never {
    throw new HsmError('INVALID_DEFINITION', `${this.name}: "${member}" ${why}`, { member });
  }
}

/**
 * Starts a machine that is made at run time, or in plain JavaScript. The name is for messages and diagrams.
 *
 * @example
 * const Lamp = defineMachine('Lamp').states('Off', 'On').event('press')
 *   .transitions((m) => [from(m.Off).on(m.press).to(m.On)]).build();
 */
export function defineMachine(name = 'Machine', options: BuilderOptions = {}): MachineBuilder<unknown> {
  return new Builder(name, options) as unknown as MachineBuilder<unknown>;
}
