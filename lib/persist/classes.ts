// The user's own classes that a snapshot may hold.
import { HsmError } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';

/** The classes that are kept without being registered. @internal */
export const BUILT_IN =
  /^(Array|Map|Set|Date|RegExp|URL|URLSearchParams|ArrayBuffer|DataView|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;

/** How instances of a class are saved and restored. */
export interface ClassCodec<Instance, Encoded = unknown> {
  /** What snapshots call the class. It must stay the same when the class is renamed or minified. */
  readonly name: string;
  /** Gives a value that a snapshot can keep. It may hold instances of registered classes. */
  encode(instance: Instance): Encoded;
  /** Makes an instance from what `encode` gave, in this or in an earlier version of the program. */
  decode(encoded: Encoded): Instance;
}

const byPrototype = new WeakMap<object, ClassCodec<object>>();
const byName = new Map<string, [codec: ClassCodec<object>, className: string]>();

/**
 * Lets fields, state data, inputs and payloads hold instances of a class, in snapshots, in a store and
 * in Restate. Call it beside the class. A subclass needs a call of its own.
 *
 * @throws An `HsmError` if another class has the name.
 */
export function registerClass<Instance extends object, Encoded>(
  type: { readonly prototype: Instance; readonly name: string },
  codec: ClassCodec<Instance, Encoded>,
): void;
export function registerClass(type: unknown, given: unknown): void {
  const codec = (given ?? {}) as ClassCodec<object>;
  const { name } = codec;
  if (
    typeof type !== 'function' ||
    !type.prototype ||
    typeof name !== 'string' ||
    name === '' ||
    typeof codec.encode !== 'function' ||
    typeof codec.decode !== 'function'
  )
    throw new HsmError('INVALID_ARGUMENT', "Write registerClass(Money, { name: 'Money', encode, decode }).");
  if (
    (type === Object || type === Error || BUILT_IN.test(type.name)) &&
    Reflect.get(globalThis, type.name) === type
  )
    throw new HsmError('INVALID_ARGUMENT', `Snapshots keep ${type.name} as it is. Do not register it.`);
  // A module that is reloaded in development registers a new class that is called the same.
  const [, holder = type.name] = byName.get(name) ?? [];
  if (holder !== type.name)
    throw new HsmError(
      'INVALID_ARGUMENT',
      `The name "${name}" is registered for ${holder}. Give ${type.name} another.`,
    );
  byPrototype.set(type.prototype as object, codec);
  byName.set(name, [codec, type.name]);
}

/** The codec of an object's own class, if it is registered. @internal */
export function codecOf(value: object): ClassCodec<object> | undefined {
  return byName.size === 0 ? undefined : byPrototype.get(Object.getPrototypeOf(value) as object);
}

/** The codec of a name in encoded data. @internal */
export function codecNamed(name: string): ClassCodec<object> {
  const [codec] = byName.get(name) ?? [];
  if (codec) return codec;
  throw new HsmError(
    'UNKNOWN_CLASS',
    `No class is registered as "${name}".${suggest(name, [...byName.keys()])} First call registerClass(TheClass, { name: '${name}', encode, decode }) from hsmith/persist.`,
  );
}
