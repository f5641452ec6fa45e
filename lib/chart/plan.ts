import { EMPTY, isActive, leafIn, type Cells, type Chart } from './chart.js';
import { List } from './list.js';
import {
  Move,
  Plan,
  childToward,
  contains,
  isInside,
  operation,
  withInput,
  type Input,
  type Operation,
  type Role,
  type RowNode,
  type StateNode,
  type TargetNode,
} from './nodes.js';

const NO_TARGETS: readonly TargetNode[] = [];
/** What every plan of a chart with children does between the change of state and the entries. */
const CHILD_COMMIT: readonly Role[] = ['stopChildren', 'startChildren'];

/** Works out plans. One serves all machines, since no user code runs while it is at work. */
class Planner {
  readonly #exited = new List<StateNode>();
  readonly #entries = new List<Operation>();
  #chart!: Chart;
  #cells!: Cells;
  #move!: Move;

  plan(chart: Chart, cells: Cells, move: Move): void {
    const { domain, targets } = move.row;
    const exited = this.#exited;
    this.#chart = chart;
    this.#cells = cells;
    this.#move = move;
    move.size = exited.size = this.#entries.size = 0;
    move.fixed = true;
    move.keyCell = 0;

    const isEnd = domain !== undefined && targets.length === 0;
    const hasChildren = chart.children.length > 0;
    if (isEnd && hasChildren) this.#add('endChildren', chart.top);
    if (domain) this.#exitInside(domain);
    // Children's exit actions go early only to come before another. Otherwise they wait until the row stands.
    while (move.size > 0 && move.items[move.size - 1].role === 'exitChildren') move.size--;
    move.actionsAt = move.size;
    move.addAll(move.row.calls);

    move.commitAt = move.size;
    // A row that only exits ends the machine, which keeps its lanes to show where it ended.
    if (isEnd) exited.size = 0;
    // Outside in, so that a history is copied before the lanes under it are emptied.
    for (let index = exited.size; index-- > 0;) {
      const state = exited.items[index];
      if (state.remembered) this.#add('remember', state);
      if (state.data) this.#add('dropData', state);
      if (state.ownsChildren) this.#add('disown', state);
      if (state.children.length === 0 && state.lane !== domain?.lane) this.#add('vacate', state);
    }
    if (domain && targets.length > 0) this.#enterInside(domain, targets);
    // Aborting runs the user's listeners, so it waits until the lanes are legal again.
    for (let index = 0; index < exited.size; index++) {
      if (exited.items[index].tasks.length > 0) this.#add('cancel', exited.items[index]);
    }

    move.entriesAt = move.size;
    if (hasChildren) for (const role of CHILD_COMMIT) this.#add(role, chart.top);
    move.addAll(this.#entries.items, 0, this.#entries.size);
    // The cells hold the instances, which must be free to be collected.
    this.#cells = chart.blankCells;
  }

  #add(role: Role, state: StateNode): void {
    this.#move.add((state.engineOperations[role] ??= operation(role, state)));
  }

  /** SCXML's `computeExitSet`, in reverse document order. */
  #exitInside(domain: StateNode): void {
    const first = leafIn(this.#chart, this.#cells, domain.lane);
    if (!first) return;
    const { width } = domain.orthogonal ? domain : childToward(domain, first);
    if (width > 1) this.#move.fixed = false;
    for (let lane = domain.lane + width; lane-- > domain.lane;) {
      let state = leafIn(this.#chart, this.#cells, lane);
      for (; state && state.index > domain.index && state.lane === lane; state = state.parent) {
        this.#exited.add(state);
        if (state.ownsChildren) this.#add('exitChildren', state);
        this.#move.addAll(state.exit);
      }
    }
  }

  #enter(state: StateNode, targets: readonly TargetNode[]): void {
    this.#addEntry(state, state.data && targets.find((target) => target.state === state)?.input);
    this.#enterInside(state, targets);
  }

  /** Adds what entering one state does. `data` is where its data comes from, if it has some and is given it. */
  #addEntry(state: StateNode, data: Input | undefined): void {
    if (state.data) this.#move.add(operation('storeData', state, undefined, { input: data }));
    const { mappings, targets } = this.#move.row;
    if (mappings.length === 0 || state.data) return this.#entries.addAll(state.entry);
    const related = targets.find((target) => contains(state, target.state) || contains(target.state, state));
    for (const each of state.entry) this.#entries.add(withInput(each, (related ?? targets[0]).input));
  }

  /** SCXML's `computeEntrySet`, from the top down so that it comes out in document order. */
  #enterInside(state: StateNode, targets: readonly TargetNode[]): void {
    let target: TargetNode | undefined;
    for (const candidate of targets) if (isInside(state, candidate)) target ??= candidate;

    if (state.children.length === 0) this.#add('occupy', state);
    else if (target?.state === state) this.#enterHistory(target);
    else if (state.orthogonal) for (const region of state.children) this.#enter(region, targets);
    else if (target) this.#enter(childToward(state, target.state), targets);
    else {
      this.#entries.addAll(state.initialActions);
      this.#enterInside(state, state.initial);
    }
  }

  #enterHistory({ state, history, fallback, fallbackActions }: TargetNode): void {
    // A state that this very move leaves has its history still in its lanes.
    const leaving = state !== this.#move.row.domain && isActive(this.#cells, state);
    const offset = leaving ? 0 : state.memory - state.lane;
    this.#move.keyCell = this.#move.fixed && state.width === 1 ? state.lane + offset : 0;
    this.#move.fixed = false;
    if (this.#cells[state.lane + offset] !== EMPTY) {
      this.#recall(state, state, offset, history === 'deep');
    } else {
      if (fallbackActions) this.#entries.addAll(fallbackActions);
      this.#enterInside(state, fallback ?? NO_TARGETS);
    }
  }

  #recall(owner: StateNode, state: StateNode, offset: number, deep: boolean): void {
    if (state.orthogonal) {
      for (const region of state.children) this.#enterRecalled(owner, region, offset, deep);
    } else {
      const leaf = this.#chart.states[this.#cells[state.lane + offset] as number];
      this.#enterRecalled(owner, childToward(state, leaf), offset, deep);
    }
  }

  #enterRecalled(owner: StateNode, state: StateNode, offset: number, deep: boolean): void {
    this.#addEntry(state, state.data && { kind: 'history', state: owner });
    if (deep && state.children.length > 0) this.#recall(owner, state, offset, deep);
    else this.#enterInside(state, NO_TARGETS);
  }
}

const planner = new Planner();

/** A move that is not fixed, or its variant for the present history, with a plan that holds now. */
function planned(chart: Chart, cells: Cells, move: Move): Move {
  if (move.keyCell === 0) {
    planner.plan(chart, cells, move);
    return move;
  }
  const variant = ((move.variants ??= [])[(cells[move.keyCell] as number) - EMPTY] ??= new Move(
    move.row,
    null,
    move.from,
  ));
  if (!variant.fixed) {
    planner.plan(chart, cells, variant);
    variant.fixed = variant.keyCell !== 0;
  }
  return variant;
}

/** Copies some operations to a place in `target`, and gives the place after them. */
function copy(source: Operation[], from: number, to: number, target: Operation[], at: number): number {
  for (let index = from; index < to; index++) target[at++] = source[index];
  return at;
}

/**
 * The plan of a microstep that makes these moves. One fixed move is its own plan. Any other is put
 * together in `scratch`, because a move that is not fixed is planned anew for the next machine.
 */
export function planMoves(chart: Chart, cells: Cells, { items, size }: List<Move>, scratch: Plan): Plan {
  for (let index = 0; index < size; index++) {
    if (!items[index].fixed) items[index] = planned(chart, cells, items[index]);
  }
  if (size === 1 && items[0].fixed) return items[0];

  const plan = scratch.items;
  const repeated = chart.children.length > 0 ? CHILD_COMMIT.length : 0;
  let end = 0;
  for (let index = size; index-- > 0;) end = copy(items[index].items, 0, items[index].actionsAt, plan, end);
  for (let index = 0; index < size; index++) {
    const move = items[index];
    end = copy(move.items, move.actionsAt, move.commitAt, plan, end);
  }
  scratch.commitAt = end;
  for (let index = 0; index < size; index++) {
    const move = items[index];
    end = copy(move.items, move.commitAt, move.entriesAt, plan, end);
  }
  scratch.entriesAt = end;
  for (let index = 0; index < size; index++) {
    const move = items[index];
    end = copy(move.items, move.entriesAt + (index > 0 ? repeated : 0), move.size, plan, end);
  }
  scratch.size = end;
  return scratch;
}

/** The states with data that a row would enter without giving them any, while no history is recorded. */
export function statesLackingData(chart: Chart, row: RowNode): StateNode[] {
  const move = new Move(row);
  planner.plan(chart, chart.blankCells, move);
  return move.items.flatMap(({ role, state, input }) => (role === 'storeData' && !input ? state : []));
}

/** A copy of a plan, without some of its operations. */
export function planWithout(plan: Plan, isLeftOut: (operation: Operation) => boolean): Plan {
  const copy = new Plan();
  for (let index = 0; index < plan.size; index++) {
    if (!isLeftOut(plan.items[index])) copy.add(plan.items[index]);
    if (index < plan.commitAt) copy.commitAt = copy.size;
    if (index < plan.entriesAt) copy.entriesAt = copy.size;
  }
  return copy;
}
