import { Chart } from '../chart/chart.js';
import { EventNode } from '../chart/nodes.js';
import { listen, notify } from '../engine/listeners.js';
import { checkOptions, type HsmOptions } from '../engine/options.js';
import { report, reportListener, reportUnhandled } from '../engine/report.js';
import type { HsmStatus, Run } from '../engine/run.js';
import { Services } from '../engine/services.js';
import type { HsmError } from '../errors/hsm-error.js';
import { waitUntil, type WaitOptions } from '../executors/wait-for.js';
import { bareRun } from './bare-run.js';

/** Stands for a machine that runs elsewhere. Its listeners, waiters and errors follow an executor's rules. */
export class RemoteMachine {
  readonly #run: Run;

  constructor({ onError, onUnhandled }: Pick<HsmOptions, 'onError' | 'onUnhandled'>) {
    this.#run = bareRun(new Chart(''), [], 'idle', new Services(checkOptions({ onError, onUnhandled })));
  }

  /** Where the machine is in its life, as its listeners and waiters are to take it. */
  setStatus(status: HsmStatus): void {
    this.#run.status = status;
  }

  /** Tells the listeners of a step that handled this event. */
  notify(event: string): void {
    notify(this.#run, { event: new EventNode('signal', event), taken: true, trace: undefined });
  }

  /** Calls `listener` after each step, until the end. Gives the function that removes it. */
  listen(listener: () => void): () => void {
    return listen(this.#run, listener);
  }

  /** As `waitFor` with a predicate. */
  waitUntil(holds: () => boolean, options?: WaitOptions): Promise<void> {
    return waitUntil(this.#run, holds, options);
  }

  /** Gives an error to `onError`, or else throws it as uncaught. */
  report(error: HsmError): void {
    report(this.#run, error);
  }

  /** Reports what a listener of this event threw. */
  reportListener(event: string, cause: unknown): void {
    reportListener(this.#run, new EventNode('signal', event), cause);
  }

  /** Gives an event to `onUnhandled`. */
  reportUnhandled(event: string, payload: unknown): void {
    reportUnhandled(this.#run, new EventNode('signal', event), payload);
  }
}
