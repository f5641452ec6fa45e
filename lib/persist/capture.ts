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
import { nameOf, rowOf } from './tasks.js';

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
  for (const { id, remembered, memory, width } of chart.states) {
    if (!remembered) continue;
    const leaves = Array.from(
      { length: width },
      (_, lane) => leafIn(chart, cells, memory + lane)?.id ?? [],
    ).flat();
    if (leaves.length > 0) history[id] = leaves;
  }
  return history;
}

function timerOf(chart: Chart, timer: Timer, image: TaskImage | undefined, id: number): SavedTimer {
  const saved: SavedTimer = {
    id,
    state: timer.state.id,
    name: nameOf(chart, timer),
    row: rowOf(chart, timer),
    due: null,
  };
  if (image?.due === undefined || !Number.isFinite(image.due)) return saved;
  saved.due = image.due;
  if (image.order !== undefined) saved.order = image.order;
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

/** The timers and activities of the active states, and the number that each was given. */
function tasksOf(
  host: Host,
  { status, cells, tasks }: MachineImage,
  numbering: Numbering,
): Pick<SavedMachine, 'timers' | 'activities'> & { ids?: Map<Task, number> } {
  if (!outlineOf(host.chart).hasTasks) return { timers: [], activities: [] };
  const places = new Map(tasks.map(({ task }, place) => [task, place]));
  const ids = new Map<Task, number>();
  const timers: [SavedTimer, order: number][] = [];
  const activities: SavedMachine['activities'] = [];
  for (const state of status === 'running' ? host.chart.states : []) {
    if (state.tasks.length === 0 || !isActive(cells, state)) continue;
    for (const task of state.tasks) {
      const place = places.get(task) ?? -1;
      const image = tasks[place] as TaskImage | undefined;
      const id = numbering(host.runOf(task));
      ids.set(task, id);
      if (task.method) {
        const running = image?.pending === true;
        const payload = neededOf(image?.payload, task.method.fn.length > 1);
        activities.push({ id, state: state.id, name: nameOf(host.chart, task), running, payload });
      } else {
        const timer = timerOf(host.chart, task, image, id);
        timers.push([timer, timer.due === null ? id : place]);
      }
    }
  }
  const last = Number.MAX_VALUE;
  timers.sort(([one, first], [other, second]) => (one.due ?? last) - (other.due ?? last) || first - second);
  return { timers: timers.map(([timer]) => timer), activities, ids };
}

function byId(data: ReadonlyMap<StateNode, unknown>): Record<string, unknown> {
  return data.size === 0 ? {} : Object.fromEntries(Array.from(data, ([{ id }, value]) => [id, value]));
}

/** What all the machines of one capture share. */
interface Capturing {
  readonly version: number;
  readonly numbering: Numbering;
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
  const { timers, activities, ids } = tasksOf(host, image, capturing.numbering);
  const children = childrenOf(host);
  let senders: Map<object, ChildHandle> | undefined;
  const senderOf = (source: object): ChildHandle =>
    (senders ??= new Map(children.map((child) => [child.source, child]))).get(source) as ChildHandle;
  const rememberedData: SavedTree['rememberedData'] = {};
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
