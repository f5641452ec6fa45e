// A machine's table, made runnable without the machine.
import type { Chart } from '../chart/chart.js';
import type { Method, UserFunction } from '../chart/nodes.js';
import { HsmDefinition, type MachineClass } from '../decorators/definition.js';
import { AsynchronousHsm } from '../executors/asynchronous-hsm.js';
import { attach, children } from '../executors/children/children.js';
import { hostOf, hostOfMachine, type Host } from '../host/index.js';
import { soundChartOf } from '../reader/chart-of.js';
import { charts } from '../reader/read-chart.js';
import { isLeaf, standInChart, type StandIns } from '../testing/stand-in.js';
import type { Subject } from './subject.js';

const SUPPOSED_MS = 3000;

export const SIMULATION_RULES = `Only the table runs. Actions do nothing; activities and computed delays take 3 s.
Guards say yes, but no on rows without a trigger. A payload such as {"isReady": false} gives other answers by name,
and there false makes an activity reject. with() passes its payload on. Children are simulated too: the page can
spawn one, and emit for it.`;

const hostFor = (machine: unknown): Host => hostOfMachine(machine as HsmDefinition) as Host;

function standInsFor({ rows }: Chart): (method: Method) => UserFunction {
  const guards = new Set(rows.flatMap((row) => row.conditions.map(({ guard }) => guard.index)));
  const mappings = new Set(rows.flatMap((row) => row.mappings.map(({ method }) => method.index)));
  return ({ name, label, index, runs }) => {
    const answerIn = (payload: unknown): unknown => {
      const answers = new Map(Object.entries(payload ?? {}));
      return answers.get(label) ?? answers.get(name);
    };
    if (guards.has(index)) {
      return function (payload) {
        return answerIn(payload) ?? !hostFor(this).step?.isEventless;
      };
    }
    if (mappings.has(index)) return (payload) => payload;
    if (runs.length === 0) return () => SUPPOSED_MS;
    return async (_signal, payload) => {
      await new Promise((resolve) => setTimeout(resolve, SUPPOSED_MS));
      if (answerIn(payload) === false) throw new Error('the payload asked for a rejection');
    };
  };
}

type SimulatedClass = new () => HsmDefinition;

/** One instance stands for a machine and all its sub-machines. `made` has the classes so far, since a tree has its own as a child. */
function simulatedClassOf(
  original: Chart,
  made: Map<Chart, SimulatedClass>,
  raise: StandIns['raise'],
): SimulatedClass {
  const known = made.get(original);
  if (known) return known;
  const chart = standInChart(original, { functionFor: standInsFor(original), entered() {}, raise });
  class Simulation extends HsmDefinition {
    constructor() {
      super();
      for (const { field, type } of chart.children)
        Object.defineProperty(this, field, { value: children(() => new (type as SimulatedClass)()) });
    }
  }
  Object.defineProperty(Simulation, 'name', { value: original.name });
  made.set(original, Simulation);
  charts.set(Simulation, chart);
  chart.mountings.push({
    type: Simulation,
    state: chart.states[0],
    parent: 0,
    field: '',
    handles: [],
    persisted: [],
  });
  // So methods keep their paths in the picture, which are the names that a payload answers by.
  for (const method of chart.methods) Object.assign(method, { owner: 0 });
  chart.children.forEach((set, index) => {
    // A stand-in only says that it would run a child. This one does.
    for (const subject of set.channels) {
      const spawn = subject.state?.entry.find(
        ({ role, method }) => role === 'spawn' && method?.name === set.id,
      );
      if (spawn) Object.assign(spawn, { method: undefined, subject });
    }
    const type = simulatedClassOf(soundChartOf(original.children[index].type as MachineClass), made, raise);
    Object.assign(set, {
      owner: 0,
      field: set.id,
      type,
      attach: (executor: object) => attach(executor, set),
    });
  });
  // The stand-in's own entry action, which only a search needs, would be drawn in every simple state.
  for (const state of chart.states.filter(isLeaf)) Object.assign(state, { entry: state.entry.slice(1) });
  return Simulation;
}

/** An executor that follows a machine's rows by the rules above. */
export function simulationOf(subject: Subject): AsynchronousHsm {
  const Simulation = simulatedClassOf(soundChartOf(subject), new Map(), (event) =>
    hostOf(hsm).raise(event, undefined),
  );
  // The page shows the errors.
  const hsm: AsynchronousHsm = new AsynchronousHsm(new Simulation(), { onError() {} });
  return hsm;
}
