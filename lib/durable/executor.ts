// The executor of one request. Its timers never ring by themselves, and its activities are left to the host.
import { systemClock, type Clock } from '../clock/clock.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { AsynchronousHsm } from '../executors/asynchronous-hsm.js';
import { childrenOf, hostOf, type Host } from '../host/index.js';
import { assertPersistable } from '../persist/capture.js';
import { microtask } from '../policies/built-in.js';
import { ACTION_TIMEOUT, type Options } from './options.js';

/** The default, given by name: an executor that has to add it gets options of a new shape each time, which is slow. */
const POLICY = /* @__PURE__ */ microtask();

/** What is not an `HsmError` already has come from `create`, or from a function that makes a child. */
export function asHsmError(cause: unknown): HsmError {
  if (cause instanceof HsmError) return cause;
  return new HsmError('CREATE_FAILED', `The machine could not be made: ${reasonOf(cause)}`, { cause });
}

/** Tells `onError`, and gives the error as it was told. */
export function reportError({ name, onError }: Options, key: string, cause: unknown): HsmError {
  const error = asHsmError(cause);
  // Left uncaught, it would end the process that serves every other key, and again at each retry.
  const onErrorFailed = (thrown: unknown): void =>
    console.error(`${name} ${key}: onError failed:`, thrown, error);
  try {
    if (onError) Promise.resolve(onError(error, key)).catch(onErrorFailed);
    else console.error(`${name} ${key}:`, error);
  } catch (thrown) {
    onErrorFailed(thrown);
  }
  return error;
}

export function executorFor(options: Options, key: string, notBefore = 0): AsynchronousHsm {
  const { onUnhandled } = options;
  const clock: Clock = {
    now: () => Math.max(Date.now(), notBefore),
    setTimeout: () => undefined,
    clearTimeout: () => undefined,
  };
  const hsm = new AsynchronousHsm(options.create(key), {
    policy: POLICY,
    clock,
    actionClock: systemClock,
    actionTimeout: options.actionTimeout ?? ACTION_TIMEOUT,
    maxQueueLength: options.maxQueueLength,
    maxMicrosteps: options.maxMicrosteps,
    maxChildren: options.maxChildren,
    concurrentRegions: options.concurrentRegions,
    onError: (error) => reportError(options, key, error),
    onUnhandled: onUnhandled && ((event, payload) => onUnhandled(event, payload, key)),
  });
  const host = hostOf(hsm);
  assertPersistable(host.chart);
  host.takeOverActivities();
  return hsm;
}

/** A machine and all its children, parents first. */
export function treeOf(root: Host): Host[] {
  const hosts = [root];
  for (const host of hosts) for (const child of childrenOf(host)) hosts.push(child.host);
  return hosts;
}

/** Ends a tree with no exit action. What a stray callback does to it from now on would never be stored. */
export function retire(root: Host): void {
  const onUnhandled = (event: string): void => {
    const message = `${event} is lost: it was sent after its step or activity had ended. Await that work, or make it an activity.`;
    root.report(new HsmError('ENDED', message, { event }));
  };
  for (const host of treeOf(root)) {
    host.halt();
    host.configure({ onUnhandled });
  }
}
