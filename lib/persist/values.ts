// Users' values as text. devalue does the encoding; this refuses what it would quietly change.
import { parse, stringify } from 'devalue';
import { ERROR_CLASSES } from '../errors/error-classes.js';
import { HsmDefinition } from '../decorators/definition.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { BUILT_IN, codecNamed, codecOf } from './classes.js';
import { NOT_PLAIN, parsePlain, stringifyPlain } from './plain.js';

/** How deep a value may be nested. */
export const MAX_DEPTH = 200;

const CLASS_KEY = '@class';

/** Node's `Buffer`, where there is one. */
const NodeBuffer = (
  globalThis as { Buffer?: { isBuffer(value: unknown): boolean; from(bytes: Uint8Array): Uint8Array } }
).Buffer;

/** Why a value cannot be kept, and where in it. */
export interface Flaw {
  readonly path: string;
  readonly reason: string;
  /** What to do about it, if there is more to say than to use plain values. */
  readonly fix?: string | undefined;
}

/** What a search for flaws has met. */
export class Walk {
  /** For an object still being searched, how many instances it lies within; for any other, infinity. */
  readonly seen = new Map<object, number>();
  /** What each instance of a registered class was encoded as. */
  readonly encoded = new Map<object, unknown>();
  within = 0;

  /** Values that have just been decoded are not encoded again. */
  constructor(readonly encodes = true) {}
}

const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);
const isError = (value: unknown): value is Error => value instanceof Error || tagOf(value) === 'Error';

const isIndex = (key: string): boolean => key === String(Number(key) >>> 0);

function hasSymbolKey(value: object): boolean {
  return Object.getOwnPropertySymbols(value).some((key) => ({}).propertyIsEnumerable.call(value, key));
}

/** The values inside an object, or the reason that it cannot be kept. Classes go by name, to suit any realm. */
function partsOf(value: object): Iterable<[key: string | number, part: unknown]> | string {
  const prototype = Object.getPrototypeOf(value) as { constructor?: { name?: string } } | null;
  if (prototype === null || Object.getPrototypeOf(prototype) === null) {
    if (Object.hasOwn(value, '__proto__')) return 'has a key named __proto__';
    if (hasSymbolKey(value)) return 'has a symbol as a key';
    return Object.entries(value);
  }
  if (isError(value) || NodeBuffer?.isBuffer(value)) return [];
  const tag = tagOf(value);
  const name = prototype.constructor?.name;
  if (tag.startsWith('Temporal.')) return [];
  if (name !== tag || !BUILT_IN.test(tag)) return `is an instance of ${name || 'a class'}`;
  // Not of a typed array, whose keys would be as many as its bytes.
  const keys = ArrayBuffer.isView(value) ? [] : Object.keys(value);
  const extra = tag === 'Array' ? keys.find((key) => !isIndex(key)) : keys[0];
  if (extra !== undefined) return `is an instance of ${tag} with the extra property ${extra}`;
  if (tag === 'Array') return Object.entries(value);
  if (tag === 'Set') return [...(value as Set<unknown>)].entries();
  if (tag !== 'Map') return [];
  return [...(value as Map<unknown, unknown>)].flatMap(([key, part], index): [string | number, unknown][] => [
    [index, key],
    [typeof key === 'string' ? key : index, part],
  ]);
}

function fixFor(value: object, reason: string): string | undefined {
  if (value instanceof HsmDefinition) return 'Keep the fields that you need of it, for example by with().';
  const name = /^is an instance of (\S+)$/.exec(reason)?.[1];
  return (
    name &&
    `Call registerClass(${name}, { name, encode, decode }) from hsmith/persist, or use plain objects, arrays, Date, Map, Set and primitives.`
  );
}

function flawInParts(value: object, walk: Walk, depth: number): Flaw | undefined {
  const codec = codecOf(value);
  if (codec) {
    if (!walk.encodes) return undefined;
    const encoded = codec.encode(value);
    walk.encoded.set(value, encoded);
    walk.within++;
    const flaw = flawIn(encoded, walk, depth + 1);
    walk.within--;
    return flaw && { ...flaw, path: `.encode()${flaw.path}` };
  }
  const parts = partsOf(value);
  if (typeof parts === 'string') return { path: '', reason: parts, fix: fixFor(value, parts) };
  for (const [key, part] of parts) {
    const flaw = flawIn(part, walk, depth + 1);
    if (!flaw) continue;
    const step = /^\d+$/.test(String(key)) ? `[${key}]` : `.${key}`;
    return { ...flaw, path: (step + flaw.path).slice(0, 120) };
  }
  return undefined;
}

/** The first thing in a value that would not come back as it is. */
export function flawIn(value: unknown, walk = new Walk(), depth = 0): Flaw | undefined {
  if (typeof value === 'function' || typeof value === 'symbol')
    return { path: '', reason: `is a ${typeof value}` };
  if (typeof value !== 'object' || value === null) return undefined;
  const within = walk.seen.get(value);
  if (within !== undefined) {
    // decode would be given a value that is not yet whole.
    const fix = 'Have encode give a value that does not lead back to the instance.';
    return within < walk.within ? { path: '', reason: 'closes a cycle through a class', fix } : undefined;
  }
  if (depth >= MAX_DEPTH) return { path: '', reason: `is nested more than ${MAX_DEPTH} deep` };
  walk.seen.set(value, walk.within);
  const flaw = flawInParts(value, walk, depth);
  walk.seen.set(value, Infinity);
  return flaw;
}

/** Nobody chooses what a library puts on its errors, so a part that cannot be kept is left out. */
function reduceError(error: Error): Record<string, unknown> {
  const type = ERROR_CLASSES.find(([, each]) => error instanceof each)?.[0] ?? 'Error';
  const parts: Record<string, unknown> = { [CLASS_KEY]: type, name: error.name, message: error.message };
  for (const key of Object.getOwnPropertyNames(error)) {
    if (key === 'stack' || key === '__proto__' || key === CLASS_KEY) continue;
    try {
      const part: unknown = Reflect.get(error, key);
      if (!flawIn(part)) parts[key] = part;
    } catch {
      // A getter in it threw, so it is such a part.
    }
  }
  return parts;
}

/** An error that refers to itself is revived twice from the same parts, the first time unfinished. */
const revivedErrors = new WeakMap<object, Error>();

function reviveError(parts: Record<string, unknown>): Error {
  const type = ERROR_CLASSES.find(([name]) => name === parts[CLASS_KEY])?.[1] ?? Error;
  const error = revivedErrors.get(parts) ?? Reflect.construct<[], Error>(Error, [], type);
  revivedErrors.set(parts, error);
  for (const [key, value] of Object.entries(parts)) {
    const enumerable = !['name', 'message', 'cause', 'errors'].includes(key);
    if (key !== CLASS_KEY)
      Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  }
  return error;
}

function reducersFor({ encoded }: Walk): Record<string, (value: unknown) => unknown> {
  return {
    Instance(value) {
      const codec = typeof value === 'object' && value !== null && codecOf(value);
      return codec && [codec.name, encoded.has(value) ? encoded.get(value) : codec.encode(value)];
    },
    Error: (value) => typeof value === 'object' && isError(value) && reduceError(value),
    // A copy, because a small Buffer is a view of a pool that holds the bytes of others.
    Buffer: (value) => NodeBuffer?.isBuffer(value) && new Uint8Array(value as Uint8Array),
  };
}

function reviveInstance(parts: unknown): unknown {
  if (!Array.isArray(parts) || parts.length !== 2 || typeof parts[0] !== 'string')
    throw new TypeError('an instance has no class');
  const [name, encoded] = parts as [string, unknown];
  const codec = codecNamed(name);
  try {
    return codec.decode(encoded);
  } catch (cause) {
    const message = `The decode function of ${name} failed: ${reasonOf(cause)}. It must take all that encode has ever given.`;
    throw new HsmError('DECODE_FAILED', message, { cause });
  }
}

const REVIVERS = {
  Instance: reviveInstance,
  Error: reviveError,
  Buffer(bytes: unknown): Uint8Array {
    if (!(bytes instanceof Uint8Array)) throw new TypeError('a Buffer has no bytes');
    return NodeBuffer?.from(bytes) ?? bytes;
  },
};

/** A value of the user's, with the words and the details for an error about it. */
export type Labelled = [label: string, value: unknown, details?: { member?: string; event?: string }];

function unsaveable([label, , details]: Labelled, problem: string, fix?: string, cause?: unknown): HsmError {
  const message = `${label} cannot be saved: ${problem}. ${fix ?? 'Use plain objects, arrays, Date, Map, Set and primitives.'}`;
  return new HsmError('UNSAVEABLE_VALUE', message, cause === undefined ? details : { ...details, cause });
}

/** Encodes `whole` as one graph, so that what its `parts` share stays shared. An error names the part. */
export function encode(whole: unknown, parts: readonly Labelled[]): string {
  const walk = new Walk();
  for (const part of parts) {
    let flaw: Flaw | undefined;
    try {
      flaw = flawIn(part[1], walk);
    } catch (cause) {
      throw unsaveable(part, reasonOf(cause), undefined, cause);
    }
    if (flaw) throw unsaveable(part, `${flaw.path ? `its ${flaw.path}` : 'it'} ${flaw.reason}`, flaw.fix);
  }
  try {
    return stringify(whole, reducersFor(walk));
  } catch (cause) {
    const part = parts.find(([, value]) => !isEncodable(value, walk)) ?? ['A value', whole];
    throw unsaveable(part, reasonOf(cause), undefined, cause);
  }
}

function isEncodable(value: unknown, walk: Walk): boolean {
  try {
    stringify(value, reducersFor(walk));
    return true;
  } catch {
    return false;
  }
}

/** Whether an encoded object holds an instance of a registered class. No string can look so, its quotes being escaped. */
export function holdsInstance(text: string): boolean {
  return text.includes('["Instance",');
}

/** Encodes one value. */
export function encodeValue(label: string, value: unknown): string {
  return stringifyPlain(value) ?? encode(value, [[label, value]]);
}

/**
 * The reverse of `encode`, and whether the value is plain, which rules out any flaw. It throws an
 * `HsmError` about a class, or else whatever devalue does.
 */
export function decodeWithKind(text: string): [value: unknown, isPlain: boolean] {
  const plain = parsePlain(text);
  return plain === NOT_PLAIN ? [parse(text, REVIVERS), false] : [plain, true];
}

/** Decodes text that hsmith itself has encoded. */
export function decode(text: string): unknown {
  return decodeWithKind(text)[0];
}
