import { addMethod } from '../chart/assemble.js';
import type { Chart } from '../chart/chart.js';
import { bindLate } from '../chart/late-binding.js';
import type { EventNode, Method, StateNode, UserFunction } from '../chart/nodes.js';
import { declaredBy, type Member, type Table } from '../decorators/metadata.js';
import { suggest } from '../errors/nearest.js';
import { referenceOf } from './references.js';

/** What the members of a machine stand for in the chart. */
export interface Meanings {
  State: StateNode;
  Event: EventNode;
  Guard: Method;
  Action: Method;
  Activity: Method;
  /** These two take any method, decorated or not. */
  delay: Method;
  mapping: Method;
}

/** Reads what tables say about one set of children. */
export interface ChildrenReader {
  /** Reads `within(state).owns(set)` or `.run(set)`. */
  readWithin(state: StateNode, word: 'owns' | 'run'): void;
  /** The events that a row of `source` hears. `path` names the child's event, for `.on()`. */
  readTrigger(reader: ItemReader, source: StateNode, word: string, path: readonly string[]): EventNode[];
}

/** A decorated member of one mounting. */
export interface Binding {
  readonly member: Member;
  /** How far down the chain of subclasses it was declared. */
  readonly level: number;
  meaning?: StateNode | EventNode | Method;
  /** The scope of its sub-machine. */
  inner?: Scope;
  /** For `@Children`, its reader. */
  children?: ChildrenReader | undefined;
}

/** One mounting of a class, while its chart is being read. */
export class Scope {
  readonly bindings = new Map<string, Binding>();
  /** The base class's first, each with the words that name it in a fault. */
  readonly tables = new Map<Table, string>();
  /** By state, how many exit actions the machines around this one gave it. */
  readonly outerExits = new Map<StateNode, number>();
  /** How many `from(m)` rows its state has so far. */
  everyStateRows = 0;
  readonly #methods = new Map<unknown, Method>();

  constructor(
    readonly chart: Chart,
    readonly type: { readonly name: string; readonly prototype: unknown },
    readonly state: StateNode,
    readonly owner: number,
  ) {}

  /** The id of one of its members. */
  pathTo(name: string): string {
    return this.state.id ? `${this.state.id}.${name}` : name;
  }

  fault(place: string, text: string): void {
    this.chart.faults.add(`${this.type.name}${place}: ${text}`);
  }

  /** A function that was written in a table, as a method of this mounting. */
  inline(name: string, fn: UserFunction): Method {
    const method = this.#methods.get(fn) ?? addMethod(this.chart, this.pathTo(name), fn, this.owner);
    this.#methods.set(fn, method);
    return method;
  }

  /** The method of this name, if the class has one. */
  method(name: string): Method | undefined {
    let method = this.#methods.get(name);
    let holder = this.type.prototype as Record<string, unknown>;
    if (method || typeof holder[name] !== 'function') return method;
    while (!Object.hasOwn(holder, name)) holder = Object.getPrototypeOf(holder) as typeof holder;
    // A spy may be on the prototype just now. Only a decorator has seen what will be there afterwards.
    const declared = declaredBy(holder.constructor)?.members.find((member) => member.name === name);
    const fn = (declared?.method ?? holder[name]) as UserFunction;
    this.#methods.set(name, (method = addMethod(this.chart, this.pathTo(name), fn, this.owner, name)));
    if (declared?.method && declared.kind !== 'Activity') this.chart.earlyBound.push(method);
    else bindLate(method);
    return method;
  }
}

/** Reads one item of a table: resolves what it names, and reports its faults. */
export class ItemReader {
  constructor(
    readonly scope: Scope,
    readonly table: Table,
    readonly number: number,
  ) {}

  fault(text: string): void {
    const { chart, tables } = this.scope;
    chart.faults.add(`${tables.get(this.table) ?? ''}, row ${String(this.number)}: ${text}`);
  }

  /** What each value stands for. Those that are not of this kind are reported and left out. */
  all<K extends keyof Meanings>(values: readonly unknown[], kind: K): Meanings[K][] {
    return values.flatMap((value) => this.#resolve(value, kind) ?? []) as Meanings[K][];
  }

  /** The set of children that a value such as `m.uploads.progress` leads to, and the rest of its path. */
  childrenOf(value: unknown): [ChildrenReader, rest: readonly string[]] | undefined {
    const reference = referenceOf(value);
    if (reference?.table !== this.table) return undefined;
    const { binding, depth } = this.#follow(reference.path);
    return binding?.children && [binding.children, reference.path.slice(depth + 1)];
  }

  /** Follows a path through sub-machines, as far as it leads. */
  #follow(path: readonly string[]): { scope: Scope; binding: Binding | undefined; depth: number } {
    let { scope } = this;
    let depth = 0;
    let binding = scope.bindings.get(path[0]);
    while (binding?.inner && depth < path.length - 1) {
      scope = binding.inner;
      binding = scope.bindings.get(path[++depth]);
    }
    return { scope, binding, depth };
  }

  #resolve(value: unknown, kind: keyof Meanings): Binding['meaning'] {
    const reference = referenceOf(value);
    if (typeof value === 'function' && kind !== 'State' && kind !== 'Event')
      return this.scope.inline(value.name || kind.toLowerCase(), value as UserFunction);
    if (reference?.table !== this.table) {
      const name =
        reference?.path.join('.') ?? (value as { name?: string } | undefined)?.name ?? typeof value;
      this.fault(
        `${name} is of another machine, or no member at all. Name the ${kind} through this table's m.`,
      );
      return undefined;
    }

    const { path } = reference;
    if (path.length === 0 && kind === 'State') return this.scope.state;
    const { scope, binding, depth } = this.#follow(path);
    const name = path[depth];
    const written = ['m', ...path].join('.');
    if (binding?.children) {
      this.fault(`${written} belongs to children. Use it in owns, run, on, onDone or onError.`);
    } else if (depth < path.length - 1) {
      this.fault(`${written} does not exist. Mark ${name} with @State({ machine }).`);
    } else if (kind === 'delay' || kind === 'mapping') {
      const method = scope.method(name);
      if (method) return method;
      this.fault(
        `${written} is not a method. Give ${kind === 'delay' ? 'milliseconds, or a method that returns them' : 'one, or a function'}.`,
      );
    } else if (binding?.member.kind === kind) {
      return binding.meaning;
    } else {
      const alike = [...scope.bindings].flatMap(([key, { member }]) => (member.kind === kind ? key : []));
      const found = binding ? `a @${binding.member.kind}` : 'not decorated';
      this.fault(
        `${written} is ${found}. Mark it @${kind}, or name one that is.${suggest(path[depth] ?? '', alike)}`,
      );
    }
    return undefined;
  }
}
