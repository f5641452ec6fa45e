// An action that awaits its own machine waits for a step that waits for it. Neither time nor a call of
// the machine shows that: the action may be slow, and may not await what it calls. But an async stack
// trace lists the very functions that await a promise. So each action is awaited by a function with a
// name of its own, and when a machine has been paused for a while, its waiters look for such a name.
import type { Family } from '../engine/family.js';
import type { Run } from '../engine/run.js';
import { HsmError } from '../errors/hsm-error.js';

const FIRST_CHECK_MS = 1000;
const NEXT_CHECK_MS = 3000;
const KEPT_AWAITERS = 64;

// Taken now, so that fake timers neither count nor hold back the checks.
const { setTimeout: setRealTimeout, clearTimeout: clearRealTimeout } = globalThis;

/** Is told how an action's promise ended. */
export type Settle = (failed: boolean, cause?: unknown) => void;

/** Awaits one action at a time, under a name that shows in stack traces. */
interface Awaiter {
  readonly name: string;
  readonly awaitAction: (promise: PromiseLike<unknown>, settle: Settle) => Promise<void>;
  /** The name of the action, its machine, and the paused machine that it is known to await. */
  action: string;
  owner: DeadlockDetector | undefined;
  awaited: DeadlockDetector | undefined;
}

/** A call that waits for a machine. */
interface Wait {
  /** Set if it waits for the machine's children too. */
  readonly family: Family | undefined;
  /** The awaiter of the action that was seen to await it. */
  awaiter: Awaiter | undefined;
  /** Looks for that action. */
  check(): void;
}

const idleAwaiters: Awaiter[] = [];
/** Weak, so that an action that never ends does not keep its machine alive. */
const awaiters = new Map<string, WeakRef<Awaiter>>();
let awaitersMade = 0;

function newAwaiter(): Awaiter {
  const name = `hsmith$action${String(++awaitersMade)}`;
  const { [name]: awaitAction } = {
    async [name](promise: PromiseLike<unknown>, settle: Settle): Promise<void> {
      try {
        await promise;
      } catch (cause) {
        return settle(true, cause);
      }
      settle(false);
    },
  };
  const awaiter = { name, awaitAction, action: '', owner: undefined, awaited: undefined };
  awaiters.set(name, new WeakRef(awaiter));
  return awaiter;
}

/** The awaiter at the end of the chain of functions that await the running one, if there is one. */
function awaiterInStack(): Awaiter | undefined {
  const names = (_: unknown, sites: { getFunctionName(): string | null }[]): string =>
    sites.map((site) => site.getFunctionName()).join();
  const settings = Object.entries({ stackTraceLimit: Infinity, prepareStackTrace: names });
  const before = settings.map(([key]): unknown => Reflect.get(Error, key));
  for (const [key, value] of settings) Reflect.set(Error, key, value);
  const { stack = '' } = new Error();
  settings.forEach(([key], index) => Reflect.set(Error, key, before[index]));
  return awaiters.get(/hsmith\$action\d+/.exec(stack)?.[0] ?? '')?.deref();
}

/** Gives `found` the awaiter that its own promise leads to, if there is one. That promise never settles. */
async function findAwaiter(found: (awaiter: Awaiter) => void): Promise<never> {
  await Promise.resolve();
  const awaiter = awaiterInStack();
  if (awaiter) found(awaiter);
  return new Promise<never>(() => undefined);
}

/** Knows the actions that one machine has paused for, and the calls that wait for that machine. */
export class DeadlockDetector {
  readonly #actions = new Set<Awaiter>();
  readonly #waits = new Set<Wait>();
  /** How many of them wait for the machine's children too. */
  #treeWaits = 0;
  #timer: ReturnType<typeof setTimeout> | undefined = undefined;

  constructor(readonly run: Run) {}

  /** Calls `settle` when an action's promise has ended. */
  awaitAction(action: string, promise: PromiseLike<unknown>, settle: Settle): void {
    const awaiter = idleAwaiters.pop() ?? newAwaiter();
    awaiter.action = action;
    awaiter.owner = this;
    this.#actions.add(awaiter);
    this.#updateTimer();
    void awaiter.awaitAction(promise, (failed, cause) => {
      this.#actions.delete(awaiter);
      awaiter.owner = awaiter.awaited = undefined;
      if (idleAwaiters.length < KEPT_AWAITERS) idleAwaiters.push(awaiter);
      else awaiters.delete(awaiter.name);
      this.#updateTimer();
      settle(failed, cause);
    });
  }

  /**
   * A promise that `begin` settles, with no delay, so that its caller sees the machine as the step
   * left it. If an action that it waits for awaits it, it rejects, and a later error goes to `onLateError`.
   */
  watchWait<T>(
    call: string,
    begin: (resolve: (value: T) => void, reject: (error: unknown) => void) => void,
    onLateError?: (error: unknown) => void,
  ): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- it is passed on as it came
      const fail = (error: unknown): void => (this.#endWait(wait) ? reject(error) : onLateError?.(error));
      const inspect = (awaiter: Awaiter): void => {
        if (this.#waits.has(wait) && this.#closesCycle(wait, awaiter)) fail(this.#deadlock(awaiter, call));
      };
      const wait: Wait = {
        family: call === 'settled()' ? this.run.services?.family : undefined,
        awaiter: undefined,
        // An async stack trace goes on through a promise's own `resolve`, which is never called here.
        check: () => void findAwaiter(inspect).then(resolve),
      };
      this.#beginWait(wait);
      try {
        begin((value) => {
          if (this.#endWait(wait)) resolve(value);
        }, fail);
      } catch (error) {
        fail(error);
      }
    });
  }

  #beginWait(wait: Wait): void {
    this.#waits.add(wait);
    if (wait.family) this.#treeWaits++;
    this.#updateTimer();
    (this.#timer as { ref?(): void } | undefined)?.ref?.();
  }

  /** Returns false if it had ended already. */
  #endWait(wait: Wait): boolean {
    if (!this.#waits.delete(wait)) return false;
    // The action may go on for long, and no longer waits for this machine.
    if (wait.awaiter?.awaited === this) wait.awaiter.awaited = undefined;
    if (wait.family) this.#treeWaits--;
    this.#updateTimer();
    return true;
  }

  /** Notes that an action awaits this machine, and says whether the machine in turn waits for that action. */
  #closesCycle(wait: Wait, awaiter: Awaiter): boolean {
    wait.awaiter = awaiter;
    awaiter.awaited = this;
    const isBelow = wait.family?.contains(awaiter.owner?.run.services?.family) === true;
    return isBelow || this.#waitsFor(awaiter, new Set());
  }

  #waitsFor(awaiter: Awaiter, seen: Set<DeadlockDetector>): boolean {
    if (seen.has(this)) return false;
    seen.add(this);
    return [...this.#actions].some(
      (own) => own === awaiter || (own.awaited && own.awaited.#waitsFor(awaiter, seen)),
    );
  }

  #deadlock({ action, owner }: Awaiter, call: string): HsmError {
    const whose = owner === this ? 'its own machine' : this.run.chart.name;
    return new HsmError(
      'DEADLOCK',
      `${action} awaits ${call} of ${whose}, which waits for ${action} to finish. Use this.hsm.raise or sendEvent, drop the await, or make it an @Activity.`,
      { member: action },
    );
  }

  #updateTimer(): void {
    if (this.#treeWaits > 0 || (this.#actions.size > 0 && this.#waits.size > 0)) {
      this.#timer ??= setRealTimeout(() => this.#check(), FIRST_CHECK_MS);
    } else if (this.#timer !== undefined) {
      clearRealTimeout(this.#timer);
      this.#timer = undefined;
    }
  }

  #check(): void {
    // Only a wait's first check keeps the process alive, so that one that hangs is told before it exits.
    this.#timer = setRealTimeout(() => this.#check(), NEXT_CHECK_MS);
    (this.#timer as { unref?(): void }).unref?.();
    for (const wait of this.#waits) wait.check();
  }
}
