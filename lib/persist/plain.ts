// devalue's format, for values that are only plain objects, arrays and the primitives of JSON. Most
// are, and to check and encode them in one pass is several times quicker. Any other is left to devalue.

/** How devalue refers to `undefined`. */
const UNDEFINED = -1;
/** Far below the limit on nesting, which is therefore not enforced here. */
const DEPTH = 100;

/** Stands for a value that is not plain. */
export const NOT_PLAIN = Symbol('not plain');

const isPlainPrimitive = (value: unknown): boolean =>
  typeof value === 'string' ||
  typeof value === 'boolean' ||
  value === null ||
  (Number.isFinite(value) && !Object.is(value, -0));

/** Lays values out in one list, in which each refers to its parts by their places. */
class Flattener {
  readonly list: unknown[] = [];
  readonly #places = new Map<unknown, number>();

  /** The place of a value, or undefined if it is not plain. */
  add(value: unknown, depth: number): number | undefined {
    if (value === undefined) return UNDEFINED;
    const isObject = typeof value === 'object' && value !== null;
    if (isObject ? depth > DEPTH : !isPlainPrimitive(value)) return undefined;
    let place = this.#places.get(value);
    if (place !== undefined) return place;
    place = this.list.push(value) - 1;
    this.#places.set(value, place);
    if (!isObject) return place;
    const prototype: unknown = Object.getPrototypeOf(value);
    const parts =
      prototype === Array.prototype && Array.isArray(value)
        ? this.#addItems(value, depth + 1)
        : prototype === Object.prototype && this.#addProperties(value as Record<string, unknown>, depth + 1);
    this.list[place] = parts;
    return parts ? place : undefined;
  }

  #addItems(items: unknown[], depth: number): number[] | undefined {
    if (Object.keys(items).length !== items.length) return undefined;
    const places: number[] = [];
    for (let index = 0; index < items.length; index++) {
      const place = index in items ? this.add(items[index], depth) : undefined;
      if (place === undefined) return undefined;
      places.push(place);
    }
    return places;
  }

  #addProperties(object: Record<string, unknown>, depth: number): Record<string, number> | undefined {
    if (Object.getOwnPropertySymbols(object).length > 0) return undefined;
    const places: Record<string, number> = {};
    for (const key of Object.keys(object)) {
      const place = key === '__proto__' ? undefined : this.add(object[key], depth);
      if (place === undefined) return undefined;
      places[key] = place;
    }
    return places;
  }
}

/** As devalue does, so that the text is safe inside a script element. */
const UNSAFE = /[<\u2028\u2029]/g;
const escaped = (letter: string): string =>
  `\\u${letter.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;

/** The text that devalue would give for an object, or undefined if it is not plain. */
export function stringifyPlain(object: object): string | undefined {
  const flattener = new Flattener();
  try {
    if (flattener.add(object, 0) === undefined) return undefined;
    return JSON.stringify(flattener.list).replace(UNSAFE, escaped);
  } catch {
    // A getter threw. The slow way says where.
    return undefined;
  }
}

/** Puts values in the place of references, within the list itself. */
function link(list: unknown[], isLinked: boolean[], place: unknown, depth: number): unknown {
  if (place === UNDEFINED) return undefined;
  const value = typeof place === 'number' ? list[place] : undefined;
  if (value === undefined || depth > DEPTH) return NOT_PLAIN;
  if (typeof value !== 'object' || value === null || isLinked[place as number]) return value;
  isLinked[place as number] = true;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++)
      if ((value[index] = link(list, isLinked, value[index], depth + 1)) === NOT_PLAIN) return NOT_PLAIN;
    return value;
  }
  const object = value as Record<string, unknown>;
  for (const key of Object.keys(object))
    if (key === '__proto__' || (object[key] = link(list, isLinked, object[key], depth + 1)) === NOT_PLAIN)
      return NOT_PLAIN;
  return object;
}

/** The value that devalue would give, or `NOT_PLAIN` if it is not plain, or is damaged. Throws if the text is not JSON. */
export function parsePlain(text: string): unknown {
  // Every other type is written as an array that begins with its name.
  if (text.includes('["')) return NOT_PLAIN;
  const list: unknown = JSON.parse(text);
  return Array.isArray(list) ? link(list, new Array<boolean>(list.length), 0, 0) : NOT_PLAIN;
}
