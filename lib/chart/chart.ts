import { HsmError } from '../errors/hsm-error.js';
import type { Handle } from './handles.js';
import { EventNode, StateNode, type ChildrenNode, type Method, type Move, type RowNode } from './nodes.js';

/**
 * All that one running machine holds, in one array to keep instances small:
 *
 * 1. the instance of each mounting;
 * 2. the lanes, each with the index of an active leaf or {@link EMPTY}. States that exclude each
 *    other share a lane and regions lie side by side, so the lanes are in document order;
 * 3. for each state with a history, a copy of its lanes as it was last left.
 */
export type Cells = unknown[];

/** A lane with no active leaf. */
export const EMPTY = -1;

/** A class of machine, as far as the chart cares. */
export type MachineType = new () => object;

/** One place in the tree where an instance lives. The first is the root. */
export interface Mounting {
  readonly type: MachineType;
  readonly state: StateNode;
  /** The cell of the parent's instance, and its field that holds this one. */
  readonly parent: number;
  readonly field: string;
  /** What that field holds until the mounting, unless it was given a value. */
  readonly standIn?: object | undefined;
  /** The handles that its instances are given. */
  readonly handles: Handle[];
  /** Those that its constructor has not put in place already, as its first instance showed. */
  missingHandles?: Handle[];
  /** Its fields marked `@Persist`. */
  readonly persisted: string[];
  /** Its decorated methods. */
  readonly methods?: string[];
  /** The charts to use instead when the field holds an instance of a subclass. */
  variants?: WeakMap<object, Chart>;
}

/** A mistake that only a chart's reader can see, and that does not keep the chart from running. */
export interface Mistake {
  readonly kind: 'syntax-error' | 'invalid-delay';
  readonly message: string;
}

/** How a chart from another notation takes part in a step. None of these may throw. */
export interface ChartHooks {
  /** The event to use for a name that the chart does not declare. */
  eventFor(name: string): EventNode;
  /** A declared event is about to be offered to the rows. */
  received(machine: object, event: EventNode, payload: unknown, raised: boolean): void;
  /** `state` became complete by the entry of `final`. */
  completed(machine: object, state: StateNode, final: StateNode): void;
  /** Nothing is left to do in this step. What the hook raises keeps the step going. */
  settled(machine: object): void;
  /** What `check` is to report beside its own findings. It runs none of the chart's code. */
  mistakes?(): Mistake[];
  /** The object whose properties are a machine's variables, if they are not fields of its instance. */
  variablesOf?(machine: object): object | undefined;
}

/** The transition table of one class. A reader fills it in; after that only its caches change. */
export class Chart {
  /** Above the root, so that starting and stopping are rows like any other. */
  readonly top = new StateNode('', -1);
  /** In document order; the first is the root, which is the machine itself. */
  readonly states: StateNode[] = [];
  readonly stateById = new Map<string, StateNode>();
  /** By what its field holds before the mounting, a state in each machine that has it. */
  readonly earlyStates = new Map<unknown, [machine: StateNode, state: StateNode][]>();
  /** The same for local events. */
  readonly earlyEvents = new Map<unknown, [machine: StateNode, event: EventNode][]>();
  /** The declared events, by name; a local one by its path. */
  readonly events = new Map<string, EventNode>();
  readonly rows: RowNode[] = [];
  readonly methods: Method[] = [];
  /** The methods of classes that are called without a look-up. See `late-binding.ts`. */
  readonly earlyBound: Method[] = [];
  readonly mountings: Mounting[] = [];
  /** The fields marked `@Children`, of all mountings. */
  readonly children: ChildrenNode[] = [];

  readonly always = new EventNode('always');
  readonly any = new EventNode('any');
  readonly tick = new EventNode('tick');
  readonly error = new EventNode('error');

  /** The move that enters the root. */
  start!: Move;
  /** The moves that end the machine, by the leaf in its first lane. */
  readonly ends: Move[] = [];
  /** The states that have `onTick` actions. */
  ticking: readonly StateNode[] = [];
  /** The cells of a machine that has not started. */
  blankCells: Cells = [];
  hooks: ChartHooks | undefined = undefined;
  /** Whether every step must look for more to do, even if nothing was raised. */
  alwaysContinues = false;

  /** What is wrong with the definition, and what is wrong only without an executor that awaits. */
  readonly faults = new Set<string>();
  readonly synchronousFaults = new Set<string>();

  readonly #brand = true;

  constructor(readonly name: string) {}

  /** False for a proxy of a chart, which is what an executor behind a deep proxy gives. */
  static isUnproxied(chart: Chart): boolean {
    return #brand in chart;
  }
}

/** Throws one error that lists every fault of the definition, if it has any. */
export function assertSound(chart: Chart, synchronous = false): Chart {
  if (chart.faults.size > 0 || (synchronous && chart.synchronousFaults.size > 0)) {
    const faults = [...chart.faults, ...(synchronous ? chart.synchronousFaults : [])];
    throw new HsmError(
      'INVALID_DEFINITION',
      [`${chart.name} is not a valid machine:`, ...faults].join('\n- '),
    );
  }
  return chart;
}

/** The active leaf in a lane, if there is one. */
export function leafIn(chart: Chart, cells: Cells, lane: number): StateNode | undefined {
  const index = cells[lane] as number;
  return index === EMPTY ? undefined : chart.states[index];
}

/** Whether a state is active: it is if its first lane holds it or one of its descendants. */
export function isActive(cells: Cells, state: StateNode): boolean {
  const leaf = cells[state.lane] as number;
  return state.index <= leaf && leaf < state.end;
}

/** The active leaves, in document order. */
export function activeLeaves(chart: Chart, cells: Cells): StateNode[] {
  const { lane, width } = chart.top;
  const leaves: StateNode[] = [];
  for (let cell = lane; cell < lane + width; cell++)
    if (cells[cell] !== EMPTY) leaves.push(chart.states[cells[cell] as number]);
  return leaves;
}
