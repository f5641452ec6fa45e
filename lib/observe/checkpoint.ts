import { showStates, type Host, type ShownStates } from '../host/index.js';
import { Walk, snapshot } from './snapshot.js';

type Fields = Map<string, PropertyDescriptor>;

// By descriptor, so that no setter runs, and no framework's proxy takes it for a change.
function fieldsOf(instance: object): Fields {
  const all = Object.entries(Object.getOwnPropertyDescriptors(instance));
  return new Map(all.filter(([, field]) => field.configurable && 'value' in field));
}

function placeFields(instance: object, fields: Fields): void {
  for (const [name, field] of fieldsOf(instance))
    Object.defineProperty(instance, name, fields.get(name) ?? { ...field, value: undefined });
}

/** The states and fields that a machine and its children had at one time, for selectors to read later. */
export class Checkpoint {
  readonly #host: Host;
  readonly #states: ShownStates;
  readonly #children: readonly Checkpoint[];
  readonly #instances = new Map<object, Fields>();

  constructor(host: Host, states: ShownStates, children: readonly Checkpoint[]) {
    this.#host = host;
    this.#states = states;
    this.#children = children;
    const walk = new Walk();
    for (const [state, value] of states.data ?? []) states.data?.set(state, snapshot(value, undefined, walk));
    for (const index of host.chart.mountings.keys()) {
      const fields = fieldsOf(host.instanceAt(index));
      for (const field of fields.values()) field.value = snapshot(field.value, undefined, walk);
      this.#instances.set(host.instanceAt(index), fields);
    }
  }

  /** Calls `read` with the machine as it was. */
  read<T>(read: () => T): T {
    const undos: (() => void)[] = [];
    try {
      this.#show(undos);
      return read();
    } finally {
      for (const undo of undos) undo();
    }
  }

  #show(undos: (() => void)[]): void {
    undos.push(showStates(this.#host, this.#states));
    for (const [instance, fields] of this.#instances) {
      const present = fieldsOf(instance);
      undos.push(() => placeFields(instance, present));
      placeFields(instance, fields);
    }
    for (const child of this.#children) child.#show(undos);
  }
}
