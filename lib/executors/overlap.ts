// Concurrent regions: the same plan, with each operation waiting only for those that it must.
import { contains, type Operation, type StateNode } from '../chart/nodes.js';
import { skips, failOperation } from '../engine/failures.js';
import type { Run } from '../engine/run.js';
import type { Step } from '../engine/step.js';
import { execute } from '../engine/microstep.js';

interface Unfinished {
  readonly scope: StateNode;
  readonly promise: Promise<void>;
}

/** The part of the machine that a row's actions belong to: all that is left along with its source. */
function scopeOfRow({ moves }: Step, source: StateNode): StateNode {
  const domains = moves.items.slice(0, moves.size).map(({ row }) => row.domain);
  return domains.find((domain) => domain && contains(domain, source)) ?? source;
}

/**
 * Carries out the rest of the exits and row actions, or of the entries, after an action gave
 * `first`. The change of state lies between the two, since a failure before it abandons them all.
 */
export async function overlap(run: Run, step: Step, first: PromiseLike<unknown>): Promise<void> {
  const { items, size, commitAt } = step.plan;
  const { failures } = step.macrostep;
  const start = step.cursor - 1;
  const end = start < commitAt ? commitAt : size;
  const earlierFailures = failures.length;
  const unfinished = new Set<Unfinished>();
  const toFinish = new Set(Array.from({ length: end - start }, (_, offset) => start + offset));

  const isSkipped = (later: Operation): boolean =>
    failures.slice(earlierFailures).some(({ operation }) => operation && skips(step, operation, later));

  const finish = (index: number): void => {
    toFinish.delete(index);
    step.cursor = 0;
  };

  const perform = (index: number): Promise<void> | undefined => {
    step.cursor = index;
    const promise =
      index === start ? first : isSkipped(items[index]) ? undefined : execute(run, step, index + 1);
    step.cursor = 0;
    if (!promise) {
      finish(index);
      return undefined;
    }
    return Promise.resolve(promise).then(
      () => finish(index),
      (cause: unknown) => {
        failOperation(step, items[index], cause);
        finish(index);
      },
    );
  };

  // After an `await` there is no telling which action asks, so each state goes by its own progress.
  step.macrostep.isPresent = (state) => {
    const left = [...toFinish].map((index) => items[index]);
    return start < commitAt
      ? left.some((operation) => operation.role === 'exit' && contains(state, operation.state))
      : !left.some((operation) => operation.state !== state && contains(operation.state, state));
  };

  for (let index = start; index < end; index++) {
    const { role, state } = items[index];
    const scope = role === 'row' ? scopeOfRow(step, state) : state;
    const before = [...unfinished].filter(
      (other) => contains(other.scope, scope) || contains(scope, other.scope),
    );
    const promise =
      before.length > 0
        ? Promise.all(before.map((other) => other.promise)).then(() => perform(index))
        : perform(index);
    if (!promise) continue;
    // Whoever would wait for those in the same scope now waits for this one instead.
    for (const other of before) if (contains(scope, other.scope)) unfinished.delete(other);
    unfinished.add({ scope, promise });
  }
  await Promise.all([...unfinished].map(({ promise }) => promise));
  step.macrostep.isPresent = undefined;
  step.cursor = step.macrostep.abandoned ? size : end;
}
