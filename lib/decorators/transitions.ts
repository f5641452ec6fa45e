import type { AnyState, Event } from '../chart/handles.js';
import { originalOf, replacementFor, tableDecorators } from './defined-fields.js';
import type { HsmDefinition, MachineClass } from './definition.js';
import { metadataOf, refuse2018Form } from './dialect.js';
import type { IfDecided } from './if-decided.js';
import { declarationsFor } from './metadata.js';
import type { ChildEvent, ChildrenReference, MachineReference, TableItem } from './rows.js';

declare const makes: unique symbol;

/** What a table needs to know of a set of children: their class, and what each is made from. */
export interface ChildrenField<C = unknown, I = never> {
  /** Exists only in types. @hidden */
  readonly [makes]: (input: I) => C;
}

/** The events of `M`, which is a child of class `C` or one of its sub-machines, as its parent hears them. */
export type EmittedEvents<C, M> = {
  readonly [
    K in keyof M as M[K] extends Event<unknown> | HsmDefinition ? MemberKey<M, K> : never
  ]: M[K] extends Event<infer P> ? Event<ChildEvent<C, P>> : EmittedEvents<C, M[K]>;
};

/** In a table, a set of children with the events that they can emit. A child that takes no input may be given any. */
export type ChildMembers<C, I> = ChildrenReference<C, [I, void] extends [void, I] ? unknown : I> &
  EmittedEvents<C, C>;

/** `K`, if that field of `M` holds a state, an event, a sub-machine or a function, and not data. */
export type MemberKey<M, K extends keyof M> = IfDecided<
  K,
  0 extends 1 & M[K]
    ? null
    : M[K] extends AnyState | ChildrenField | Event<unknown> | HsmDefinition | ((...args: never[]) => unknown)
      ? [K]
      : null
> &
  PropertyKey;

/** The `m` of a table: the states, events and methods of a machine, and those of its sub-machines. */
export type Members<M> = MachineReference & {
  readonly [K in keyof M as MemberKey<M, K>]: M[K] extends HsmDefinition
    ? Members<M[K]>
    : M[K] extends ChildrenField<infer C, infer I>
      ? ChildMembers<C, I>
      : M[K];
};

/**
 * Gives a machine its rows. The table is read once, when the class is first used.
 *
 * @example `@Transitions((m) => [from(m.Off).on(m.press).to(m.On)])`
 */
export function Transitions<M extends HsmDefinition>(
  table: (m: Members<M>) => readonly TableItem[],
): (target: MachineClass<M>, context?: ClassDecoratorContext) => void {
  const decorate = (target: object, context?: ClassDecoratorContext): object | undefined => {
    refuse2018Form('Transitions', target);
    const holder = context ? metadataOf('Transitions', context) : originalOf(target);
    declarationsFor(holder).tables.push({ write: table });
    return context ? undefined : replacementFor(target);
  };
  tableDecorators.add(decorate);
  return decorate;
}
