// Puts a fitted snapshot into an executor, and sets it going.
import { placeTree, resumeTree, type Host, type RunningTask } from '../host/index.js';
import { setFields } from './fields.js';
import type { Fitted } from './fit.js';

export { setFields };

/** A fitted machine and its children at all depths, each after its parent. */
export function machinesOf(fitted: Fitted, machines: Fitted[] = []): Fitted[] {
  machines.push(fitted);
  for (const [, child] of fitted.children) machinesOf(child, machines);
  return machines;
}

/** Gives a machine its saved fields, states, status and children, and starts nothing. */
export function place(host: Host, fitted: Fitted): void {
  setFields(host, fitted.saved.fields);
  placeTree(host, fitted);
}

/** Makes a tree go on from a snapshot. Gives the tasks that each machine has taken from it. */
export function resumeOnly(host: Host, fitted: Fitted): (readonly RunningTask[])[] {
  const undo = setFields(host, fitted.saved.fields);
  try {
    return resumeTree(host, fitted);
  } catch (error) {
    undo();
    throw error;
  }
}

/** As `resumeOnly`, and gives the saved number of each timer and activity in the tree. */
export function resume(host: Host, fitted: Fitted): Map<RunningTask, number> {
  const running = resumeOnly(host, fitted);
  const numbers = new Map<RunningTask, number>();
  for (const [index, machine] of machinesOf(fitted).entries()) {
    if (machine.tasks.size === 0) continue;
    const ids = new Map<object, number>();
    machine.tasks.forEach((task, { id }) => ids.set(task, id));
    for (const each of running[index]) numbers.set(each, ids.get(each.task) as number);
  }
  return numbers;
}
