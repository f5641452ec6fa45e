import { expect } from 'chai';
import fc from 'fast-check';
import { chartOf, type MachineClass } from 'hsmith';
import { check } from 'hsmith/testing';
import { EventNode, StateNode } from '../../lib/chart/nodes.js';
import { soundChartOf } from '../../lib/reader/chart-of.js';
import { standInChart } from '../../lib/testing/stand-in.js';
import { labelOf } from '../../lib/testing/table.js';
import { Checkout, List } from '../observe/machines.js';
import { charts } from '../properties/arbitraries.js';
import { machineClass } from '../properties/machine-class.js';

/** All the objects and functions that can be reached from a value. */
function reachedFrom(start: object): Set<unknown> {
  const found = new Set<unknown>([start]);
  for (const value of found) {
    if (typeof value !== 'object' || value === null) continue;
    const parts: unknown[] = value instanceof Map || value instanceof Set ? [...value] : Object.values(value);
    for (const part of parts) found.add(part);
  }
  return found;
}

describe('the stand-in for a chart', () => {
  const arbitrary = charts({ timers: true, deferral: true, activities: true, errorRows: true });
  const types: MachineClass[] = [
    Checkout,
    List,
    ...fc.sample(arbitrary, { seed: 15, numRuns: 30 }).map((chart) => machineClass(chart, 'builder')),
  ];
  const standIns = { functionFor: () => () => true, entered() {}, raise() {} };

  it("has the same rows, and refers to none of the original's nodes or functions", () => {
    for (const type of types) {
      const original = soundChartOf(type);
      const copy = standInChart(original, standIns);
      const forbidden = new Set<unknown>(original.methods.flatMap((method) => [method, method.fn]));
      for (const each of reachedFrom(original))
        if (each instanceof StateNode || each instanceof EventNode) forbidden.add(each);
      expect([...reachedFrom(copy)].filter((each) => forbidden.has(each)).length).to.equal(0);
      expect(copy.rows.map(labelOf)).to.deep.equal(original.rows.map(labelOf));
    }
  });

  it('leaves the original as it was', () => {
    for (const type of types) {
      const [size, info] = [reachedFrom(soundChartOf(type)).size, chartOf(type)];
      check(type, { maxSteps: 200 });
      expect([reachedFrom(soundChartOf(type)).size, chartOf(type)]).to.deep.equal([size, info]);
    }
  });
});
