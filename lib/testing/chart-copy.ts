// A second chart like the first, whose functions can be replaced and whose caches are its own.
import { Chart } from '../chart/chart.js';
import {
  EventNode,
  Move,
  StateNode,
  type ActivityTask,
  type ChildChannel,
  type ChildrenNode,
  type Condition,
  type Input,
  type Mapping,
  type Method,
  type Operation,
  type RowNode,
  type TargetNode,
  type Task,
} from '../chart/nodes.js';

/** Most of a chart's lists are empty, and nothing adds to them once it is sealed, so those are shared. */
function each<T, List extends readonly T[] | undefined>(
  list: List & (readonly T[] | undefined),
  copy: (item: T) => T,
): List {
  return (list?.length ? list.map(copy) : list) as List;
}

/** A function that copies each object once, for those that are told apart by identity. */
function once<T, Copy = T>(copy: (original: T) => Copy): (original: T) => Copy {
  const copies = new Map<T, Copy>();
  return (original) => {
    let known = copies.get(original);
    if (!known) copies.set(original, (known = copy(original)));
    return known;
  };
}

/** States and methods are found by their numbers, since a table of all that was copied costs more than the copy. */
class Copier {
  readonly #copy: Chart;
  readonly #events = new Map<EventNode, EventNode>();
  readonly #channels = new Map<ChildChannel, ChildChannel>();

  constructor(original: Chart, copy: Chart) {
    this.#copy = copy;
    for (const { id, order } of original.states) copy.states.push(new StateNode(id, order));
    for (const method of original.methods) copy.methods.push({ ...method });
    for (const kind of ['always', 'any', 'tick', 'error'] as const)
      this.#fillEvent(original[kind], copy[kind]);
    for (const set of original.children) copy.children.push(this.#set(set));
    for (const method of copy.methods) Object.assign(method, { runs: each(method.runs, this.#activity) });
    for (const state of [original.top, ...original.states]) this.#fillState(state);
  }

  readonly state = (state: StateNode): StateNode =>
    state.index < 0 ? this.#copy.top : this.#copy.states[state.index];

  readonly event = (event: EventNode): EventNode =>
    this.#events.get(event) ??
    this.#fillEvent(event, new EventNode(event.kind, event.name, event.state && this.state(event.state)));

  readonly row = once((row: RowNode): RowNode => ({
    ...row,
    source: this.state(row.source),
    events: row.events.length === 1 ? this.#soleEvent(row.events[0]) : each(row.events, this.event),
    conditions: row.conditions.length > 0 ? this.#conditions(row.conditions) : row.conditions,
    actions: each(row.actions, this.#method),
    calls: each(row.calls, this.#operation),
    mappings: each(row.mappings, this.#mapping),
    targets: each(row.targets, this.#target),
    domain: row.domain && this.state(row.domain),
  }));

  readonly #method = (method: Method): Method => this.#copy.methods[method.index];

  /** The rows that were written as one share their list. */
  readonly #conditions = once<readonly Condition[]>((conditions) =>
    conditions.map(({ guard, expected }) => ({ guard: this.#method(guard), expected })),
  );

  readonly #mapping = once((mapping: Mapping): Mapping => ({
    ...mapping,
    method: this.#method(mapping.method),
    input: this.#input(mapping.input),
  }));

  readonly #task = once((task: Task): Task => {
    const [state, event] = [this.state(task.state), this.event(task.event)];
    if (task.method)
      return {
        ...task,
        state,
        event,
        rejected: this.event(task.rejected),
        method: this.#method(task.method),
      };
    return {
      ...task,
      state,
      event,
      delay: typeof task.delay === 'number' ? task.delay : this.#method(task.delay),
    };
  });

  readonly #activity = this.#task as (task: ActivityTask) => ActivityTask;

  readonly #target = (target: TargetNode): TargetNode => {
    const { history, fallback, input, fallbackActions } = target;
    const state = this.state(target.state);
    if (!history && !input) return { state };
    return {
      state,
      history,
      fallback: each(fallback, this.#target),
      input: input && this.#input(input),
      fallbackActions: each(fallbackActions, this.#operation),
    };
  };

  readonly #soleEvent = once<EventNode, readonly EventNode[]>((event) => [this.event(event)]);

  /** Without `fn`, the engine calls the function that the method has at the time. */
  readonly #operation = (operation: Operation): Operation => {
    const { method, task, input, subject } = operation;
    return {
      ...operation,
      fn: undefined,
      state: this.state(operation.state),
      method: method && this.#method(method),
      task: task && this.#task(task),
      input: input && this.#input(input),
      subject: subject && ('set' in subject ? this.#channels.get(subject) : this.#mapping(subject)),
    };
  };

  #input(input: Input): Input {
    if (input.kind === 'mapped') return this.#mapping(input);
    return 'state' in input ? { ...input, state: this.state(input.state) } : input;
  }

  #set(set: ChildrenNode): ChildrenNode {
    const copy: ChildrenNode = { ...set, owners: each(set.owners, this.state), channels: [] };
    for (const channel of set.channels) {
      const { state, emitted, done, error } = channel;
      const own = {
        set: copy,
        state: state && this.state(state),
        emitted: new Map([...emitted].map(([name, event]) => [name, this.event(event)])),
        done: this.event(done),
        error: this.event(error),
      };
      this.#channels.set(channel, own);
      copy.channels.push(own);
    }
    return copy;
  }

  #fillEvent(event: EventNode, copy: EventNode): EventNode {
    this.#events.set(event, copy);
    return Object.assign(copy, {
      sources: each(event.sources, this.state),
      deferredIn: each(event.deferredIn, this.state),
    });
  }

  #fillState(state: StateNode): void {
    const copy = this.state(state);
    Object.assign(copy, state, {
      parent: state.index < 0 ? undefined : this.state(state.parent),
      children: each(state.children, this.state),
      initial: each(state.initial, this.#target),
      initialActions: each(state.initialActions, this.#operation),
      rows: each(state.rows, this.row),
      entry: each(state.entry, this.#operation),
      exit: each(state.exit, this.#operation),
      tick: each(state.tick, this.#operation),
      tasks: each(state.tasks, this.#task),
      done: state.done && this.event(state.done),
      data: state.data && this.#input(state.data),
      rememberedData: each(state.rememberedData, this.state),
      engineOperations: copy.engineOperations,
    });
  }
}

/** The same states, events, rows and methods in the same order. It has no mountings and no hooks. */
export function copyOfChart(original: Chart): Chart {
  const copy = new Chart(original.name);
  const { state, event, row } = new Copier(original, copy);
  original.stateById.forEach((node, id) => copy.stateById.set(id, state(node)));
  for (const [name, node] of original.events) copy.events.set(name, event(node));
  for (const node of original.rows) copy.rows.push(row(node));
  copy.start = new Move(row(original.start.row));
  copy.ticking = each(original.ticking, state);
  copy.blankCells = original.blankCells;
  copy.alwaysContinues = original.alwaysContinues;
  return copy;
}
