// The public face of children: the decorator, and the set that its field holds.
import { assertSound, type Chart } from '../../chart/chart.js';
import type { ChildrenNode } from '../../chart/nodes.js';
import { notMounted, type HsmDefinition, type MachineClass } from '../../decorators/definition.js';
import { refuse2018Form } from '../../decorators/dialect.js';
import type { ChildrenDecorator } from '../../decorators/field-checks.js';
import { decorator, type FieldDecorator } from '../../decorators/members.js';
import type { Member } from '../../decorators/metadata.js';
import type { ChildrenField } from '../../decorators/transitions.js';
import { HsmError } from '../../errors/hsm-error.js';
import { chartOfClass } from '../../reader/read-chart.js';
import { readChildren } from '../../reader/read-children.js';
import type { Hsm } from '../hsm.js';
import { ChildTable, type SetState } from './child-table.js';
import { memberOf } from './member.js';

/** A set of children of class `C`, each made from an `I` and known by a key. It iterates in the order of spawning. */
export interface Children<C extends HsmDefinition = HsmDefinition, I = void>
  extends ChildrenField<C, I>, Iterable<[key: string, executor: Hsm<C>]> {
  /** How many children it has. */
  readonly size: number;
  /**
   * Makes a child, and gives its executor. From an exit or row action, the child starts once the
   * transition stands. A number as a key stands for its digits.
   *
   * @throws `KEY_IN_USE` if the set has a child of this key.
   */
  spawn(key: string | number, input: I): Hsm<C>;
  /** The executor of a child, if the set has it. */
  get(key: string | number): Hsm<C> | undefined;
  /** Stops a child, and says whether there was one. From an exit or row action, it does so once the transition stands. */
  stop(key: string | number): boolean;
}

interface Binding extends SetState {
  table?: ChildTable;
  node?: ChildrenNode;
}

function keyOf(key: unknown): string {
  if (typeof key === 'string' || typeof key === 'number') return String(key);
  throw new HsmError('INVALID_ARGUMENT', `A child's key must be a string or a number, not ${typeof key}.`);
}

class ChildSet {
  /** A function, since a deep proxy of the set would wrap an object and could not reach a `#private` field. */
  readonly binding: () => Binding;

  constructor(make: SetState['make']) {
    const binding = { make, children: new Map() };
    this.binding = () => binding;
  }

  get size(): number {
    return this.binding().children.size;
  }

  spawn(key: unknown, input: unknown): Hsm {
    const { table, node } = this.binding();
    if (!table || !node) throw notMounted('A set of children marked @Children');
    return table.spawn(node.channels[0], keyOf(key), input).member.run;
  }

  get(key: unknown): Hsm | undefined {
    return this.binding().children.get(keyOf(key))?.member.run;
  }

  stop(key: unknown): boolean {
    const { table, node } = this.binding();
    return table && node ? table.stop(node, keyOf(key)) : false;
  }

  *[Symbol.iterator](): Generator<[string, Hsm]> {
    for (const [key, { member }] of this.binding().children) yield [key, member.run];
  }

  /** For the builder. */
  memberFor(machine: unknown): Partial<Member> {
    return memberFor(machine);
  }

  /** For the builder. */
  emptyCopy(): ChildSet {
    return new ChildSet(this.binding().make);
  }
}

/** Finds the faults of all classes that a machine may spawn, so that they show now and not at some later spawn. */
function assertChildrenSound(chart: Chart, synchronous: boolean): void {
  const charts = new Set([chart]);
  for (const { children } of charts)
    for (const { type } of children) charts.add(assertSound(chartOfClass(type), synchronous));
}

/** Ties the set in a field to the executor that has mounted it. @internal */
export function attach(executor: object, node: ChildrenNode): void {
  const hsm = executor as Hsm;
  const set = (hsm.cells[node.owner] as Record<string, unknown>)[node.field];
  const binding = set instanceof ChildSet ? set.binding() : undefined;
  if (!binding || binding.table) {
    const message = `${hsm.chart.name}.${node.id} must hold a set of its own. Write = children((input) => new ${node.type.name}(input)).`;
    throw new HsmError('INVALID_DEFINITION', message, { member: node.field });
  }
  if (node === hsm.chart.children[0]) assertChildrenSound(hsm.chart, !hsm.awaitsActions);
  const member = memberOf(hsm);
  binding.node = node;
  binding.table = (member.offspring ??= new ChildTable(member)) as ChildTable;
  binding.table.sets.set(node, binding);
}

function memberFor(machine: unknown): Partial<Member> {
  return { read: (scope, field) => readChildren(scope, field, machine, attach) };
}

/**
 * The value of a field marked `@Children`: an empty set, with the function that makes a child from its
 * input. That function is where a child is given its dependencies, and `restore` calls it again.
 *
 * @example uploads = children((size: number) => new Upload(size));
 */
export function children<C extends HsmDefinition, I = void>(
  make: (input: I, key: string) => C,
): Children<C, I> {
  if (typeof make !== 'function')
    throw new HsmError(
      'INVALID_ARGUMENT',
      'children() takes a function, such as (input) => new Child(input).',
    );
  return new ChildSet(make as SetState['make']) as unknown as Children<C, I>;
}

/**
 * Marks a field as a set of children of this class. For a class that is not yet defined, such as its own, give `() => Class`.
 *
 * @example `@Children(Upload) uploads = children((size: number) => new Upload(size));`
 */
export function Children<C extends HsmDefinition>(
  machine: MachineClass<C> | (() => MachineClass<C>),
): ChildrenDecorator<C>;
export function Children(machine: unknown, ...rest: unknown[]): unknown {
  refuse2018Form('Children', machine);
  if (rest.length > 0)
    throw new HsmError(
      'INVALID_DEFINITION',
      "@Children needs the children's class, as in @Children(Upload).",
    );
  return (decorator('Children', 'field') as (options: Partial<Member>) => FieldDecorator)(memberFor(machine));
}
