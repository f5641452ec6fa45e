import { HsmDefinition } from '../decorators/definition.js';

/** How the stand-in for an instance reaches the view that it belongs to. */
export interface InstanceReader {
  /** The path of each of the chart's instances, such as `'Playing.'`. */
  pathOf(instance: HsmDefinition): string | undefined;
  /** A copy of a field, or of what a getter gives, that is the same each time. */
  field(key: string, ask: () => unknown): unknown;
  /** Calls a method, which may read anything. */
  call(method: () => unknown): unknown;
  /** A field has been set. */
  written(): void;
}

/** Stands for an instance as one view sees it. Its methods are called on the instance itself, and writes go there too. */
export function viewOfInstance(instance: HsmDefinition, path: string, reader: InstanceReader): HsmDefinition {
  const made = new Map<string, unknown>();
  const member = (name: string): unknown => {
    const own: unknown = Object.getOwnPropertyDescriptor(instance, name)?.value;
    const below = own instanceof HsmDefinition ? reader.pathOf(own) : undefined;
    if (below !== undefined) return viewOfInstance(own as HsmDefinition, below, reader);
    if (!isMethod(instance, name)) return reader.field(path + name, () => Reflect.get(instance, name));
    const method = Reflect.get(instance, name) as (...args: unknown[]) => unknown;
    return (...args: unknown[]) => reader.call(() => method.apply(instance, args));
  };
  return new Proxy(instance, {
    get(_, name): unknown {
      // Frameworks look for marks of their own, such as `__v_raw`, which would lead them past this.
      if (typeof name === 'symbol' || name === 'constructor') return Reflect.get(instance, name);
      if (name.startsWith('__v_')) return undefined;
      if (!made.has(name)) made.set(name, member(name));
      return made.get(name);
    },
    set(_, name, value): boolean {
      const isSet = Reflect.set(instance, name, value);
      reader.written();
      return isSet;
    },
  });
}

function isMethod(instance: object, name: string): boolean {
  let holder: object | null = instance;
  while (holder && !Object.hasOwn(holder, name)) holder = Reflect.getPrototypeOf(holder);
  return (
    holder !== instance &&
    typeof (holder && Object.getOwnPropertyDescriptor(holder, name)?.value) === 'function'
  );
}
