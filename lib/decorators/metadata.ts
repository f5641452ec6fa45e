import type { MachineClass } from './definition.js';

/** The options of `@State`. */
export interface StateOptions<HasData extends boolean = boolean> {
  /** Enter this state by default. Without it, the first state is initial. */
  readonly initial?: boolean;
  /** Entering this state completes its parent. No row may leave it. */
  readonly final?: boolean;
  /** Makes the state a sub-machine: the field's own value if it has one, else `new machine()`. */
  readonly machine?: MachineClass;
  /** Labels for `hasTag`. */
  readonly tags?: readonly string[];
  /** Gives the state data: the payload of the row that enters it. Declare the field as `State<D>`. */
  readonly data?: HasData;
}

/** The options of `@Event`. */
export interface EventOptions {
  /** Makes the event belong to one mounting. From outside it is sent by its handle or its path, such as `'Left.load'`. */
  readonly local?: boolean;
}

/** The name of a member decorator. */
export type MemberKind = 'State' | 'Event' | 'Guard' | 'Action' | 'Activity' | 'Persist' | 'Children';

/** What one use of a member decorator said. */
export interface Member extends StateOptions, EventOptions {
  readonly kind: MemberKind;
  readonly name: string;
  /** Set if the decorator is on something that it does not fit. */
  readonly misplaced?: boolean;
  /** For `@Children`, what reads it. It comes with the decorator, so that other programs do not bundle it. */
  readonly read?: (scope: never, name: string) => unknown;
  /** For a method, the function as it was written. */
  readonly method?: unknown;
  /** What its field holds until the instance is mounted. */
  standIn?: object;
  /** Set if the class's own definition of the field hides the stand-in. */
  hidden?: boolean;
}

/** What one use of `@Transitions` said. */
export interface Table {
  readonly write: (m: never) => unknown;
  /** Set if it was given to the builder. */
  readonly isBuilt?: boolean;
  /** What `write` returned, kept so that it is called once. */
  rows?: unknown[];
}

/** All that one class declares, without what it inherits. */
export interface Declarations {
  readonly members: Member[];
  readonly tables: Table[];
}

// Not in Reflect's metadata, which is lost when a program loads another polyfill.
const stored = new WeakMap<object, Declarations>();

// Compilers give standard decorators a metadata object only if this symbol exists, and Node 20 lacks it.
const METADATA = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

/** The declarations to add to: `holder` is a class, or a standard decorator's metadata object. */
export function declarationsFor(holder: object): Declarations {
  const declarations = stored.get(holder) ?? { members: [], tables: [] };
  stored.set(holder, declarations);
  return declarations;
}

/** What a class declares itself, under either kind of decorator. */
export function declaredBy(type: object): Declarations | undefined {
  const standard = Object.hasOwn(type, METADATA) && (type as Record<symbol, object | null>)[METADATA];
  return stored.get(type) ?? (standard ? stored.get(standard) : undefined);
}
