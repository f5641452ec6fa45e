// Fits the saved states, histories and state data to a chart.
import { EMPTY, isActive, leafIn, type Cells, type Chart } from '../chart/chart.js';
import { childToward, contains, type StateNode } from '../chart/nodes.js';
import type { HsmError } from '../errors/hsm-error.js';
import { isDone, type Host, type MachineImage } from '../host/index.js';
import { outlineOf } from './identity.js';
import { mismatch, stateNamed } from './names.js';
import type { SavedMachine, SavedTree } from './snapshot.js';

function illegal(problem: string, state?: StateNode): HsmError {
  return mismatch(
    `The snapshot's states are not a legal set: ${problem}. Correct them in migrate.`,
    state && { state: state.id },
  );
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
  const only = ids.length === 1 && top.width === 1 && !changed ? stateNamed(chart, ids[0]) : undefined;
  if (only?.children.length === 0 && contains(top, only)) {
    // Without regions, one leaf says it all.
    cells[first] = only.index;
    return [];
  }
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

/** The cells of a saved machine, and those of its active states that are new since. */
export function layStates(
  host: Host,
  { status, active, history }: SavedMachine,
  changed: boolean,
): [Cells, StateNode[]] {
  const { chart } = host;
  const [root] = chart.states;
  const cells = host.configuration.fill(EMPTY, root.lane);
  for (const id of Object.keys(history)) {
    const state = stateNamed(chart, id);
    if (state.remembered) lay(chart, cells, state, state.memory, history[id], changed);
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

/** The data of the `needed` states. `place` is where a migration finds it, and `otherwise` another way out. */
function dataFor(
  chart: Chart,
  needed: readonly StateNode[],
  saved: Record<string, unknown>,
  place: string,
  otherwise: string,
): Map<StateNode, unknown> {
  for (const id of Object.keys(saved)) {
    if (!stateNamed(chart, id).data)
      throw mismatch(
        `The snapshot has data for ${id}, which now has none. In migrate, delete ${place}['${id}'].`,
        { state: id },
      );
  }
  for (const { id } of needed) {
    if (!Object.hasOwn(saved, id))
      throw mismatch(
        `${id} needs data, and the snapshot has none for it. In migrate, set ${place}['${id}'], or ${otherwise}.`,
        { state: id },
      );
  }
  return new Map(needed.map((state) => [state, saved[state.id]]));
}

const NO_DATA: Pick<MachineImage, 'data' | 'rememberedData'> = { data: new Map(), rememberedData: new Map() };

function isRemembered(chart: Chart, cells: Cells, owner: StateNode, state: StateNode): boolean {
  const leaf = leafIn(chart, cells, owner.memory + state.lane - owner.lane);
  return leaf !== undefined && contains(state, leaf);
}

/** The data of each state that is active, or that a history would enter. That of any other is dropped. */
export function fitData(
  chart: Chart,
  cells: Cells,
  saved: SavedTree,
): Pick<MachineImage, 'data' | 'rememberedData'> {
  const holdsData = Object.keys(saved.stateData).length + Object.keys(saved.rememberedData).length > 0;
  if (!holdsData && outlineOf(chart).format === 1) return NO_DATA;
  const active = chart.states.filter((state) => state.data && isActive(cells, state));
  const data = dataFor(chart, active, saved.stateData, 'saved.stateData', 'change saved.active');
  const rememberedData = new Map<StateNode, Map<StateNode, unknown>>();
  for (const id of Object.keys(saved.history)) {
    const owner = stateNamed(chart, id);
    if (!owner.remembered) continue;
    const needed = owner.rememberedData.filter((state) => isRemembered(chart, cells, owner, state));
    const kept = Object.hasOwn(saved.rememberedData, id) ? saved.rememberedData[id] : {};
    const values = dataFor(
      chart,
      needed,
      kept,
      `saved.rememberedData['${id}']`,
      `delete saved.history['${id}']`,
    );
    if (values.size > 0) rememberedData.set(owner, values);
  }
  return { data, rememberedData };
}
