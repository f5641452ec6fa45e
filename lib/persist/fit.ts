// Fits a saved machine to a chart. All that can be wrong is found here, before anything is changed.
import { isActive, type Chart } from '../chart/chart.js';
import type { StateNode, Task, Timer } from '../chart/nodes.js';
import { HsmError } from '../errors/hsm-error.js';
import {
  REQUESTS,
  type ChildHandle,
  type Host,
  type MachineImage,
  type QueuedImage,
  type TaskImage,
  type TreeImage,
} from '../host/index.js';
import { assertPersistable } from './capture.js';
import { fieldPathsOf, setFields } from './fields.js';
import { SavedChildren } from './fit-children.js';
import { fitData, layStates } from './fit-states.js';
import { assertSameMachine, outlineOf } from './identity.js';
import { migrated, versionOf } from './migrate.js';
import { eventNamed, stateNamed, unknown } from './names.js';
import { openSnapshot } from './open.js';
import { damaged, readSnapshot } from './read.js';
import type {
  RestoreOptions,
  SavedChild,
  SavedItem,
  SavedMachine,
  SavedNews,
  SavedTree,
} from './snapshot.js';
import { matchTasks, type SavedTask } from './tasks.js';

/** A saved machine in the terms of a chart. */
export interface Fitted extends TreeImage {
  /** The executor that it is for. A child's is new and idle, and already has its fields. */
  readonly host: Host;
  readonly saved: SavedTree;
  /** The task of each saved timer and activity that the table still has. */
  readonly tasks: ReadonlyMap<SavedTask, Task>;
  readonly children: readonly (readonly [ChildHandle, Fitted])[];
}

const NO_TASKS: ReadonlyMap<SavedTask, Task> = new Map();

function fitTasks(
  chart: Chart,
  saved: SavedMachine,
  isLive: (state: StateNode) => boolean,
): ReadonlyMap<SavedTask, Task> {
  if (saved.timers.length + saved.activities.length === 0) return NO_TASKS;
  const ids = new Set<number>();
  const byState = new Map<StateNode, SavedTask[]>();
  const add = (entry: SavedTask): void => {
    if (ids.has(entry.id)) throw damaged('two timers or activities have one id');
    ids.add(entry.id);
    const state = stateNamed(chart, entry.state);
    // A state that a migration has left takes its work with it.
    if (!isLive(state)) return;
    if (!byState.has(state)) byState.set(state, []);
    byState.get(state)?.push(entry);
  };
  saved.timers.forEach(add);
  saved.activities.forEach(add);
  const tasks = new Map<SavedTask, Task>();
  for (const [state, own] of byState) matchTasks(chart, state, own, tasks);
  return tasks;
}

function imageOfTask(saved: SavedTask, task: Task): TaskImage {
  if ('running' in saved) return { task, pending: saved.running, payload: saved.payload };
  const { due, imminent, order } = saved;
  const { repeats, delay } = task as Timer;
  const period = repeats ? (typeof delay === 'number' ? delay : saved.period) : undefined;
  return { task, pending: due !== null, due: due ?? undefined, period, imminent, order };
}

function imagesOfTasks({ timers, activities }: SavedMachine, tasks: Fitted['tasks']): TaskImage[] {
  const images: TaskImage[] = [];
  const add = (entry: SavedTask): void => {
    const task = tasks.get(entry);
    if (task) images.push(imageOfTask(entry, task));
  };
  timers.forEach(add);
  activities.forEach(add);
  return images;
}

function fitItem(
  chart: Chart,
  item: Exclude<SavedItem, SavedNews>,
  tasks: Map<number, Task>,
): QueuedImage | undefined {
  if (item.kind === 'event') return { event: eventNamed(chart, item.name), payload: item.payload };
  if (item.kind === 'force') return { event: REQUESTS.force, payload: stateNamed(chart, item.state) };
  if (item.kind !== 'fired' && item.kind !== 'resolved' && item.kind !== 'rejected')
    return { event: item.kind === 'tick' ? chart.tick : REQUESTS[item.kind] };
  const { id, payload } = item;
  const task = tasks.get(id);
  if (!task) return undefined;
  if ((item.kind === 'fired') === Boolean(task.method)) throw damaged('it mistakes a timer for an activity');
  return { event: task.method && item.kind === 'rejected' ? task.rejected : task.event, payload, task };
}

const isNews = (item: SavedItem): item is SavedNews =>
  item.kind === 'emitted' || item.kind === 'done' || item.kind === 'error';

function fitChild(parent: Host, handle: ChildHandle, saved: SavedChild): Fitted {
  try {
    assertPersistable(handle.host.chart);
    const fitted = fitMachine(handle.host, saved, saved.layout, true);
    return { ...fitted, turn: saved.turn };
  } catch (error) {
    // Only the nearest parent says where, so that the message stays short in a deep tree.
    if (error instanceof HsmError && !error.message.startsWith('In the child'))
      error.message = `In the child "${saved.key}" of ${parent.chart.name}.${saved.set}: ${error.message}`;
    throw error;
  }
}

/** Makes and fits the children. Their sets' functions see the machine's saved fields, states and data. */
function fitChildren(
  host: Host,
  saved: SavedTree,
  image: MachineImage,
  savedChildren: SavedChildren,
  isChild: boolean,
): Fitted['children'] {
  if (isChild && saved.children.length === 0) setFields(host, saved.fields);
  if (saved.children.length === 0) return [];
  const earlier = host.capture();
  const undo = setFields(host, saved.fields);
  try {
    host.place(image);
    return savedChildren.create().map(([handle, child]) => [handle, fitChild(host, handle, child)]);
  } finally {
    host.place(earlier);
    if (!isChild) undo();
  }
}

function fitMachine(host: Host, saved: SavedTree, layout: string, isChild: boolean): Fitted {
  const { chart } = host;
  const [cells, newStates] = layStates(host, saved, layout !== outlineOf(chart).layout);
  const fields = fieldPathsOf(chart);
  for (const path of Object.keys(saved.fields)) {
    if (!fields.has(path)) throw unknown(chart, '@Persist field', path, fields.keys());
  }
  const isLive = (state: StateNode): boolean =>
    saved.status === 'running' && isActive(cells, state) && !newStates.includes(state);
  const tasks = fitTasks(chart, saved, isLive);
  const savedChildren = new SavedChildren(host, saved, isLive);
  const { data, rememberedData } = fitData(chart, cells, saved);
  const queue: QueuedImage[] = [];
  const image: MachineImage = {
    status: saved.status,
    cells,
    data,
    rememberedData,
    childRuns: savedChildren.runs,
    tasks: imagesOfTasks(saved, tasks),
    held: saved.held.map(({ name, payload, deferred }) => ({
      event: eventNamed(chart, name),
      payload,
      deferred: deferred === true,
    })),
    queue,
  };
  const children = fitChildren(host, saved, image, savedChildren, isChild);
  let tasksById: Map<number, Task> | undefined;
  for (const item of saved.queue) {
    tasksById ??= new Map(Array.from(tasks, ([{ id }, task]) => [id, task]));
    if (item.kind === 'changed' && chart.children.length === 0) continue;
    const queued = isNews(item) ? savedChildren.fitNews(item) : fitItem(chart, item, tasksById);
    if (queued) queue.push(queued);
  }
  if (children.length > 0) for (const queued of savedChildren.untoldEnds()) queue.push(queued);
  return { host, saved, image, newStates, tasks, children };
}

/** Reads, migrates and checks a snapshot for this machine, which it leaves as it is. It makes the children, but starts none. */
export function fit(host: Host, input: unknown, options: RestoreOptions): Fitted {
  const { chart } = host;
  assertPersistable(chart);
  const version = versionOf(options);
  const snapshot = readSnapshot(input, options);
  assertSameMachine(
    chart,
    snapshot,
    options.name,
    options.migrate !== undefined && version !== snapshot.version,
  );
  return fitMachine(host, migrated(openSnapshot(snapshot), options), snapshot.layout, false);
}
