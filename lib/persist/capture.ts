// From a live machine to a snapshot.
import { activeLeaves, isActive, leafIn, type Cells, type Chart, type Mounting } from '../chart/chart.js';
import type { StateNode, Task, Timer } from '../chart/nodes.js';
import { HsmError } from '../errors/hsm-error.js';
import type { Host, MachineImage, QueuedImage, RunningTask, TaskImage } from '../host/index.js';
import { outlineOf } from './identity.js';
import { assertSize } from './read.js';
import {
  FORMAT,
  type SaveOptions,
  type SavedItem,
  type SavedMachine,
  type SavedTimer,
  type Snapshot,
} from './snapshot.js';
import { nameOf, rowOf } from './tasks.js';
import { encode, type Labelled } from './values.js';

/** Gives a number to each timer and activity. One whose delay method failed has no run. */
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

/** Where each `@Persist` field lives, by its path. */
export function fieldsOf(host: Host): Map<string, [owner: Record<string, unknown>, name: string]> {
  const entriesOf = ({ state, persisted }: Mounting, cell: number) =>
    persisted.map((name): [string, [Record<string, unknown>, string]] => [
      state.id ? `${state.id}.${name}` : name,
      [host.instanceAt(cell) as unknown as Record<string, unknown>, name],
    ]);
  return new Map(host.chart.mountings.flatMap(entriesOf));
}

/** The values of the `@Persist` fields, by path. */
export function fieldValuesOf(host: Host): Record<string, unknown> {
  return Object.fromEntries([...fieldsOf(host)].map(([path, [owner, name]]) => [path, owner[name]]));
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

function timerOf(timer: Timer, image: TaskImage | undefined, id: number): SavedTimer {
  const saved: SavedTimer = { id, state: timer.state.id, name: nameOf(timer), row: rowOf(timer), due: null };
  if (image?.due === undefined || !Number.isFinite(image.due)) return saved;
  saved.due = image.due;
  if (image.period !== undefined) saved.period = image.period;
  if (image.imminent) saved.imminent = true;
  return saved;
}

function itemOf({ event: { kind, name }, payload, task }: QueuedImage, ids: Map<Task, number>): SavedItem {
  const id = task && ids.get(task);
  if (id !== undefined)
    return kind === 'resolved' || kind === 'rejected' ? { kind, id, payload } : { kind: 'fired', id };
  if (kind === 'start' && payload)
    throw new HsmError('MID_STEP', 'A start({ at }) is still queued. Save after await hsm.settled().');
  if (kind === 'force') return { kind, state: (payload as StateNode).id };
  return kind === 'tick' || kind === 'start' || kind === 'stop' ? { kind } : { kind: 'event', name, payload };
}

/** The timers and activities of the active states, and the number that each was given. */
function tasksOf(
  host: Host,
  { status, cells, tasks }: MachineImage,
  numbering: Numbering,
): Pick<SavedMachine, 'timers' | 'activities'> & { ids: Map<Task, number> } {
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
        activities.push({ id, state: state.id, name: nameOf(task), running, payload: image?.payload });
      } else {
        const timer = timerOf(task, image, id);
        timers.push([timer, timer.due === null ? id : place]);
      }
    }
  }
  const last = Number.MAX_VALUE;
  timers.sort(([one, first], [other, second]) => (one.due ?? last) - (other.due ?? last) || first - second);
  return { timers: timers.map(([timer]) => timer), activities, ids };
}

/** All that a machine holds between steps. The values in it are the machine's own, not copies. */
export function capture(host: Host, version: number, numbering: Numbering): SavedMachine {
  const { chart } = host;
  const image = host.capture();
  const { timers, activities, ids } = tasksOf(host, image, numbering);
  return {
    version,
    status: image.status,
    active: activeLeaves(chart, image.cells).map(({ id }) => id),
    history: historyOf(chart, image.cells),
    timers,
    fields: fieldValuesOf(host),
    activities,
    held: image.held.map(({ event: { name }, payload, deferred }) => ({
      kind: 'event',
      name,
      payload,
      deferred,
    })),
    queue: image.queue.map((queued) => itemOf(queued, ids)),
  };
}

function labelled({ fields, activities, held, queue }: SavedMachine): Labelled[] {
  const parts = Object.entries(fields).map(([member, value]): Labelled => [
    `The field ${member}`,
    value,
    { member },
  ]);
  for (const { name, payload } of activities)
    parts.push([`The payload of the activity ${name}`, payload, { member: name }]);
  for (const item of [...held, ...queue]) {
    if (item.kind === 'event') {
      parts.push([`The payload of the waiting event ${item.name}`, item.payload, { event: item.name }]);
    } else if ('payload' in item) {
      const member = activities.find(({ id }) => id === item.id)?.name;
      parts.push([`The result of the activity ${member}`, item.payload, { member }]);
    }
  }
  return parts;
}

/** Encodes a captured machine. */
export function toSnapshot(chart: Chart, saved: SavedMachine, options: SaveOptions): Snapshot {
  const { fields, activities, held, queue, ...summary } = saved;
  const { landmarks, layout } = outlineOf(chart);
  const data = encode({ fields, activities, held, queue }, labelled(saved));
  const machine = options.name ?? chart.name;
  const snapshot = { format: FORMAT, machine, ...summary, landmarks: [...landmarks], layout, data };
  assertSize(JSON.stringify(snapshot).length, options);
  return snapshot;
}
