import { describeChart, type ChartInfo } from '../chart/chart-info.js';
import { assertSound, type Chart } from '../chart/chart.js';
import { HsmDefinition, LINK, type MachineClass } from '../decorators/definition.js';
import { chartOfClass, variantOf } from './read-chart.js';

/** The chart that an instance would run on, going by the sub-machines that its fields hold so far. */
function chartOfInstance(machine: HsmDefinition): Chart {
  let chart = assertSound(chartOfClass(machine.constructor));
  const instances: (object | undefined)[] = [machine];
  for (let index = 1; index < chart.mountings.length; index++) {
    const mounting = chart.mountings[index];
    const value: unknown = Reflect.get(instances[mounting.parent] ?? {}, mounting.field);
    const held = value instanceof mounting.type ? value : undefined;
    instances.push(held);
    if (held && held.constructor !== mounting.type)
      chart = assertSound(variantOf(chart, mounting, held.constructor as MachineClass));
  }
  return chart;
}

/** The valid chart of a class, or the one that an instance runs on. @internal */
export function soundChartOf(machine: MachineClass | HsmDefinition): Chart {
  if (!(machine instanceof HsmDefinition)) return assertSound(chartOfClass(machine));
  const run = machine[LINK]?.linkedRun;
  return run?.cells[0] === machine ? run.chart : chartOfInstance(machine);
}

/**
 * The transition table of a machine, as read-only data. No constructor is called.
 *
 * @throws An `HsmError` that lists every fault, if the definition has any.
 *
 * @example chartOf(Lamp).states.map((state) => state.id); // => ['Off', 'On']
 */
export function chartOf(machine: MachineClass | HsmDefinition): ChartInfo {
  return describeChart(soundChartOf(machine));
}
