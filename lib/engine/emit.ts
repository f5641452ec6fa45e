import type { EventNode } from '../chart/nodes.js';
import { noteEffect } from './completed-exits.js';
import { reportUnhandled } from './report.js';
import type { Run } from './run.js';
import { Trace, macrostepOf } from './step.js';

/** Tells `on` listeners and the parent of an event: after the step under way, or with none at once. */
export function emit(run: Run, event: EventNode, payload: unknown): void {
  const { activeStep: step, services, status } = run;
  if (step !== undefined && !step.finished) {
    macrostepOf(step).emitted.push({ event, payload });
    noteEffect(step, () => emit(run, event, payload));
  } else if (status === 'running' || step) {
    const trace = new Trace(event, payload);
    trace.heard.push({ event, payload });
    // A listener may end a child, and so may its parent. So the news is queued first, and run last.
    const family = services?.family;
    if (!step) family?.enterStep();
    family?.emitted(event, payload);
    if (!step) family?.leaveStep();
    services?.listeners?.notifyOfEvent({ event, taken: false, trace });
    family?.wake();
  } else {
    reportUnhandled(run, event, payload);
  }
}
