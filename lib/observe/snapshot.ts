// A machine changes its data in place, and frameworks tell change by identity. So what is selected is copied.
import { Handle } from '../chart/handles.js';
import { copyOfChildren, isChildren } from './children-copy.js';

type Container = unknown[] | Map<unknown, unknown> | Set<unknown> | Record<string, unknown>;

const CONTAINERS: readonly unknown[] = [
  Array.prototype,
  Map.prototype,
  Set.prototype,
  Object.prototype,
  null,
];

function isContainer(value: unknown): value is Container {
  return typeof value === 'object' && value !== null && CONTAINERS.includes(Object.getPrototypeOf(value));
}

function isOpaque(value: unknown): boolean {
  return Object(value) === value && !(value instanceof Handle) && !Object.isFrozen(value);
}

function kindOf(container: Container): unknown {
  return Object.getPrototypeOf(container) ?? Object.prototype;
}

function entriesOf(container: Container): [unknown, unknown][] {
  if (container instanceof Set) return [...[...container].entries()];
  return container instanceof Map || Array.isArray(container)
    ? [...container.entries()]
    : Object.entries(container);
}

function rebuild(like: Container, entries: [unknown, unknown][]): unknown {
  if (like instanceof Map) return new Map(entries);
  if (like instanceof Set) return new Set(entries.map(([, value]) => value));
  return Array.isArray(like)
    ? entries.map(([, value]) => value)
    : Object.fromEntries(entries as [string, unknown][]);
}

/** What one snapshot has met so far. */
export class Walk {
  /** Whether it has met a function or an instance of a class, in which a change would go unseen. */
  metOpaque = false;
  readonly above = new Set<unknown>();
  /** By part and its earlier copy, the new one. The ways through linked data are far more than its parts. */
  readonly copies = new Map<unknown, Map<unknown, unknown>>();
}

function copyOf(value: Container, previous: unknown, walk: Walk): unknown {
  // Where a cycle was cut, `previous` is the original, which says nothing of how that used to be.
  const isAlike = previous !== value && isContainer(previous) && kindOf(previous) === kindOf(value);
  const old = isAlike ? entriesOf(previous) : [];
  const oldValues = new Map(old);
  walk.above.add(value);
  const entries = entriesOf(value).map(([key, part]): [unknown, unknown] => [
    key,
    // A set is asked for its members by identity.
    value instanceof Set ? part : snapshot(part, oldValues.get(key), walk),
  ]);
  walk.above.delete(value);
  if (value instanceof Set) walk.metOpaque ||= entries.some(([, part]) => isOpaque(part));
  const isSame = ([key, part]: [unknown, unknown], index: number): boolean =>
    Object.is(key, old[index][0]) && Object.is(part, old[index][1]);
  return isAlike && old.length === entries.length && entries.every(isSame)
    ? previous
    : rebuild(value, entries);
}

/**
 * A deep copy of plain data, in which each part that equals its part of `previous` is that very part.
 * So it is `previous` itself if nothing changed. Instances of classes, and what is frozen, are not copied.
 */
export function snapshot(value: unknown, previous: unknown, walk?: Walk): unknown {
  if (!isContainer(value)) {
    if (walk) walk.metOpaque ||= isOpaque(value);
    return isChildren(value) ? copyOfChildren(value, previous) : value;
  }
  if (Object.isFrozen(value) || walk?.above.has(value)) return value;
  walk ??= new Walk();
  const copies = walk.copies.get(value) ?? new Map<unknown, unknown>();
  walk.copies.set(value, copies);
  if (!copies.has(previous)) copies.set(previous, copyOf(value, previous, walk));
  return copies.get(previous);
}

/** Says whether a selected value is as good as the one before it. */
export type IsEqual<T> = (previous: T, next: T) => boolean;

/** A selected value. It is in a box, since it may be undefined. */
export interface Selected<T> {
  readonly value: T;
}

/** What to hand over for the result of a selector: `previous` itself, if nothing has changed. */
export function nextSelected<T>(result: T, previous?: Selected<T>, isEqual?: IsEqual<T>): Selected<T> {
  const value = isEqual ? result : (snapshot(result, previous?.value) as T);
  return previous && (isEqual ?? Object.is)(previous.value, value) ? previous : { value };
}
