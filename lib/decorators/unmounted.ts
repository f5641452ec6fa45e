import { Handle } from '../chart/handles.js';
import { notMounted } from './definition.js';
import type { Member } from './metadata.js';

/** Names that a state or event cannot have, since a field of that name would break the instance. */
export const RESERVED_NAMES: readonly string[] = ['hsm', 'constructor', '__proto__'];

/**
 * What a `@State` or `@Event` field holds until the instance is mounted, so that it is never
 * undefined: a handle that works by name, or for a sub-machine one that explains itself when used.
 */
export function standInFor({ kind, name, machine }: Member): Handle {
  if (!machine) return new Handle(kind === 'State' ? 'state' : 'event', name);
  const refuse = (): never => {
    throw notMounted(`The sub-machine ${name}`);
  };
  return new Proxy(Object.preventExtensions(Object.create(Handle.prototype) as Handle), {
    // Symbols and `toJSON` are what loggers and serializers ask for, and `__v_skip` and its like what frameworks do.
    get: (_, key) => (typeof key === 'symbol' || /^(toJSON$|__)/.test(key) ? undefined : refuse()),
    set: refuse,
  });
}
