// Concurrent regions: the same plan, with each operation waiting only for those that it must.
import { contains, type Operation, type StateNode } from '../chart/nodes.js';
import { noteCompleted } from '../engine/completed-exits.js';
import { failOperation, skips } from '../engine/failures.js';
import type { Run } from '../engine/run.js';
import type { Step } from '../engine/step.js';
import { execute } from '../engine/microstep.js';

/** Awaits the promise that an operation gave, and rejects if that operation has failed. */
export type AwaitOperation = (operation: Operation, promise: PromiseLike<unknown>) => Promise<void>;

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
export async function overlap(
  run: Run,
  step: Step,
  first: PromiseLike<unknown>,
  awaitOperation: AwaitOperation,
): Promise<void> {
  const { items, size, commitAt } = step.plan;
  const { failures } = step.macrostep;
  const start = step.cursor - 1;
  const end = start < commitAt ? commitAt : size;
  const earlierFailures = failures.length;
  const unfinished = new Set<Unfinished>();
  const toFinish = new Set(Array.from({ length: end - start }, (_, offset) => start + offset));

  const started = new Set<number>();
  noteCompleted(step, items.slice(0, start));

  const isSkipped = (later: Operation): boolean =>
    failures.slice(earlierFailures).some(({ operation }) => operation && skips(step, operation, later));

  const finish = (index: number): void => {
    toFinish.delete(index);
    step.cursor = 0;
    const operation = items[index];
    if (
      started.has(index) &&
      !failures.slice(earlierFailures).some((failure) => failure.operation === operation)
    )
      noteCompleted(step, [operation]);
  };

  const perform = (index: number): Promise<void> | undefined => {
    step.cursor = index;
    if (!isSkipped(items[index])) started.add(index);
    const promise = index === start ? first : started.has(index) ? execute(run, step, index + 1) : undefined;
    step.cursor = 0;
    if (!promise) {
      finish(index);
      return undefined;
    }
    return awaitOperation(items[index], promise).then(
      () => finish(index),
      (cause: unknown) => {
        failOperation(step, items[index], cause);
        finish(index);
      },
    );
  };

  // After an `await` there is no telling which action asks, so each state goes by its own progress.
  const isPresent = (state: StateNode): boolean => {
    const left = [...toFinish].map((index) => items[index]);
    return start < commitAt
      ? left.some((operation) => operation.role === 'exit' && contains(state, operation.state))
      : !left.some((operation) => operation.state !== state && contains(operation.state, state));
  };
  step.macrostep.overlap = { isPresent, isBeforeCommit: start < commitAt };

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
  step.macrostep.overlap = undefined;
  step.cursor = step.macrostep.abandoned ? size : end;
}
