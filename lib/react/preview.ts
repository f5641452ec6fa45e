// The first render, and a server's only one, comes before the start. It should still show the initial states.
import { Hsm } from '../executors/hsm.js';
import { applyRow, hostOf } from '../host/index.js';

/** The executors that a component is going to start. */
export const owned = new WeakSet<object>();

/** Calls `read`; if the machine is waiting for its component, with its initial states active for that long. */
export function withPreview<T>(hsm: object, read: () => T): T {
  if (!(owned.has(hsm) && hsm instanceof Hsm && hsm.status === 'idle')) return read();
  const host = hostOf(hsm);
  const { chart, configuration } = host;
  const idle = host.capture();
  host.place({ ...idle, cells: applyRow(chart, configuration, chart.start.row) });
  try {
    return read();
  } finally {
    host.place(idle);
  }
}
