// To look a method up at each call would slow every event. So a chart holds the functions themselves,
// until a machine starts with another in the place of one, as under a test's spy.
import type { Cells, Chart } from './chart.js';
import type { Method, UserFunction } from './nodes.js';

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** The function that an instance has for a method at present. */
export function currentFunction({ fn, owner, property }: Method, cells: Cells): UserFunction {
  return property === undefined ? fn : (cells[owner] as Methods)[property];
}

/** From now on, each call of the method looks it up on its instance. */
export function bindLate(method: Method): void {
  const property = method.property as string;
  method.fn = function (...args: unknown[]) {
    return (this as Methods)[property](...args);
  };
}

/** Has the chart's operations call their methods' present functions. */
function refreshOperations({ states, rows }: Chart): void {
  const lists = [
    ...states.flatMap(({ entry, exit, tick }) => [entry, exit, tick]),
    ...rows.map(({ calls }) => calls),
  ];
  for (const operation of lists.flat()) if (!operation.input) operation.fn = operation.method?.fn;
}

/** Binds late each method that these instances have replaced. */
export function noticeReplacedMethods(chart: Chart, cells: Cells): void {
  const { earlyBound } = chart;
  const { length } = earlyBound;
  for (let index = length; index-- > 0;) {
    const { fn, owner, property } = earlyBound[index];
    if ((cells[owner] as Methods)[property as string] !== fn) bindLate(earlyBound.splice(index, 1)[0]);
  }
  if (earlyBound.length < length) refreshOperations(chart);
}
