// An activity runs away from its key's other events, on a copy of the machine, and reports back.
import type { ActivityTask } from '../chart/nodes.js';
import { systemClock } from '../clock/clock.js';
import { HsmError } from '../errors/hsm-error.js';
import { hostOf, type Host } from '../host/index.js';
import { fit, type Fitted } from '../persist/fit.js';
import { assertSize } from '../persist/read.js';
import { machinesOf, place } from '../persist/resume.js';
import { decode, encodeValue } from '../persist/values.js';
import { applyEffects, watchEffects, writesValues, type TreeEffects } from './effects.js';
import { executorFor, retire, treeOf } from './executor.js';
import { ACTIVITY_TIMEOUT, type Options } from './options.js';
import { assertBytes, type Stored } from './stored.js';
import type { Turn } from './turn.js';

/** How an activity ended, and what it did to its copy of the machine. */
interface Ending extends TreeEffects {
  readonly resolved: boolean;
  readonly value: unknown;
  /** The version of the machine that it ran on. */
  readonly version?: number;
}

/** The encoded ending of an activity that failed. */
export function rejection(error: unknown): string {
  return encodeValue('The error', { resolved: false, value: error } satisfies Ending);
}

/** Calls an activity, and waits for it until the signal aborts or its time is up. Either aborts its own signal. */
function callWithin(
  { activityTimeout = ACTIVITY_TIMEOUT }: Options,
  member: string,
  signal: AbortSignal,
  call: (signal: AbortSignal) => unknown,
): Promise<unknown> {
  const controller = new AbortController();
  return new Promise((resolve, reject) => {
    const stopWatching = (): void => {
      systemClock.clearTimeout(timer);
      signal.removeEventListener('abort', onAbort);
    };
    const abort = (reason: Error): void => {
      stopWatching();
      reject(reason);
      controller.abort(reason);
    };
    const onAbort = (): void => abort(signal.reason as Error);
    signal.throwIfAborted();
    signal.addEventListener('abort', onAbort);
    const timer = systemClock.setTimeout(() => {
      const message = `${member} took longer than the activityTimeout of ${activityTimeout} ms. Raise that, or divide the work.`;
      abort(new HsmError('TIMEOUT', message, { member }));
    }, activityTimeout);
    void new Promise((give) => give(call(controller.signal))).then(resolve, reject).finally(stopWatching);
  });
}

function findActivity(
  fitted: Fitted,
  id: number,
): { host: Host; task: ActivityTask; payload: unknown } | undefined {
  for (const { host, saved, tasks } of machinesOf(fitted)) {
    const activity = saved.activities.find((each) => each.id === id);
    const task = activity && tasks.get(activity);
    if (activity?.running && task?.method) return { host, task, payload: activity.payload };
  }
  return undefined;
}

/** Runs the activity of this number, and gives its encoded ending; or null if the table no longer has it. */
export async function perform(
  options: Options,
  key: string,
  stored: Stored,
  id: number,
  signal: AbortSignal,
): Promise<string | null> {
  const root = hostOf(executorFor(options, key));
  const fitted = fit(root, stored.snapshot, options);
  const found = findActivity(fitted, id);
  if (!found) return null;
  const { host, task, payload } = found;
  const { name } = task.method;
  place(root, fitted);
  const effects = watchEffects(root, host, name);

  let ending: Ending;
  try {
    const call = (own: AbortSignal): unknown => host.callActivity(task, own, payload);
    ending = { resolved: true, value: await callWithin(options, name, signal, call) };
  } catch (error) {
    ending = { resolved: false, value: error };
  }
  try {
    const what = `What the activity ${name} gave`;
    const encoded = encodeValue(what, {
      ...ending,
      ...effects(),
      version: fitted.saved.version,
    } satisfies Ending);
    assertBytes(what, encoded, options);
    assertSize(encoded.length, 0, options);
    return encoded;
  } catch (error) {
    return rejection(error);
  } finally {
    retire(root);
  }
}

/** Hands the ending of an activity to the machine itself. */
export async function conclude(turn: Turn, id: number, encoded: string | null): Promise<void> {
  const ending = encoded === null ? undefined : (decode(encoded) as Ending);
  // Time-outs that are overdue go first, and may leave the activity's state.
  await turn.begin();
  await turn.atRest(() => {
    const running = turn.task(id);
    const host = running && treeOf(turn.host).find((each) => each.runOf(running.task) === running);
    if (!host) return;
    // Code of another deployment could not run it, or what it wrote would undo what migrate has done since.
    if (!ending || (ending.version !== turn.version && writesValues(ending))) {
      turn.repeat(running);
      return;
    }
    applyEffects(turn.host, host, ending);
    host.finishActivity(running, ending.resolved, ending.value);
  });
}
