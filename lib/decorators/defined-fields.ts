// Legacy decorators cannot give a field its first value. Under `useDefineForClassFields` a class sets each
// field to undefined, which hides the stand-in on its prototype, and only a subclass can put it back.
// But containers and ORMs know a class by its identity, so the subclass must not take the place of a
// class that one of them has registered.
import { declarationsFor } from './metadata.js';
import { copyMetadata } from './polyfill.js';

type Class = new (...args: unknown[]) => object;

/** The decorators that `Transitions` has returned. */
export const tableDecorators = new WeakSet<object>();

/** For each subclass made here, the class as it was written. */
const originals = new WeakMap<object, object>();

/** The classes whose metadata was read, as a container's decorators do. */
const inspected = new WeakSet<object>();

/** The functions that this module has put on `Reflect`. */
const wrappers = new WeakSet<object>();

/** Whether a class may define this field. Where its source cannot tell, the answer is yes. */
export function mayDefineField(type: object, name: string): boolean {
  // The method that all functions have, since a class may have a static one of its own.
  const source = Object.toString.call(type);
  return !source.startsWith('class') || /\W/.test(name) || new RegExp(`[^.\\w]${name}\\b`).test(source);
}

/** A subclass whose constructor puts the stand-ins back, or the class itself if it hides none. */
function withStandIns(Declared: Class): Class {
  const fields = declarationsFor(Declared).members.filter(({ hidden }) => hidden);
  if (fields.length === 0) return Declared;
  const Subclass = class extends Declared {
    constructor(...args: unknown[]) {
      super(...args);
      const own = this as Record<string, unknown>;
      // Only a state can have a value of its own, and looking costs as much as setting.
      for (const { kind, name, standIn } of fields) {
        if (kind === 'Event' || own[name] === undefined) own[name] = standIn;
      }
    }
  };
  originals.set(Subclass, Declared);
  copyMetadata(Declared, Subclass);
  return Object.defineProperties(Subclass, {
    name: { value: Declared.name },
    length: { value: Declared.length },
  });
}

/** Passes the arguments of a function of `Reflect` through `adapt`, unless that is done already. */
function intercept(name: string, adapt: (...args: never[]) => unknown[]): void {
  const inner = Reflect.get(Reflect, name) as (...args: unknown[]) => unknown;
  if (wrappers.has(inner)) return;
  const wrapper = (...args: never[]): unknown => inner(...adapt(...args));
  wrappers.add(wrapper);
  Reflect.set(Reflect, name, wrapper);
}

/** Prepares for the decorators of a class that hides its stand-ins. A polyfill loaded later undoes this, so it is repeated. */
export function watchClassDecorators(): void {
  // tsc and SWC pass all of a class's decorators here. With the subclass made first, each sees the final class.
  intercept('decorate', (decorators: object[], target: Class, ...rest: unknown[]) => {
    const hasTable = Array.isArray(decorators) && decorators.some((each) => tableDecorators.has(each));
    return [decorators, hasTable ? withStandIns(target) : target, ...rest];
  });
  // esbuild calls the decorators itself, so a container can only be noticed at its work.
  for (const name of ['getMetadata', 'getOwnMetadata']) {
    intercept(name, (key: unknown, target: unknown, ...rest: unknown[]) => {
      if (typeof target === 'function') inspected.add(target);
      return [key, target, ...rest];
    });
  }
}

/** TypeORM reads no metadata of an entity's class, and lists it here. */
function isEntity(type: object): boolean {
  const { typeormMetadataArgsStorage: storage } = globalThis as {
    typeormMetadataArgsStorage?: { tables?: { target: unknown }[] };
  };
  return storage?.tables?.some(({ target }) => target === type) ?? false;
}

/** The class that a legacy `@Transitions` returns. One that another library knows is kept, and its stand-ins stay hidden. */
export function replacementFor(type: object): object {
  return inspected.has(type) || isEntity(type) ? type : withStandIns(type as Class);
}

/** The class as it was written. */
export function originalOf(type: object): object {
  return originals.get(type) ?? type;
}
