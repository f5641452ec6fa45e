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

/** Makes a tree go on from a snapshot. Gives the saved number of each timer and activity in it. */
export function resume(host: Host, fitted: Fitted): Map<RunningTask, number> {
  const undo = setFields(host, fitted.saved.fields);
  let running: ReturnType<typeof resumeTree>;
  try {
    running = resumeTree(host, fitted);
  } catch (error) {
    undo();
    throw error;
  }
  const numbers = new Map<RunningTask, number>();
  for (const machine of machinesOf(fitted)) {
    if (machine.tasks.size === 0) continue;
    const ids = new Map(Array.from(machine.tasks, ([{ id }, task]) => [task, id]));
    for (const each of running.get(machine === fitted ? host : machine.host) ?? [])
      numbers.set(each, ids.get(each.task) as number);
  }
  return numbers;
}
