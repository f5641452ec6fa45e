// A machine's table, made runnable without the machine.
import type { Method, UserFunction } from '../chart/nodes.js';
import { HsmDefinition } from '../decorators/definition.js';
import { AsynchronousHsm } from '../executors/asynchronous-hsm.js';
import { hostOf } from '../host/index.js';
import { soundChartOf } from '../reader/chart-of.js';
import { charts } from '../reader/read-chart.js';
import { standInChart } from '../testing/stand-in.js';
import type { Subject } from './subject.js';

const SUPPOSED_MS = 3000;

export const SIMULATION_RULES = `Only the table runs. Actions do nothing; activities and computed delays take 3 s.
Guards say yes, but no on rows without a trigger. A payload such as {"isReady": false} gives other answers by name,
and there false makes an activity reject.`;

/** An executor that follows a machine's rows by the rules above. */
export function simulationOf(subject: Subject): AsynchronousHsm {
  const original = soundChartOf(subject);
  const guards = new Set(original.rows.flatMap((row) => row.conditions.map(({ guard }) => guard.index)));
  const functionFor = ({ name, index, runs }: Method): UserFunction => {
    const answerIn = (payload: unknown): unknown => new Map(Object.entries(payload ?? {})).get(name);
    if (guards.has(index)) return (payload) => answerIn(payload) ?? !hostOf(hsm).step?.isEventless;
    if (runs.length === 0) return () => SUPPOSED_MS;
    return async (_signal, payload) => {
      await new Promise((resolve) => setTimeout(resolve, SUPPOSED_MS));
      if (answerIn(payload) === false) throw new Error('the payload asked for a rejection');
    };
  };
  const chart = standInChart(original, {
    functionFor,
    entered() {},
    raise: (event) => hostOf(hsm).raise(event, undefined),
  });
  class Simulation extends HsmDefinition {}
  chart.mountings.push({
    type: Simulation,
    state: chart.states[0],
    parent: 0,
    field: '',
    handles: [],
    persisted: [],
  });
  charts.set(Simulation, chart);
  // The page shows the errors.
  const hsm: AsynchronousHsm = new AsynchronousHsm(new Simulation(), { onError() {} });
  return hsm;
}
