import type { HsmDefinition } from '../decorators/definition.js';
import type { Children } from '../executors/children/children.js';
import type { Hsm } from '../executors/hsm.js';

type AnyChildren = Children<HsmDefinition, unknown>;

/** The children that a set had at one time. Spawning and stopping go to the set itself. */
class ChildrenCopy {
  readonly members: readonly [string, Hsm][];
  /** Made on first use, since most copies are only iterated, or replaced before anything reads them. */
  byKey: ReadonlyMap<string, Hsm> | undefined = undefined;

  constructor(readonly set: AnyChildren) {
    this.members = [...set];
  }

  get size(): number {
    return this.members.length;
  }

  get(key: string | number): Hsm | undefined {
    return (this.byKey ??= new Map(this.members)).get(String(key));
  }

  spawn(key: string | number, input: unknown): Hsm {
    return this.set.spawn(key, input);
  }

  stop(key: string | number): boolean {
    return this.set.stop(key);
  }

  [Symbol.iterator](): Iterator<[string, Hsm]> {
    return this.members.values();
  }
}

/** Whether a value is a set of children. It goes by shape, so that a program without children bundles none of their code. */
export function isChildren(value: unknown): value is AnyChildren {
  return typeof value === 'object' && value !== null && 'spawn' in value && 'emptyCopy' in value;
}

/** A copy of a set of children, which is `previous` if that has the same ones in the same order. */
export function copyOfChildren(set: AnyChildren, previous: unknown): unknown {
  if (!(previous instanceof ChildrenCopy) || previous.set !== set || previous.size !== set.size)
    return new ChildrenCopy(set);
  let index = 0;
  for (const [, child] of set) if (child !== previous.members[index++][1]) return new ChildrenCopy(set);
  return previous;
}
