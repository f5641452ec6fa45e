// What the compiler checks of a decorated field. A decorator must return void, so one that finds a
// fault has the message as its return type, which the compiler then shows.
import type { State } from '../chart/handles.js';
import type { HsmDefinition } from './definition.js';
import type { IfDecided } from './if-decided.js';
import type { ChildrenField } from './transitions.js';

/** The message of a test that gives `[message]`, or else void. */
export type Verdict<Name, Test> = VoidIfNone<IfDecided<Name, Test>>;

/** A message in a form that the compiler prints whole. */
export interface Fault<Message> {
  /** What is wrong. */
  readonly fault: Message;
}

/** The fault with this message, unless there is none. */
export type VoidIfNone<Message> = [Message] extends [never] ? void : Fault<Message>;

/** The type of a field, as a legacy decorator can know it. That of a private one is hidden. */
export type FieldOf<Owner, Name> = Name extends keyof Owner ? Owner[Name] : never;

/** Refuses a machine that declares another parent than `Owner`. */
export type ParentTest<Owner, Machine> =
  Machine extends HsmDefinition<infer Parent>
    ? Owner extends Parent
      ? null
      : ['This machine declares another class as its parent']
    : null;

/** Refuses a field that `@State` without `data` does not fit. */
export type StateTest<Owner, Field> = 0 extends 1 & Field
  ? null
  : Field extends State<infer Data>
    ? unknown extends Data
      ? null
      : ['A State<D> needs @State({ data: true })']
    : ParentTest<Owner, Field>;

/** Refuses a field that holds no set of children of class `C`. A set of any machines is checked at run time. */
export type ChildrenTest<Owner, Field, C> = 0 extends 1 & Field
  ? null
  : Field extends ChildrenField<infer Made>
    ? [Made] extends [HsmDefinition extends Made ? unknown : C]
      ? ParentTest<Owner, Made>
      : ['The function of this set must make the class that @Children names']
    : ['@Children needs a set: write = children((input) => new Child(input))'];

/** Decorates a state without data, or a sub-machine. */
export interface StateDecorator {
  /** As a standard decorator. */
  <Owner, Name, Field>(
    value: undefined,
    context: ClassFieldDecoratorContext<Owner, Field> & { readonly name: Name },
  ): Verdict<Name, StateTest<Owner, Field>>;
  /** As a legacy decorator. */
  <Owner extends object, Name extends string>(
    prototype: Owner,
    name: Name,
  ): Verdict<Name, StateTest<Owner, FieldOf<Owner, Name>>>;
}

/** Decorates a set of children of class `C`. */
export interface ChildrenDecorator<C> {
  /** As a standard decorator. */
  <Owner, Name, Field>(
    value: undefined,
    context: ClassFieldDecoratorContext<Owner, Field> & { readonly name: Name },
  ): Verdict<Name, ChildrenTest<Owner, Field, C>>;
  /** As a legacy decorator. */
  <Owner extends object, Name extends string>(
    prototype: Owner,
    name: Name,
  ): Verdict<Name, ChildrenTest<Owner, FieldOf<Owner, Name>, C>>;
}
