// What the public handlers do to the machine of a key.
import type { HsmError } from '../errors/hsm-error.js';
import { hostOf } from '../host/index.js';
import { fieldValuesOf } from '../persist/capture.js';
import { fit } from '../persist/fit.js';
import { place } from '../persist/resume.js';
import { encodeValue } from '../persist/values.js';
import { readRequest, type StateReply } from './protocol.js';
import { executorFor, type Options, type Outcome, type Stored, type Visit } from './visit.js';

/** Runs the event of a request. A bad request is refused before any action has run. */
export async function dispatch(visit: Visit, request: unknown): Promise<Outcome> {
  const { hsm, host } = visit;
  const [event, payload] = readRequest(request);
  host.eventOf(event);
  await visit.begin()?.catch((error: unknown) => host.report(error as HsmError));
  return visit.end(hsm.dispatch(event, payload));
}

/** The state of a key as the present code sees it, after any migration. It runs nothing. */
export function inspect(options: Options, key: string, stored: Stored | null): StateReply {
  const hsm = executorFor(options, key);
  const host = hostOf(hsm);
  if (stored) place(host, fit(host, stored.snapshot, options));
  return {
    status: hsm.status,
    activeStates: [...hsm.activeStates],
    encoded: encodeValue('The state', fieldValuesOf(host)),
  };
}
