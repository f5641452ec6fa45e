// Whether a snapshot or a saved machine has the right shape. Nothing here knows the chart.
import { MAX_LEVELS } from '../host/index.js';
import type { SavedTree } from './snapshot.js';

/** Gives the path to the first part of a value that is not as it should be. */
type Check = (value: unknown) => string | undefined;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' &&
  value !== null &&
  (value.constructor === Object || Object.prototype.toString.call(value) === '[object Object]');

// Each check names its keys in its own code. One loop over a table of keys took a tenth of a small restore.
const must = (key: string, isSound: boolean): string | undefined => (isSound ? undefined : `.${key}`);
const below = (key: string | number, path: string | undefined): string | undefined =>
  path === undefined ? undefined : `.${key}${path}`;
const isText = (value: unknown): boolean => typeof value === 'string';
const isWhole = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const isFlagOrAbsent = (value: unknown): boolean => value === undefined || typeof value === 'boolean';
const isWholeOrAbsent = (value: unknown): boolean => value === undefined || isWhole(value);

function inList(value: unknown, check: Check): string | undefined {
  if (!Array.isArray(value)) return '';
  for (let index = 0; index < value.length; index++) {
    const path = check(value[index]);
    if (path !== undefined) return below(index, path);
  }
  return undefined;
}

function inRecord(value: unknown, check: Check): string | undefined {
  if (!isRecord(value)) return '';
  for (const key in value) {
    const path = Object.hasOwn(value, key) ? check(value[key]) : undefined;
    if (path !== undefined) return below(key, path);
  }
  return undefined;
}

const text: Check = (value) => (isText(value) ? undefined : '');
const texts: Check = (value) => inList(value, text);
const record: Check = (value) => (isRecord(value) ? undefined : '');

const event: Check = (it) =>
  !isRecord(it)
    ? ''
    : (must('kind', it.kind === 'event') ??
      must('name', isText(it.name)) ??
      must('deferred', isFlagOrAbsent(it.deferred)));

const setAndKey = (it: Record<string, unknown>): string | undefined =>
  must('set', isText(it.set)) ?? must('key', isText(it.key));

const item: Check = (it) => {
  if (!isRecord(it)) return '';
  const { kind } = it;
  if (kind === 'event') return event(it);
  if (kind === 'force') return must('state', isText(it.state));
  if (kind === 'fired' || kind === 'resolved' || kind === 'rejected') return must('id', isWhole(it.id));
  if (kind === 'emitted') return setAndKey(it) ?? must('name', isText(it.name));
  if (kind === 'done' || kind === 'error') return setAndKey(it);
  return must('kind', kind === 'tick' || kind === 'start' || kind === 'stop' || kind === 'changed');
};

const task = (it: Record<string, unknown>): string | undefined =>
  must('id', isWhole(it.id)) ?? must('state', isText(it.state)) ?? must('name', isText(it.name));

const timer: Check = (it) =>
  !isRecord(it)
    ? ''
    : (task(it) ??
      must('row', isText(it.row)) ??
      must('due', it.due === null || Number.isFinite(it.due)) ??
      must('period', it.period === undefined || (Number.isFinite(it.period) && (it.period as number) > 0)) ??
      must('imminent', isFlagOrAbsent(it.imminent)) ??
      must('child', isWholeOrAbsent(it.child)) ??
      must('order', isWholeOrAbsent(it.order)) ??
      must('running', it.running === undefined));

const activity: Check = (it) =>
  !isRecord(it)
    ? ''
    : (task(it) ?? must('running', typeof it.running === 'boolean') ?? must('due', it.due === undefined));

const isStatus = (status: unknown): boolean =>
  status === 'running' || status === 'done' || status === 'idle' || status === 'stopped';

const summary = (it: Record<string, unknown>): string | undefined =>
  must('version', isWhole(it.version)) ??
  must('status', isStatus(it.status)) ??
  below('active', texts(it.active)) ??
  below('history', inRecord(it.history, texts)) ??
  below('timers', inList(it.timers, timer));

const childsPlace = (it: Record<string, unknown>): string | undefined =>
  setAndKey(it) ??
  must('run', isFlagOrAbsent(it.run)) ??
  must('layout', isText(it.layout)) ??
  must('turn', isWholeOrAbsent(it.turn));

const childSummary: Check = (it) =>
  !isRecord(it)
    ? ''
    : (childsPlace(it) ??
      must('parent', isWholeOrAbsent(it.parent)) ??
      must('done', isFlagOrAbsent(it.done)) ??
      below('active', texts(it.active)) ??
      (it.history === undefined ? undefined : below('history', inRecord(it.history, texts))));

const snapshot: Check = (it) =>
  !isRecord(it)
    ? ''
    : (must('format', it.format === 1 || it.format === 2) ??
      must('machine', isText(it.machine)) ??
      summary(it) ??
      below('landmarks', texts(it.landmarks)) ??
      must('layout', isText(it.layout)) ??
      (it.children === undefined ? undefined : below('children', inList(it.children, childSummary))) ??
      must('data', isText(it.data)));

const dataOfFormat1: Check = (it) =>
  !isRecord(it)
    ? ''
    : (must('fields', isRecord(it.fields)) ??
      below('activities', inList(it.activities, activity)) ??
      below('held', inList(it.held, event)) ??
      below('queue', inList(it.queue, item)));

const childRun: Check = (it) =>
  !isRecord(it) ? '' : (must('set', isText(it.set)) ?? must('state', isText(it.state)));

const savedMachine: Check = (it) =>
  !isRecord(it)
    ? ''
    : (summary(it) ??
      dataOfFormat1(it) ??
      must('stateData', isRecord(it.stateData)) ??
      below('rememberedData', inRecord(it.rememberedData, record)) ??
      below('runs', inList(it.runs, childRun)) ??
      must('children', Array.isArray(it.children)));

const savedChild: Check = (it) => savedMachine(it) ?? childsPlace(it as Record<string, unknown>);

function faultBelow({ children }: SavedTree, level: number): string | undefined {
  for (const [index, child] of children.entries()) {
    const path = level > MAX_LEVELS ? '' : (savedChild(child) ?? faultBelow(child, level + 1));
    if (path !== undefined) return `.children.${index}${path}`;
  }
  return undefined;
}

const inWords = (path: string): string =>
  path ? `its ${path.slice(1)} is missing or of the wrong kind` : 'it is not an object';

/** What is wrong with the shape of a snapshot, if anything. */
export function faultOfSnapshot(value: unknown): string | undefined {
  const path = snapshot(value);
  return path === undefined ? undefined : inWords(path);
}

/** What is wrong with the shape of the decoded `data` of format 1, if anything. */
export function faultOfData(values: unknown): string | undefined {
  const path = dataOfFormat1(values);
  return path === undefined ? undefined : inWords(path);
}

/** What is wrong with the shape of a saved machine or of its children, if anything. */
export function faultOfSaved(saved: unknown): string | undefined {
  const path = savedMachine(saved) ?? faultBelow(saved as SavedTree, 1);
  if (path && path.split('.children.').length > MAX_LEVELS + 1)
    return `its children are more than ${MAX_LEVELS} levels deep`;
  return path === undefined ? undefined : inWords(path);
}
