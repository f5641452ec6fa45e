// Fits a saved machine to a chart. All that can be wrong is found here, before anything is changed.
import { EMPTY, isActive, type Cells, type Chart } from '../chart/chart.js';
import {
  childToward,
  contains,
  type EventNode,
  type StateNode,
  type Task,
  type Timer,
} from '../chart/nodes.js';
import { HsmError, type HsmErrorDetails } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';
import {
  REQUESTS,
  isDone,
  type Host,
  type MachineImage,
  type QueuedImage,
  type TaskImage,
} from '../host/index.js';
import { assertPersistable, fieldsOf } from './capture.js';
import { assertSameMachine, outlineOf } from './identity.js';
import { migrated, versionOf } from './migrate.js';
import { damaged, openSnapshot, readSnapshot } from './read.js';
import type { RestoreOptions, SavedItem, SavedMachine } from './snapshot.js';
import { matchTasks, type SavedTask } from './tasks.js';

/** A saved machine in the terms of a chart. */
export interface Fitted {
  readonly saved: SavedMachine;
  readonly image: MachineImage;
  /** The active states that are new since the snapshot, in document order. */
  readonly newStates: readonly StateNode[];
  /** The task of each saved timer and activity that the table still has. */
  readonly tasks: ReadonlyMap<SavedTask, Task>;
}

function mismatch(message: string, details?: HsmErrorDetails): HsmError {
  return new HsmError('SNAPSHOT_MISMATCH', message, details);
}

function unknown(
  chart: Chart,
  kind: 'state' | 'event' | '@Persist field',
  name: string,
  known: Iterable<string>,
): HsmError {
  const hint = suggest(name, [...known].filter(Boolean));
  return mismatch(
    `The snapshot has the ${kind} "${name}", which ${chart.name} does not.${hint} Rename or remove it in migrate.`,
    { [kind === '@Persist field' ? 'member' : kind]: name },
  );
}

function illegal(problem: string, state?: StateNode): HsmError {
  return mismatch(
    `The snapshot's states are not a legal set: ${problem}. Correct them in migrate.`,
    state && { state: state.id },
  );
}

function stateNamed(chart: Chart, id: string): StateNode {
  const state = chart.stateById.get(id);
  if (!state) throw unknown(chart, 'state', id, chart.stateById.keys());
  return state;
}

function eventNamed(chart: Chart, name: string): EventNode {
  const event = chart.events.get(name);
  if (!event) throw unknown(chart, 'event', name, chart.events.keys());
  return event;
}

/**
 * Writes the leaves under `top` into the cells from `first` on. Where they leave a choice open, a
 * chart that has `changed` takes its initial states, which are returned.
 */
function lay(
  chart: Chart,
  cells: Cells,
  top: StateNode,
  first: number,
  ids: string[],
  changed: boolean,
): StateNode[] {
  const chosen = new Map<StateNode, StateNode>();
  const named = new Set([top]);
  const newStates: StateNode[] = [];
  if (ids.length === 0) throw illegal(`nothing is active in ${top.id || chart.name}`, top);
  if (new Set(ids).size < ids.length) throw illegal('a state is listed twice');
  for (const id of ids) {
    let state = stateNamed(chart, id);
    if (!contains(top, state)) throw illegal(`${id} is not inside ${top.id}`, state);
    for (; !named.has(state); state = state.parent) {
      const rival = state.parent.orthogonal ? undefined : chosen.get(state.parent);
      if (rival) throw illegal(`${rival.id} and ${state.id} cannot be active together`, state);
      chosen.set(state.parent, state);
      named.add(state);
    }
  }
  const visit = (state: StateNode): void => {
    if (!named.has(state)) {
      const gap = state.parent.orthogonal ? state : state.parent;
      if (!changed) throw illegal(`nothing is active in ${gap.id || chart.name}`, gap);
      newStates.push(state);
    }
    if (state.children.length === 0) cells[first + state.lane - top.lane] = state.index;
    else if (state.orthogonal) state.children.forEach(visit);
    else visit(chosen.get(state) ?? childToward(state, state.initial[0].state));
  };
  visit(top);
  return newStates;
}

function layStates(
  host: Host,
  { status, active, history }: SavedMachine,
  changed: boolean,
): [Cells, StateNode[]] {
  const { chart } = host;
  const [root] = chart.states;
  const cells = host.configuration.fill(EMPTY, root.lane);
  for (const [id, leaves] of Object.entries(history)) {
    const state = stateNamed(chart, id);
    if (state.remembered) lay(chart, cells, state, state.memory, leaves, changed);
  }
  if (status === 'idle' || status === 'stopped') {
    if (active.length > 0) throw illegal(`the machine is ${status}, yet ${active[0]} is active`);
    return [cells, []];
  }
  const newStates = lay(chart, cells, root, root.lane, active, changed);
  const complete = isDone(chart, cells);
  if (newStates.length === 0 && complete !== (status === 'done'))
    throw illegal(`the machine is ${status}, yet ${active.join(', ')} is ${complete ? '' : 'not '}its end`);
  return [cells, status === 'running' ? newStates : []];
}

function fitTasks(
  chart: Chart,
  saved: SavedMachine,
  isLive: (state: StateNode) => boolean,
): Map<SavedTask, Task> {
  const entries = [...saved.timers, ...saved.activities];
  if (new Set(entries.map(({ id }) => id)).size < entries.length)
    throw damaged('two timers or activities have one id');
  const byState = new Map<StateNode, SavedTask[]>();
  for (const entry of entries) {
    const state = stateNamed(chart, entry.state);
    // A state that a migration has left takes its work with it.
    if (!isLive(state)) continue;
    if (!byState.has(state)) byState.set(state, []);
    byState.get(state)?.push(entry);
  }
  const tasks = new Map<SavedTask, Task>();
  for (const [state, own] of byState) matchTasks(state, own, tasks);
  return tasks;
}

function imageOfTask(saved: SavedTask, task: Task): TaskImage {
  if ('running' in saved) return { task, pending: saved.running, payload: saved.payload };
  const { due, imminent } = saved;
  const { repeats, delay } = task as Timer;
  const period = repeats ? (typeof delay === 'number' ? delay : saved.period) : undefined;
  return { task, pending: due !== null, due: due ?? undefined, period, imminent };
}

function fitItem(chart: Chart, item: SavedItem, tasks: Map<number, Task>): QueuedImage | [] {
  if (item.kind === 'event') return { event: eventNamed(chart, item.name), payload: item.payload };
  if (item.kind === 'force') return { event: REQUESTS.force, payload: stateNamed(chart, item.state) };
  if (item.kind !== 'fired' && item.kind !== 'resolved' && item.kind !== 'rejected')
    return { event: item.kind === 'tick' ? chart.tick : REQUESTS[item.kind] };
  const { id, payload } = item;
  const task = tasks.get(id);
  if (!task) return [];
  if ((item.kind === 'fired') === Boolean(task.method)) throw damaged('it mistakes a timer for an activity');
  return { event: task.method && item.kind === 'rejected' ? task.rejected : task.event, payload, task };
}

/** Reads, migrates and checks a snapshot for this machine, which it leaves as it is. */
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
  const saved = migrated(openSnapshot(snapshot), options);

  const [cells, newStates] = layStates(host, saved, snapshot.layout !== outlineOf(chart).layout);
  const fields = fieldsOf(host);
  for (const path of Object.keys(saved.fields)) {
    if (!fields.has(path)) throw unknown(chart, '@Persist field', path, fields.keys());
  }
  const tasks = fitTasks(
    chart,
    saved,
    (state) => saved.status === 'running' && isActive(cells, state) && !newStates.includes(state),
  );
  const tasksById = new Map([...tasks].map(([{ id }, task]) => [id, task]));
  const image: MachineImage = {
    status: saved.status,
    cells,
    data: new Map(),
    rememberedData: new Map(),
    childRuns: [],
    tasks: [...saved.timers, ...saved.activities].flatMap((entry) => {
      const task = tasks.get(entry);
      return task ? imageOfTask(entry, task) : [];
    }),
    held: saved.held.map(({ name, payload, deferred }) => ({
      event: eventNamed(chart, name),
      payload,
      deferred: deferred === true,
    })),
    queue: saved.queue.flatMap((item) => fitItem(chart, item, tasksById)),
  };
  return { saved, image, newStates, tasks };
}
