// The `@Persist` fields of one machine.
import type { Mounting } from '../chart/chart.js';
import type { Host } from '../host/index.js';

/** Where each `@Persist` field lives, by its path. */
export function fieldsOf(host: Host): Map<string, [owner: Record<string, unknown>, name: string]> {
  const entriesOf = ({ state, persisted }: Mounting, cell: number) =>
    persisted.map((name): [string, [Record<string, unknown>, string]] => [
      state.id ? `${state.id}.${name}` : name,
      [host.instanceAt(cell) as unknown as Record<string, unknown>, name],
    ]);
  return new Map(host.chart.mountings.flatMap(entriesOf));
}

/** The values of the `@Persist` fields, by path. */
export function fieldValuesOf(host: Host): Record<string, unknown> {
  return Object.fromEntries([...fieldsOf(host)].map(([path, [owner, name]]) => [path, owner[name]]));
}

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
