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

/** Binds late each method that these instances have replaced. */
export function noticeReplacedMethods({ earlyBound }: Chart, cells: Cells): void {
  for (let index = earlyBound.length; index-- > 0;) {
    const method = earlyBound[index];
    if (currentFunction(method, cells) === method.fn) continue;
    earlyBound.splice(index, 1);
    bindLate(method);
  }
}
