// `util.inspect` would print every key of a huge object, and may call getters and custom inspectors.
import { inspect, types } from 'node:util';
import { HsmDefinition } from '../decorators/definition.js';

const LENGTH = 400;
const DEPTH = 4;

export function clip(text: string, length = LENGTH): string {
  // A slice would keep the whole of a huge string alive, so the characters are copied.
  return text.length > length ? `${[...text.slice(0, length)].join('')}…` : text;
}

function ownValue(object: unknown, key: PropertyKey): unknown {
  if (object === undefined || object === null || types.isProxy(object)) return undefined;
  return Object.getOwnPropertyDescriptor(object, key)?.value;
}

/** As `instanceof`, but it calls no trap of a proxy. */
export function isInstance(value: unknown, { prototype }: { prototype: object }): boolean {
  while (typeof value === 'object' && value !== null && !types.isProxy(value)) {
    if ((value = Object.getPrototypeOf(value)) === prototype) return true;
  }
  return false;
}

function classOf(value: object): string {
  const name = ownValue(ownValue(Object.getPrototypeOf(value), 'constructor'), 'name');
  return typeof name === 'string' ? name : 'Object';
}

function* property(object: object, key: string | number, path: object[]): Generator<string> {
  const descriptor = Object.getOwnPropertyDescriptor(object, key);
  if (descriptor?.get) yield '[Getter]';
  else yield* pieces(descriptor?.value, path);
}

function* listed<Item>(items: Iterable<Item>, each: (item: Item) => Iterable<string>): Generator<string> {
  let separator = '';
  for (const item of items) {
    yield separator;
    yield* each(item);
    separator = ', ';
  }
}

function* contents(value: object, path: object[]): Generator<string> {
  if (Array.isArray(value)) {
    yield '[';
    yield* listed(Array.prototype.keys.call(value), (index) => property(value, index, path));
    yield ']';
    return;
  }
  const name = classOf(value);
  yield name === 'Object' ? '{ ' : `${name} { `;
  if (types.isSet(value)) {
    yield* listed(Set.prototype.values.call(value), (item) => pieces(item, path));
  } else if (types.isMap(value)) {
    yield* listed(Map.prototype.entries.call(value), function* ([key, item]) {
      yield* pieces(key, path);
      yield ' => ';
      yield* pieces(item, path);
    });
  } else {
    yield* listed(Object.keys(value), function* (key) {
      yield `${clip(key)}: `;
      yield* property(value, key, path);
    });
  }
  yield ' }';
}

/** The text of a value bit by bit, so that no more of it is read than is shown. */
function* pieces(value: unknown, path: object[]): Generator<string> {
  if (typeof value === 'string') yield JSON.stringify(clip(value));
  else if (types.isProxy(value)) yield '[Proxy]';
  else if (typeof value === 'function') yield '[Function]';
  else if (typeof value === 'number' || typeof value === 'boolean') yield String(value);
  else if (typeof value !== 'object' || value === null) yield inspect(value);
  else if (path.includes(value)) yield '[Circular]';
  else if (types.isDate(value)) yield inspect(new Date(Date.prototype.getTime.call(value)));
  else if (types.isNativeError(value)) yield* errorPieces(value);
  else if (ArrayBuffer.isView(value)) yield `[${classOf(value)} of ${String(value.byteLength)} bytes]`;
  else if (path.length >= DEPTH || isInstance(value, HsmDefinition)) yield `[${classOf(value)}]`;
  else yield* contents(value, [...path, value]);
}

function* errorPieces(error: Error): Generator<string> {
  const message = ownValue(error, 'message');
  yield classOf(error);
  if (typeof message === 'string') yield `: ${clip(message)}`;
}

/** A short text for any value. It calls none of the value's getters, traps or methods, and never throws. */
export function preview(value: unknown): string {
  const shown: string[] = [];
  let length = 0;
  try {
    for (const piece of pieces(value, [])) {
      shown.push(piece);
      if ((length += piece.length) > LENGTH) break;
    }
  } catch {
    shown.push('[Unreadable]');
  }
  return clip(shown.join(''));
}
