// The names and payloads that an executor accepts, worked out from the machine's class.
import type { AnyState, Event, State } from '../chart/handles.js';
import type { HsmDefinition, PayloadArguments } from '../decorators/definition.js';
import type { IfDecided } from '../decorators/if-decided.js';

/** The names of the fields of `M` that hold a `T`. A field of type `any` or `never` holds nothing in particular. */
export type FieldsOf<M, T> = {
  [K in keyof M]-?: IfDecided<
    K,
    0 extends 1 & M[K] ? null : [M[K]] extends [never] ? null : M[K] extends T ? [K] : null
  >;
}[keyof M] extends infer Name
  ? Name & string
  : never;

/** One machine of a tree: its type, what the ids of its states begin with, and the machines above it. */
export type Place<M = unknown, Prefix extends string = string, Above = unknown> = [M, Prefix, Above];

/** The sub-machines at these places. A field that refers back to a machine above is data. */
export type Below<Places> =
  Places extends Place<infer M, infer Prefix, infer Above>
    ? {
        [K in FieldsOf<M, HsmDefinition>]: IfDecided<
          K,
          M[K & keyof M] extends Above | M ? null : [Place<M[K & keyof M], `${Prefix}${K}.`, Above | M>]
        >;
      }[FieldsOf<M, HsmDefinition>]
    : never;

/** These places and all below them. It goes level by level in a tail call, which has no depth to run out of. */
export type Descend<Places, Found = never> = [Places] extends [never]
  ? Found
  : Descend<Below<Places>, Found | Places>;

/** Every place in the tree of a machine. */
export type TreeOf<M> = Descend<Place<M, '', never>>;

/** Whether the members of a machine are known only at run time, so that any name may be right. */
export type IsOpen<M> = string extends keyof M ? true : [keyof M & string] extends [never] ? true : false;

/** Each event at these places, as a pair of name and payload. */
export type EventsAt<Places> =
  Places extends Place<infer M>
    ? string extends keyof M
      ? [string, unknown]
      : {
          [K in FieldsOf<M, Event<unknown>>]: M[K & keyof M] extends Event<infer P> ? [K, P] : never;
        }[FieldsOf<M, Event<unknown>>]
    : never;

/** Each event of a sub-machine at these places, as a pair of path and payload. */
export type EventPathsAt<Places> =
  Places extends Place<unknown, infer Prefix extends `${string}.`>
    ? EventsAt<Places> extends infer Pair
      ? Pair extends [infer Name extends string, infer P]
        ? [`${Prefix}${Name}`, P]
        : never
      : never
    : never;

/** The id of each state at these places, and of each sub-machine itself. */
export type PathsAt<Places> =
  Places extends Place<infer M, infer Prefix>
    ? | (Prefix extends `${infer Own}.` ? Own : never)
      | `${Prefix}${IsOpen<M> extends true ? string : FieldsOf<M, AnyState>}`
    : never;

/** Its private member clashes with the `hsm` of a machine. */
export declare class NoMachine {
  private readonly hsm: unknown;
}

/** `M` with `never` for each machine. Unlike a conditional type, this goes by the constraint of a type parameter. */
export type WithoutMachines<M> = { [K in keyof M]: M[K] & NoMachine };

/** The types of the sub-machines at these places, including those that are type parameters. */
export type MachinesAt<Places> =
  Places extends Place<infer M>
    ? { [K in keyof M]-?: IfDecided<K, string extends keyof WithoutMachines<M>[K] ? [M[K]] : null> }[keyof M]
    : never;

/** The names of the events that a machine is known to have. */
export type KnownEvents<M> =
  IsOpen<M> extends true
    ? string
    : EventsAt<TreeOf<M>> extends infer Pair
      ? Pair extends [infer Name extends string, unknown]
        ? Name
        : never
      : never;

/** The ids of the states that a machine is known to have. */
export type KnownStates<M> =
  IsOpen<M> extends true ? string : PathsAt<TreeOf<M>> extends infer Id extends string ? Id : never;

// While a sub-machine is a type parameter, `EventName` and `StateId` accept the known names and wait for the rest.

/** The name of any event of a machine, its sub-machines included. */
export type EventName<M> = MachinesAt<TreeOf<M>> extends unknown ? KnownEvents<M> : KnownEvents<M>;

/**
 * The path of any event of a sub-machine, such as `'Left.load'`, which is how a local event is sent.
 * Types cannot tell which events are local, so the path of a shared one is refused only at run time.
 */
export type EventPath<M> =
  EventPathsAt<TreeOf<M>> extends infer Pair
    ? Pair extends [infer Path extends string, unknown]
      ? Path
      : never
    : never;

/** The id of any state of a machine, such as `'Playing.Song1'`. */
export type StateId<M> =
  // As a template, it has the compiler compare two executors member by member, so that each passes as a plain `Hsm`.
  `${MachinesAt<TreeOf<M>> extends unknown ? KnownStates<M> : KnownStates<M>}`;

// Signatures spell these two unions out, since an error would show the alias in place of the valid names.
// One that takes no handle has `event: E & string`, so that a refused name is still tried as all of EventKey.

/** An event of a machine, by name or by handle. */
export type EventKey<M> = EventName<M> | Event<unknown>;

/** A state of a machine: by id, by handle, or as the instance of a sub-machine. */
export type StateKey<M> = StateId<M> | State | HsmDefinition | Extract<FieldAt<M, StateId<M>>, AnyState>;

/** The type of the field at a path such as `'Playing.Song1'`. */
export type FieldAt<M, Path> = Path extends keyof M
  ? M[Path]
  : Path extends `${infer Head extends keyof M & string}.${infer Rest}`
    ? FieldAt<M[Head], Rest>
    : State;

/** The data of the state `S` of a machine, given by id or by handle. */
export type StateData<M, S> = (S extends string ? FieldAt<M, S> : S) extends State<infer D> ? D : unknown;

/** The payload of each declaration of the event `E`, each in a tuple so that they stay apart. */
export type Declared<M, E> =
  E extends Event<infer P>
    ? [P]
    : EventsAt<TreeOf<M>> | EventPathsAt<TreeOf<M>> extends infer Pair
      ? Pair extends [E, infer P]
        ? [P]
        : never
      : never;

/** Any one of these payloads. It takes them ready-made, as a test that names a generic machine stays undecided. */
export type OneOf<Payloads> = [Payloads] extends [never] ? unknown : Payloads extends [infer P] ? P : never;

/** What the event `E` of a machine carries. */
export type EventPayload<M, E> = OneOf<Declared<M, E>>;

/** A payload that suits all of these. An event that carries nothing is suited by anything. */
export type Suiting<Payloads> = (
  Payloads extends [infer P] ? (payload: [P, void] extends [void, P] ? unknown : P) => void : never
) extends (payload: infer All) => void
  ? All
  : never;

/** The arguments that follow `E`, which is one of `Keys` and is declared with these payloads. */
export type ArgumentsAfter<E, Keys, Payloads> =
  // The compiler tries a name that it refuses as the whole of Keys. The error must be about the name.
  [Keys] extends [E]
    ? [payload?: unknown]
    : PayloadArguments<[Payloads] extends [[void]] ? OneOf<Payloads> : Suiting<Payloads>>;

/**
 * The arguments that follow the event `E` when it is sent. If `E` is one of several events, or
 * several machines declare it, the payload must suit them all.
 */
export type EventArguments<M, E> = string extends E
  ? [payload?: unknown]
  : ArgumentsAfter<E, EventKey<M>, Declared<M, E>>;
