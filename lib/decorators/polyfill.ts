// Compilers emit the types of fields only if `Reflect.metadata` exists.
import { earlierPolyfill, metadataFunctions } from './earlier-polyfill.js';
import 'reflect-metadata/lite';

// reflect-metadata overwrites any other polyfill, and throws on top of a partial one. The program's choice stands.
if (earlierPolyfill.getOwnMetadata) {
  for (const name of Object.keys(metadataFunctions())) Reflect.deleteProperty(Reflect, name);
  for (const [name, value] of Object.entries(earlierPolyfill))
    Object.defineProperty(Reflect, name, { value, writable: true, configurable: true });
}

/** The type that the compiler emitted for a field, under `emitDecoratorMetadata`. */
export function emittedType(prototype: object, name: string | symbol): unknown {
  return Reflect.getOwnMetadata('design:type', prototype, name);
}

/** Gives one class the metadata of another, if the polyfill can list it. */
export function copyMetadata(source: object, target: object): void {
  for (const key of (Reflect as Partial<typeof Reflect>).getOwnMetadataKeys?.(source) ?? [])
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, source), target);
}
