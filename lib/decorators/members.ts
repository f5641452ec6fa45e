import type * as handles from '../chart/handles.js';
import { mayDefineField, watchClassDecorators } from './defined-fields.js';
import { isMachineClass } from './definition.js';
import { metadataOf, refuse2018Form } from './dialect.js';
import type { StateDecorator } from './field-checks.js';
import {
  declarationsFor,
  type EventOptions,
  type Member,
  type MemberKind,
  type StateOptions,
} from './metadata.js';
import { emittedType } from './polyfill.js';
import { RESERVED_NAMES, standInFor } from './unmounted.js';

/** Decorates a field, as a standard or as a legacy decorator. */
export interface FieldDecorator {
  /** As a standard decorator. */
  (value: undefined, context: ClassFieldDecoratorContext): void;
  /** As a legacy decorator. */
  (prototype: object, name: string): void;
}

/** Decorates a method of type `F`, as a standard or as a legacy decorator. */
export interface MethodDecoratorOf<F> {
  /** As a standard decorator. */
  (method: F, context: ClassMethodDecoratorContext): void;
  /** As a legacy decorator. */
  <G extends F>(prototype: object, name: string, descriptor: TypedPropertyDescriptor<G>): void;
}

/** A decorator that works with and without parentheses. */
export type Bare<Decorator, Options extends unknown[] = []> = Decorator &
  ((...options: Options) => Decorator);

/** The parentheses after `@State`. */
export interface StateDecoratorFactory {
  /** Without options. */
  (): StateDecorator;
  /** With options. Unless they give it data, the field may not be a `State<D>`. */
  <HasData extends boolean = false>(
    options?: StateOptions<HasData>,
  ): true extends HasData ? FieldDecorator : StateDecorator;
}

/** Cannot be called. The compiler gives a refused call the first signature's result, so this saves a second error. */
export type RefusedCall = (a: never, b: never, c: never, d: never) => FieldDecorator;

/** Records a member in the class's metadata. For a state or event, gives the field's first value. */
export function declareMember(holder: object, member: Member): handles.Handle | undefined {
  declarationsFor(holder).members.push(member);
  const isHandle = member.kind === 'State' || member.kind === 'Event';
  if (!isHandle || member.misplaced || RESERVED_NAMES.includes(member.name)) return undefined;
  return (member.standIn = standInFor(member));
}

/** Declares a member the way a legacy decorator does, where fields are reached through the prototype. */
export function declareOnPrototype(prototype: object, member: Member): void {
  const value = declareMember(classOf(prototype), member);
  if (value) Object.defineProperty(prototype, member.name, { value, writable: true, configurable: true });
}

/** A legacy decorator on a static member is given the class in place of the prototype. */
function classOf(target: object): object {
  return typeof target === 'function' ? target : target.constructor;
}

/** What a legacy decorator is given. Babel alone describes a field, with the function that gives its first value. */
type LegacyDescriptor = PropertyDescriptor & { initializer?: (() => unknown) | null };

/** Keeps a field's own definition from hiding its stand-in. Gives what the legacy decorator returns. */
function keepStandIn(type: object, member: Member, field?: LegacyDescriptor): LegacyDescriptor | undefined {
  if (!member.standIn) return undefined;
  if (field?.initializer !== undefined) {
    return {
      ...field,
      initializer() {
        return field.initializer?.call(this) ?? member.standIn;
      },
    };
  }
  member.hidden = mayDefineField(type, member.name);
  if (member.hidden) watchClassDecorators();
  return undefined;
}

/** Makes a member decorator, for standard and legacy use, with or without options. @internal */
export function decorator(kind: MemberKind, place: 'field' | 'method'): unknown {
  const decorate = (
    options: Partial<Member> | undefined,
    target: object,
    key: string | symbol | ClassMemberDecoratorContext,
    descriptor?: LegacyDescriptor,
  ): unknown => {
    refuse2018Form(kind, target);
    const standard = typeof key === 'object';
    const name = standard ? key.name : key;
    const fits = standard
      ? key.kind === place && !key.static && !key.private
      : typeof target !== 'function' && (typeof descriptor?.value === 'function') === (place === 'method');
    const member = {
      ...options,
      kind,
      name: String(name),
      method: standard ? target : (descriptor?.value as unknown),
      misplaced: !fits || typeof name !== 'string',
    };

    if (standard) {
      const standIn = declareMember(metadataOf(kind, key), member);
      return standIn && ((own: unknown) => own ?? standIn);
    }
    const type = emittedType(target, key);
    if (kind === 'State' && isMachineClass(type)) member.machine ??= type;
    declareOnPrototype(target, member);
    return keepStandIn(target.constructor, member, descriptor);
  };
  type Use = [target: object, key: string, descriptor?: LegacyDescriptor];
  return (...first: Use | [Partial<Member>?]) => {
    if (first.length > 1) return decorate(undefined, ...(first as Use));
    refuse2018Form(kind, first[0]);
    return (...use: Use) => decorate(first[0], ...use);
  };
}

/** The handle of a state: the type of a field marked `@State`. With `data: true`, its data is a `D`. */
export type State<D = unknown> = handles.State<D>;
/**
 * Marks a field as a state, or with `machine` as a sub-machine. It takes {@link StateOptions}.
 *
 * @example `@State({ initial: true }) Locked!: State;`
 */
export const State = /* @__PURE__ */ decorator('State', 'field') as RefusedCall &
  StateDecorator &
  FieldDecorator &
  StateDecoratorFactory;

/** The handle of an event that carries a `P`: the type of a field marked `@Event`. */
export type Event<P = void> = handles.Event<P>;
/**
 * Marks a field as an event. Events of one name anywhere in a tree of machines are one event, unless they are
 * {@link EventOptions.local | local}.
 *
 * @example `@Event coin!: Event<number>;`
 */
export const Event = /* @__PURE__ */ decorator('Event', 'field') as Bare<
  FieldDecorator,
  [options?: EventOptions]
>;

/**
 * Marks a method as a guard. It is given the event's payload, and must answer synchronously.
 *
 * @example `@Guard isEnough(cents: number): boolean { return cents >= 50; }`
 */
export const Guard = /* @__PURE__ */ decorator('Guard', 'method') as Bare<
  MethodDecoratorOf<(payload: never) => boolean>
>;

/**
 * Marks a method as an action. It is given the event's payload, and may be async on `AsynchronousHsm`.
 *
 * @example `@Action collect(cents: number): void { this.takings += cents; }`
 */
export const Action = /* @__PURE__ */ decorator('Action', 'method') as Bare<
  MethodDecoratorOf<(payload: never) => unknown>
>;

/**
 * Marks a method as an activity: work that starts on entry, is aborted on exit and holds up no event.
 *
 * @example
 * `@Activity load(signal: AbortSignal): Promise<Response> { return fetch(this.url, { signal }); }`
 */
export const Activity = /* @__PURE__ */ decorator('Activity', 'method') as Bare<
  MethodDecoratorOf<(signal: AbortSignal, payload: never) => PromiseLike<unknown>>
>;

/**
 * Marks a field as data that a snapshot keeps.
 *
 * @example `@Persist signers: string[] = [];`
 */
export const Persist = /* @__PURE__ */ decorator('Persist', 'field') as Bare<FieldDecorator>;
