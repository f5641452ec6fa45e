// From untrusted input to a saved machine of the right shape. Nothing here knows the chart.
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { MAX_LEVELS } from '../host/index.js';
import { FORMAT, type SaveOptions, type SavedTree, type Snapshot } from './snapshot.js';
import { textOf, wrongEncodingOf } from './text.js';

/** Gives the path to the first part of a value that is not as it should be. */
type Check = (value: unknown) => string | undefined;

const is =
  (test: (value: unknown) => boolean): Check =>
  (value) =>
    test(value) ? undefined : '';
export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' &&
  value !== null &&
  (Object.getPrototypeOf(value) === Object.prototype ||
    Object.prototype.toString.call(value) === '[object Object]');
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined ? undefined : check(value);
const text: Check = (value) => (typeof value === 'string' ? undefined : '');
const flag = is((value) => typeof value === 'boolean');
const whole = is((value) => Number.isSafeInteger(value) && (value as number) >= 0);

const listOf =
  (check: Check): Check =>
  (value) => {
    if (!Array.isArray(value)) return '';
    for (let index = 0; index < value.length; index++) {
      const path = check(value[index]);
      if (path !== undefined) return `.${index}${path}`;
    }
    return undefined;
  };
const recordOf =
  (check: Check): Check =>
  (value) => {
    if (!isRecord(value)) return '';
    for (const key of Object.keys(value)) {
      const path = check(value[key]);
      if (path !== undefined) return `.${key}${path}`;
    }
    return undefined;
  };

function shape(checksByKey: Record<string, Check>): Check {
  const keys = Object.keys(checksByKey);
  const checks = Object.values(checksByKey);
  return (value) => {
    if (!isRecord(value)) return '';
    for (let index = 0; index < keys.length; index++) {
      const path = checks[index](value[keys[index]]);
      if (path !== undefined) return `.${keys[index]}${path}`;
    }
    return undefined;
  };
}

const absent = is((value) => value === undefined);

const EVENT = shape({ kind: is((kind) => kind === 'event'), name: text, deferred: optional(flag) });
const REPORT = shape({ id: whole });
const NEWS = shape({ set: text, key: text });
const ITEMS = new Map<unknown, Check>([
  ['event', EVENT],
  ['force', shape({ state: text })],
  ...['fired', 'resolved', 'rejected'].map((kind): [string, Check] => [kind, REPORT]),
  ['emitted', shape({ set: text, key: text, name: text })],
  ['done', NEWS],
  ['error', NEWS],
  ...['tick', 'start', 'stop', 'changed'].map((kind): [string, Check] => [kind, shape({})]),
]);

const SUMMARY = {
  version: whole,
  status: is(
    (status) => status === 'running' || status === 'done' || status === 'idle' || status === 'stopped',
  ),
  active: listOf(text),
  history: recordOf(listOf(text)),
  timers: listOf(
    shape({
      id: whole,
      state: text,
      name: text,
      row: text,
      due: is((due) => due === null || Number.isFinite(due)),
      period: optional(is((period) => Number.isFinite(period) && (period as number) > 0)),
      imminent: optional(flag),
      child: optional(whole),
      order: optional(whole),
      running: absent,
    }),
  ),
};
const CHILD = { set: text, key: text, run: optional(flag), layout: text, turn: optional(whole) };
const SNAPSHOT = shape({
  format: is((format) => format === 1 || format === 2),
  machine: text,
  ...SUMMARY,
  landmarks: listOf(text),
  layout: text,
  children: optional(
    listOf(
      shape({
        ...CHILD,
        parent: optional(whole),
        done: optional(flag),
        active: SUMMARY.active,
        history: optional(SUMMARY.history),
      }),
    ),
  ),
  data: text,
});
const FORMAT_1_DATA = {
  fields: is(isRecord),
  activities: listOf(shape({ id: whole, state: text, name: text, running: flag, due: absent })),
  held: listOf(EVENT),
  queue: listOf((item) => (isRecord(item) ? (ITEMS.get(item.kind) ?? (() => '.kind'))(item) : '')),
};
const SAVED = {
  ...SUMMARY,
  ...FORMAT_1_DATA,
  stateData: is(isRecord),
  rememberedData: recordOf(is(isRecord)),
  runs: listOf(shape({ set: text, state: text })),
  children: is(Array.isArray),
};
const DECODED = shape(FORMAT_1_DATA);
const SAVED_ROOT = shape(SAVED);
const SAVED_CHILD = shape({ ...SAVED, ...CHILD });

function faultBelow({ children }: SavedTree, level: number): string | undefined {
  for (const [index, child] of children.entries()) {
    const path = level > MAX_LEVELS ? '' : (SAVED_CHILD(child) ?? faultBelow(child, level + 1));
    if (path !== undefined) return `.children.${index}${path}`;
  }
  return undefined;
}

export function damaged(problem: string, cause?: unknown): HsmError {
  const message = `The snapshot is cut short or damaged: ${problem}. Pass all that save() returned, or its JSON.`;
  return new HsmError('INVALID_SNAPSHOT', message, cause === undefined ? undefined : { cause });
}

const inWords = (path: string): string =>
  path ? `its ${path.slice(1)} is missing or of the wrong kind` : 'it is not an object';

/** What is wrong with the shape of the decoded `data` of format 1, if anything. */
export function faultOfData(values: unknown): string | undefined {
  const path = DECODED(values);
  return path === undefined ? undefined : inWords(path);
}

/** What is wrong with the shape of a saved machine or of its children, if anything. */
export function faultOfSaved(saved: unknown): string | undefined {
  const path = SAVED_ROOT(saved) ?? faultBelow(saved as SavedTree, 1);
  if (path && path.split('.children.').length > MAX_LEVELS + 1)
    return `its children are more than ${MAX_LEVELS} levels deep`;
  return path === undefined ? undefined : inWords(path);
}

export function maxSizeOf(children: number, { maxSize }: SaveOptions): number {
  return maxSize ?? 16_000_000 + 1000 * children;
}

export function assertSize(size: number, children: number, options: SaveOptions): void {
  const maxSize = maxSizeOf(children, options);
  if (size > maxSize) {
    throw new HsmError(
      'SNAPSHOT_TOO_LARGE',
      `The snapshot has ${size} characters, and the limit is ${maxSize}. Keep less in it, or raise maxSize.`,
    );
  }
}

/** A checked copy of a snapshot, which is given as an object, as JSON or as the bytes of that. */
export function readSnapshot(input: unknown, options: SaveOptions): Snapshot {
  try {
    if (ArrayBuffer.isView(input)) input = textOf(input);
  } catch (cause) {
    throw damaged(reasonOf(cause), cause);
  }
  let json: string;
  let value: unknown;
  try {
    json = typeof input === 'string' ? input.trim() : (JSON.stringify(input) ?? 'null');
  } catch (cause) {
    throw damaged(`it is not plain JSON (${reasonOf(cause)})`, cause);
  }
  // Its children are yet to be counted, but text that has none need not be parsed to be refused.
  if (json.length > maxSizeOf(0, options))
    assertSize(json.length, json.includes('"children"') ? Infinity : 0, options);
  try {
    value = JSON.parse(json);
  } catch (cause) {
    throw wrongEncodingOf(json) ?? damaged(`it is not JSON (${reasonOf(cause)})`, cause);
  }
  if (isRecord(value) && typeof value.format === 'number' && value.format > FORMAT) {
    throw new HsmError(
      'NEWER_SNAPSHOT',
      `The snapshot has format ${value.format}, and this hsmith reads up to ${FORMAT}. Upgrade hsmith.`,
    );
  }
  // Format 1 ignores the keys that it does not list.
  if (isRecord(value) && value.format === 1 && value.children !== undefined) value.children = undefined;
  const path = SNAPSHOT(value);
  if (path !== undefined) throw damaged(inWords(path));
  assertSize(json.length, (value as Snapshot).children?.length ?? 0, options);
  return value as Snapshot;
}
