// devalue's format, for values made only of plain objects, arrays, Map, Set, Date, BigInt and the primitives of
// JSON. Most are, and to check and encode them in one pass is several times quicker. Any other is left to devalue.

/** How devalue refers to `undefined`. */
const UNDEFINED = -1;
/** Far below the limit on nesting, which is therefore not enforced here. */
const DEPTH = 100;
/** Up to so many values, searching a list is quicker than making a Map. */
const FEW = 24;

/** Stands for a value that is not plain. */
export const NOT_PLAIN = Symbol('not plain');

/** As devalue does, so that the text is safe inside a script element. */
const UNSAFE = /[<\u2028\u2029]/g;
const escaped = (letter: string): string =>
  `\\u${letter.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;

function quoted(text: string): string {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    const isOrdinary = code >= 0x20 && code < 0x2028 && code !== 0x22 && code !== 0x3c && code !== 0x5c;
    if (!isOrdinary || index > 64) return JSON.stringify(text).replace(UNSAFE, escaped);
  }
  return `"${text}"`;
}

const hasExtras = (value: object): boolean => Object.keys(value).length > 0;

/** Lays values out in one list, in which each refers to its parts by their places. */
class Flattener {
  readonly #values: unknown[] = [];
  #places: Map<unknown, number> | undefined;
  /** The entries that follow the one being written, each behind a comma. */
  #below = '';
  isPlain = true;

  /** `ownLevels` says how many levels of objects are hsmith's own, and so need no checks. */
  constructor(private readonly ownLevels: number) {}

  textOf(value: unknown): string {
    this.#values.push(value);
    const entry = this.#entryOf(value, 0);
    return `[${entry}${this.#below}]`;
  }

  #placeOf(value: unknown, depth: number): number {
    if (value === undefined || !this.isPlain) return UNDEFINED;
    // It would be taken for 0.
    if (Object.is(value, -0)) this.#giveUp();
    const values = this.#values;
    const known = this.#places ? this.#places.get(value) : values.indexOf(value);
    if (known !== undefined && known >= 0) return known;
    const place = values.push(value) - 1;
    if (place === FEW) this.#places = new Map(values.map((each, index) => [each, index]));
    else this.#places?.set(value, place);
    const earlier = this.#below;
    this.#below = '';
    const entry = this.#entryOf(value, depth);
    this.#below = `${earlier},${entry}${this.#below}`;
    return place;
  }

  #giveUp(): string {
    this.isPlain = false;
    return '';
  }

  #entryOf(value: unknown, depth: number): string {
    if (typeof value === 'string') return quoted(value);
    if (Number.isFinite(value) || typeof value === 'boolean' || value === null) return `${value as number}`;
    if (typeof value === 'bigint') return `["BigInt","${value}"]`;
    if (typeof value !== 'object' || depth > DEPTH) return this.#giveUp();
    const isOwn = depth < this.ownLevels;
    if (Array.isArray(value)) {
      const isUsual =
        isOwn ||
        (Object.getPrototypeOf(value) === Array.prototype && Object.keys(value).length === value.length);
      return isUsual ? this.#items(value, depth + 1) : this.#giveUp();
    }
    if (isOwn) return this.#properties(value, depth + 1);
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === Object.prototype)
      return Object.getOwnPropertySymbols(value).length > 0
        ? this.#giveUp()
        : this.#properties(value, depth + 1);
    if (prototype === Date.prototype && !hasExtras(value))
      return `["Date","${(value as Date).toISOString()}"]`;
    if ((prototype === Map.prototype || prototype === Set.prototype) && !hasExtras(value))
      return this.#members(value as Map<unknown, unknown>, prototype === Map.prototype, depth + 1);
    return this.#giveUp();
  }

  #items(items: unknown[], depth: number): string {
    let text = '[';
    for (let index = 0; index < items.length; index++) {
      if (!(index in items)) return this.#giveUp();
      text += `${index > 0 ? ',' : ''}${this.#placeOf(items[index], depth)}`;
    }
    return `${text}]`;
  }

  #properties(object: object, depth: number): string {
    let text = '';
    for (const key in object) {
      if (key === '__proto__' || !Object.prototype.hasOwnProperty.call(object, key)) return this.#giveUp();
      text += `${text ? ',' : '{'}${quoted(key)}:${this.#placeOf((object as Record<string, unknown>)[key], depth)}`;
    }
    return text ? `${text}}` : '{}';
  }

  #members(collection: Map<unknown, unknown>, isMap: boolean, depth: number): string {
    let text = isMap ? '["Map"' : '["Set"';
    for (const [key, value] of collection.entries()) {
      if (isMap) text += `,${this.#placeOf(key, depth)}`;
      text += `,${this.#placeOf(value, depth)}`;
    }
    return `${text}]`;
  }
}

/** The text that devalue would give, or undefined if the value is not plain. */
export function stringifyPlain(value: unknown, ownLevels = 0): string | undefined {
  const flattener = new Flattener(ownLevels);
  try {
    const text = Object.is(value, -0) ? undefined : flattener.textOf(value);
    return flattener.isPlain ? text : undefined;
  } catch {
    // A getter threw, or a date is invalid. devalue says where, or knows what to do.
    return undefined;
  }
}

/** Makes what an entry such as `["Map",1,2]` stands for, and puts it in the entry's place. */
function linkTagged(list: unknown[], isLinked: boolean[], place: number, depth: number): unknown {
  const entry = list[place] as unknown[];
  const [tag, text] = entry;
  if (tag === 'BigInt' && typeof text === 'string') return (list[place] = BigInt(text));
  if (tag === 'Date' && typeof text === 'string') return (list[place] = new Date(text));
  if (tag !== 'Map' && tag !== 'Set') return NOT_PLAIN;
  const collection = (list[place] = tag === 'Map' ? new Map<unknown, unknown>() : new Set<unknown>());
  for (let index = 1; index < entry.length; index++) {
    const key = link(list, isLinked, entry[index], depth + 1);
    const value = tag === 'Map' ? link(list, isLinked, entry[++index], depth + 1) : key;
    if (key === NOT_PLAIN || value === NOT_PLAIN) return NOT_PLAIN;
    if (collection instanceof Map) collection.set(key, value);
    else collection.add(key);
  }
  return collection;
}

/** Puts values in the place of references, within the list itself. */
function link(list: unknown[], isLinked: boolean[], place: unknown, depth: number): unknown {
  if (place === UNDEFINED) return undefined;
  const value = typeof place === 'number' ? list[place] : undefined;
  if (value === undefined || depth > DEPTH) return NOT_PLAIN;
  if (typeof value !== 'object' || value === null || isLinked[place as number]) return value;
  isLinked[place as number] = true;
  if (Array.isArray(value)) {
    if (value.length > 0 && typeof value[0] === 'string')
      return linkTagged(list, isLinked, place as number, depth);
    for (let index = 0; index < value.length; index++)
      if ((value[index] = link(list, isLinked, value[index], depth + 1)) === NOT_PLAIN) return NOT_PLAIN;
    return value;
  }
  const object = value as Record<string, unknown>;
  for (const key in object) {
    if (key === '__proto__' || !Object.prototype.hasOwnProperty.call(object, key)) return NOT_PLAIN;
    if ((object[key] = link(list, isLinked, object[key], depth + 1)) === NOT_PLAIN) return NOT_PLAIN;
  }
  return object;
}

/** The value that devalue would give, or `NOT_PLAIN` if it is not plain, or is damaged. Throws if the text is not JSON. */
export function parsePlain(text: string): unknown {
  const list: unknown = JSON.parse(text);
  return Array.isArray(list) ? link(list, new Array<boolean>(list.length), 0, 0) : NOT_PLAIN;
}
