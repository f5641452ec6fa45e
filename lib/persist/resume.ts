// Puts a fitted snapshot into an executor, and sets it going.
import type { Host, RunningTask } from '../host/index.js';
import { fieldsOf } from './capture.js';
import type { Fitted } from './fit.js';

/** Sets the `@Persist` fields that `values` has. Gives the function that undoes it. */
export function setFields(host: Host, values: Record<string, unknown>): () => void {
  const earlier: [Record<string, unknown>, string, unknown][] = [];
  const undo = (): void => {
    for (const [owner, name, value] of earlier) owner[name] = value;
  };
  try {
    for (const [path, [owner, name]] of fieldsOf(host)) {
      if (!Object.hasOwn(values, path)) continue;
      const value = owner[name];
      owner[name] = values[path];
      earlier.push([owner, name, value]);
    }
  } catch (error) {
    undo();
    throw error;
  }
  return undo;
}

/** Gives a machine its saved fields, states and status, and starts nothing. */
export function place(host: Host, { saved, image }: Fitted): void {
  setFields(host, saved.fields);
  host.place(image);
}

/** Makes a machine go on from a snapshot. Gives the saved number of each of its timers and activities. */
export function resume(host: Host, { saved, image, newStates, tasks }: Fitted): Map<RunningTask, number> {
  const ids = new Map([...tasks].map(([{ id }, task]) => [task, id]));
  const undo = setFields(host, saved.fields);
  try {
    return new Map(
      host.resume(image, newStates).map((running) => [running, ids.get(running.task) as number]),
    );
  } catch (error) {
    undo();
    throw error;
  }
}
