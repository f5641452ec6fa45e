import type { Event, State } from '../chart/handles.js';
import { originalOf, replacementFor, tableDecorators } from './defined-fields.js';
import type { HsmDefinition, MachineClass } from './definition.js';
import { metadataOf, refuse2018Form } from './dialect.js';
import type { IfDecided } from './if-decided.js';
import { declarationsFor } from './metadata.js';
import type { MachineReference, TableItem } from './rows.js';

/** `K`, if that field of `M` holds a state, an event, a sub-machine or a function, and not data. */
export type MemberKey<M, K extends keyof M> = IfDecided<
  K,
  0 extends 1 & M[K]
    ? null
    : M[K] extends State | Event<unknown> | HsmDefinition | ((...args: never[]) => unknown)
      ? [K]
      : null
> &
  PropertyKey;

/** The `m` of a table: the states, events and methods of a machine, and those of its sub-machines. */
export type Members<M> = MachineReference & {
  readonly [K in keyof M as MemberKey<M, K>]: M[K] extends HsmDefinition ? Members<M[K]> : M[K];
};

/** Gives a machine its rows. The table is read once, when the class is first used. */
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
