// From a live machine to a snapshot.
import { activeLeaves, isActive, leafIn, type Cells, type Chart } from '../chart/chart.js';
import type { EventNode, StateNode, Task, Timer } from '../chart/nodes.js';
import { HsmDefinition } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import {
  childrenOf,
  takesInput,
  turnsOf,
  type ChildHandle,
  type Host,
  type MachineImage,
  type QueuedImage,
  type RunningTask,
  type TaskImage,
} from '../host/index.js';
import { codecOf } from './classes.js';
import { fieldValuesOf } from './fields.js';
import { outlineOf } from './identity.js';
import type {
  SavedChild,
  SavedEvent,
  SavedItem,
  SavedMachine,
  SavedNews,
  SavedTimer,
  SavedTree,
} from './snapshot.js';
import { inFiringOrder, nameOf, rowOf, type OrderedTimer } from './tasks.js';

export { fieldValuesOf };
export { toSnapshot } from './write.js';

/** Gives a number to each timer and activity of a tree. One whose delay method failed has no run. */
export type Numbering = (running: RunningTask | undefined) => number;

/** Refuses a machine whose data lies outside its `@Persist` fields. */
export function assertPersistable(chart: Chart): void {
  if (chart.hooks) {
    throw new HsmError(
      'NOT_PERSISTABLE',
      `${chart.name} was read from SCXML, and a snapshot would lose its data model and its sends. Write it as a class.`,
    );
  }
}

function historyOf(chart: Chart, cells: Cells): SavedMachine['history'] {
  const history: SavedMachine['history'] = {};
  for (const { id, memory, width } of outlineOf(chart).statesWithHistory) {
    const leaves = Array.from(
      { length: width },
      (_, lane) => leafIn(chart, cells, memory + lane)?.id ?? [],
    ).flat();
    if (leaves.length > 0) history[id] = leaves;
  }
  return history;
}

function timerOf(
  chart: Chart,
  timer: Timer,
  image: TaskImage | undefined,
  id: number,
  isInTree: boolean,
): SavedTimer {
  const saved: SavedTimer = {
    id,
    state: timer.state.id,
    name: nameOf(chart, timer),
    row: rowOf(chart, timer),
    due: null,
  };
  if (image?.due === undefined || !Number.isFinite(image.due)) return saved;
  saved.due = image.due;
  // Only the timers of a tree have to be merged with others.
  if (image.order !== undefined && isInTree) saved.order = image.order;
  if (image.period !== undefined) saved.period = image.period;
  if (image.imminent) saved.imminent = true;
  return saved;
}

/** News of a child holds its instance, which cannot be kept. A function with no parameter for the news does without it. */
function neededOf(payload: unknown, isTaken: boolean): unknown {
  const machine = isTaken ? undefined : (payload as { machine?: unknown } | undefined)?.machine;
  return machine instanceof HsmDefinition && !codecOf(machine)
    ? { ...(payload as object), machine: undefined }
    : payload;
}

function eventOf(chart: Chart, { name }: EventNode, payload: unknown): SavedEvent {
  const isPath =
    name.includes('.') &&
    chart.mountings.some(({ handles }) =>
      handles.some((handle) => handle.kind === 'event' && handle.id === name && handle.name !== name),
    );
  return isPath ? { kind: 'event', name, payload, local: true } : { kind: 'event', name, payload };
}

function newsOf({ event, payload: news }: QueuedImage, { channel, key }: ChildHandle): SavedNews {
  const set = channel.set.id;
  const { payload, error } = news as { payload?: unknown; error?: unknown };
  if (event === channel.done) return { kind: 'done', set, key };
  if (event === channel.error) return { kind: 'error', set, key, payload: error };
  const [name] = [...channel.emitted].find(([, each]) => each === event) as [string, EventNode];
  return { kind: 'emitted', set, key, name, payload };
}

function itemOf(
  chart: Chart,
  { event, payload, task }: QueuedImage,
  ids: ReadonlyMap<Task, number> | undefined,
): SavedItem {
  const { kind } = event;
  const id = task && ids?.get(task);
  if (id !== undefined)
    return kind === 'resolved' || kind === 'rejected' ? { kind, id, payload } : { kind: 'fired', id };
  if (kind === 'start' && payload)
    throw new HsmError('MID_STEP', 'A start({ at }) is still queued. Save after await hsm.settled().');
  if (kind === 'force') return { kind, state: (payload as StateNode).id };
  if (kind === 'childrenChanged') return { kind: 'changed' };
  return kind === 'tick' || kind === 'start' || kind === 'stop' ? { kind } : eventOf(chart, event, payload);
}

type SavedTasks = Pick<SavedMachine, 'timers' | 'activities'> & { ids?: Map<Task, number> | undefined };

/** The timers and activities of the active states; and if the queue may name them, the number that each was given. */
function tasksOf(
  host: Host,
  { status, cells, tasks, queue }: MachineImage,
  { numbering, turns }: Capturing,
): SavedTasks {
  const { chart } = host;
  const { statesWithTasks } = outlineOf(chart);
  if (statesWithTasks.length === 0 || status !== 'running')
    return { timers: [], activities: [], ids: undefined };
  const images = new Map<Task, TaskImage>();
  for (const image of tasks) images.set(image.task, image);
  const ids = queue.length > 0 ? new Map<Task, number>() : undefined;
  const timers: OrderedTimer[] = [];
  const activities: SavedMachine['activities'] = [];
  for (const state of statesWithTasks) {
    if (!isActive(cells, state)) continue;
    for (const task of state.tasks) {
      const image = images.get(task);
      const id = numbering(host.runOf(task));
      ids?.set(task, id);
      if (task.method) {
        const running = image?.pending === true;
        const payload = neededOf(image?.payload, task.method.fn.length > 1);
        activities.push({ id, state: state.id, name: nameOf(chart, task), running, payload });
      } else {
        const timer = timerOf(chart, task, image, id, turns !== undefined);
        timers.push([timer, timer.due === null ? id : (image?.order ?? 0)]);
      }
    }
  }
  return { timers: inFiringOrder(timers), activities, ids };
}

function byId(data: ReadonlyMap<StateNode, unknown>): Record<string, unknown> {
  return data.size === 0 ? {} : Object.fromEntries(Array.from(data, ([{ id }, value]) => [id, value]));
}

/** What all the machines of one capture share. */
interface Capturing {
  readonly version: number;
  readonly numbering: Numbering;
  /** Set if the root has a set of children. */
  readonly turns: ReadonlyMap<object, number> | undefined;
}

function captureChild(
  parent: Host,
  { channel, key, input, host }: ChildHandle,
  capturing: Capturing,
): SavedChild {
  const { set, state } = channel;
  if (host.phase === 'stepping') {
    throw new HsmError(
      'MID_STEP',
      `The child "${key}" of ${parent.chart.name}.${set.id} is in the middle of a step. Use autosave(), or save after await hsm.settled().`,
      { member: set.id },
    );
  }
  assertPersistable(host.chart);
  const child: SavedChild = Object.assign(captureMachine(host, capturing), {
    set: set.id,
    key,
    input: neededOf(input, takesInput(parent, set)),
    layout: outlineOf(host.chart).layout,
  });
  const turn = capturing.turns?.get(host.executor);
  if (state) child.run = true;
  if (turn !== undefined) child.turn = turn;
  return child;
}

function captureMachine(host: Host, capturing: Capturing): SavedTree {
  const { chart } = host;
  const image = host.capture();
  const { timers, activities, ids } = tasksOf(host, image, capturing);
  const children = childrenOf(host);
  let senders: Map<object, ChildHandle> | undefined;
  const senderOf = (source: object): ChildHandle =>
    (senders ??= new Map(children.map((child) => [child.source, child]))).get(source) as ChildHandle;
  const rememberedData: SavedTree['rememberedData'] = {};
  if (image.rememberedData.size > 0)
    for (const [{ id }, data] of image.rememberedData) if (data.size > 0) rememberedData[id] = byId(data);
  return {
    version: capturing.version,
    status: image.status,
    active: activeLeaves(chart, image.cells).map(({ id }) => id),
    history: historyOf(chart, image.cells),
    timers,
    fields: fieldValuesOf(host),
    activities,
    held: image.held.map(({ event, payload, deferred }) => ({ ...eventOf(chart, event, payload), deferred })),
    queue: image.queue.map((queued) =>
      queued.child ? newsOf(queued, senderOf(queued.child)) : itemOf(chart, queued, ids),
    ),
    stateData: byId(image.data),
    rememberedData,
    runs: image.childRuns.map(({ set, state }) => ({ set: set.id, state: (state as StateNode).id })),
    children: children.map((child) => captureChild(host, child, capturing)),
  };
}

/**
 * All that a machine and its children hold between steps. The values in it are their own, not copies.
 * Throws if a child is in the middle of a step.
 */
export function capture(host: Host, version: number, numbering: Numbering): SavedTree {
  return captureMachine(host, {
    version,
    numbering,
    turns: host.chart.children.length > 0 ? turnsOf(host) : undefined,
  });
}
