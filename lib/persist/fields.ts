// The `@Persist` fields of one machine.
import type { Chart } from '../chart/chart.js';
import type { Host } from '../host/index.js';

/** A `@Persist` field, and the mounting that has it. */
interface Field {
  readonly path: string;
  readonly mounting: number;
  readonly name: string;
}

const fieldsByChart = new WeakMap<Chart, { list: readonly Field[]; paths: ReadonlySet<string> }>();

function fieldsOf(chart: Chart): { list: readonly Field[]; paths: ReadonlySet<string> } {
  let fields = fieldsByChart.get(chart);
  if (!fields) {
    const list = chart.mountings.flatMap(({ state, persisted }, mounting) =>
      persisted.map((name) => ({ path: state.id ? `${state.id}.${name}` : name, mounting, name })),
    );
    fieldsByChart.set(chart, (fields = { list, paths: new Set(list.map(({ path }) => path)) }));
  }
  return fields;
}

export const fieldPathsOf = (chart: Chart): ReadonlySet<string> => fieldsOf(chart).paths;

const ownerOf = (host: Host, { mounting }: Field): Record<string, unknown> =>
  host.instanceAt(mounting) as unknown as Record<string, unknown>;

/** The values of the `@Persist` fields, by path. */
export function fieldValuesOf(host: Host): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  for (const field of fieldsOf(host.chart).list) values[field.path] = ownerOf(host, field)[field.name];
  return values;
}

/** Sets the `@Persist` fields that `values` has. Gives the function that undoes it. */
export function setFields(host: Host, values: Record<string, unknown>): () => void {
  const earlier: [Field, unknown][] = [];
  const undo = (): void => {
    for (const [field, value] of earlier) ownerOf(host, field)[field.name] = value;
  };
  try {
    for (const field of fieldsOf(host.chart).list) {
      if (!Object.hasOwn(values, field.path)) continue;
      const owner = ownerOf(host, field);
      const value = owner[field.name];
      owner[field.name] = values[field.path];
      earlier.push([field, value]);
    }
  } catch (error) {
    undo();
    throw error;
  }
  return undo;
}
