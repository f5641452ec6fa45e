// A machine's data, as text.
import { Handle } from '../chart/handles.js';
import type { StateNode } from '../chart/nodes.js';
import type { Host } from '../host/index.js';
import { clip, isInstance, preview } from './preview.js';
import type { NamedText } from './protocol.js';

const MOST_VALUES = 100;

/** The data of each active state among `candidates`, which all have data. */
export function stateDataOf(host: Host, candidates: readonly StateNode[]): NamedText[] {
  const { executor } = host;
  return candidates
    .filter(({ id }) => executor.isIn(id))
    .slice(0, MOST_VALUES)
    .map(({ id }) => [id, preview(executor.dataOf(id))]);
}

function ownFields(holder: object, prefix: string): [string, PropertyDescriptor][] {
  return Object.entries(Object.getOwnPropertyDescriptors(holder))
    .filter(([, { enumerable }]) => enumerable)
    .map(([name, descriptor]) => [prefix + name, descriptor]);
}

/** The fields of the machine and its sub-machines, apart from its states, events, children and functions. */
export function fieldsOf(host: Host): NamedText[] {
  const { mountings, children, stateById, hooks } = host.chart;
  const isStructure = (name: string, value: unknown): boolean =>
    typeof value === 'function' ||
    isInstance(value, Handle) ||
    (!hooks && stateById.has(name)) ||
    children.some(({ id }) => id === name);
  const holderAt = (index: number): object =>
    hooks?.variablesOf?.(host.instanceAt(index)) ?? host.instanceAt(index);
  const fields = mountings
    .flatMap(({ state }, index) => ownFields(holderAt(index), state.id && `${state.id}.`))
    .filter(([name, { value }]) => !isStructure(name, value));
  const more = fields.length - MOST_VALUES;
  return [
    ...fields
      .slice(0, MOST_VALUES)
      .map(([name, field]): NamedText => [clip(name), 'get' in field ? '[Getter]' : preview(field.value)]),
    ...(more > 0 ? [['…', `and ${String(more)} more`] as const] : []),
  ];
}
