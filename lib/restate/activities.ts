// An activity runs away from its key's other events, on a copy of the machine, and reports back.
import type { HsmError } from '../errors/hsm-error.js';
import { hostOf } from '../host/index.js';
import { fieldValuesOf } from '../persist/capture.js';
import { fit } from '../persist/fit.js';
import { place, setFields } from '../persist/resume.js';
import { decode, encodeValue } from '../persist/values.js';
import { executorFor, retire, type Options, type Outcome, type Stored, type Visit } from './visit.js';

/** How an activity ended, and what it did to its copy of the machine. */
interface Ending {
  readonly resolved: boolean;
  readonly value: unknown;
  readonly fields?: Record<string, unknown>;
  /** The version of the machine that the fields belong to. */
  readonly version?: number;
  readonly events?: [name: string, payload: unknown, raised: boolean][];
}

/** The encoded ending of an activity that failed. */
export function rejection(error: unknown): string {
  return encodeValue('The error', { resolved: false, value: error } satisfies Ending);
}

/** Runs the activity of this number, and gives its encoded ending; or null if the table no longer has it. */
export async function perform(
  options: Options,
  key: string,
  stored: Stored,
  id: number,
  signal: AbortSignal,
): Promise<string | null> {
  const host = hostOf(executorFor(options, key));
  const fitted = fit(host, stored.snapshot, options);
  const saved = fitted.saved.activities.find((activity) => activity.id === id);
  const task = saved && fitted.tasks.get(saved);
  if (!saved || !task?.method) return null;
  place(host, fitted);
  const encodedFields = (): Map<string, string> =>
    new Map(
      Object.entries(fieldValuesOf(host)).map(([path, value]) => [
        path,
        encodeValue(`The field ${path}`, value),
      ]),
    );
  const before = encodedFields();

  let ending: Ending;
  try {
    ending = { resolved: true, value: await host.callActivity(task, signal, saved.payload) };
  } catch (error) {
    ending = { resolved: false, value: error };
  }
  retire(host);
  try {
    const after = encodedFields();
    const changed = Object.entries(fieldValuesOf(host)).filter(
      ([path]) => after.get(path) !== before.get(path),
    );
    const { held, queue } = host.capture();
    const events = [
      ...held.map(({ event, payload }) => [event.name, payload, true]),
      ...queue.flatMap(({ event, payload }) =>
        event.kind === 'signal' ? [[event.name, payload, false]] : [],
      ),
    ];
    return encodeValue(`What the activity ${task.method.name} gave`, {
      ...ending,
      fields: Object.fromEntries(changed),
      version: fitted.saved.version,
      events,
    });
  } catch (error) {
    return rejection(error);
  }
}

/** Hands the ending of an activity to the machine itself. */
export async function conclude(visit: Visit, id: number, encoded: string): Promise<Outcome> {
  const { host } = visit;
  const { resolved, value, fields = {}, version, events = [] } = decode(encoded) as Ending;
  // Time-outs that are overdue go first, and may leave the activity's state.
  await visit.begin();
  await visit.atRest(() => {
    const job = visit.job(id);
    if (!job || host.runOf(job.task) !== job) return;
    // It outlived a deployment, and its fields would undo what migrate has done since.
    if (version !== visit.version && Object.keys(fields).length > 0) {
      visit.repeat(job);
      return;
    }
    setFields(host, fields);
    for (const [name, payload, raised] of events) {
      try {
        host[raised ? 'raise' : 'send'](host.eventOf(name), payload);
      } catch (error) {
        host.report(error as HsmError);
      }
    }
    host.finishActivity(job, resolved, value);
  });
  return visit.end();
}
