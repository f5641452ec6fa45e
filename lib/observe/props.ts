import { Handle, type AnyState, type Event } from '../chart/handles.js';
import type { HsmDefinition } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import type { FieldsOf } from '../executors/names.js';
import type { Host } from '../host/index.js';
import { isChildren } from './children-copy.js';

/** Values for some fields of a machine: any but its states and events. */
export type MachineProps<M> = {
  readonly [K in Exclude<keyof M, FieldsOf<M, AnyState | Event<unknown>>>]?: M[K];
};

/** Keeps fields of an instance equal to the props that were last given. @internal */
export class Props {
  readonly #host: Host;
  /** What each field held before it was first given, to go back to when it no longer is. */
  readonly #defaults = new Map<string, unknown>();

  constructor(host: Host) {
    this.#host = host;
  }

  /** Sets the fields, and says whether any has changed. */
  assign(props: object = {}): boolean {
    if (typeof props !== 'object' || props === null)
      throw new HsmError('INVALID_ARGUMENT', 'The option props must be an object, such as { onSave }.');
    const machine = this.#host.instanceAt(0) as HsmDefinition & Record<string, unknown>;
    const added = Object.keys(props).filter((name) => !this.#defaults.has(name));
    for (const name of added) this.#requireField(name, machine[name]);
    for (const name of added) this.#defaults.set(name, machine[name]);
    let hasChanged = false;
    for (const [name, initial] of this.#defaults) {
      const isGiven = Object.hasOwn(props, name);
      const value: unknown = isGiven ? Reflect.get(props, name) : initial;
      if (!isGiven) this.#defaults.delete(name);
      if (Object.is(machine[name], value)) continue;
      machine[name] = value;
      hasChanged = true;
    }
    return hasChanged;
  }

  #requireField(name: string, value: unknown): void {
    const { chart } = this.#host;
    const isDeclared = chart.stateById.has(name) || chart.mountings[0].methods?.includes(name);
    if (!isDeclared && !(value instanceof Handle) && !isChildren(value) && name !== 'hsm') return;
    const message = `${chart.name}.${name} is part of the machine's definition, so it cannot be a prop. Give the prop a field of its own.`;
    throw new HsmError('INVALID_ARGUMENT', message, { member: name });
  }
}
