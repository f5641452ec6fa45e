import {
  type CurrentEvent,
  type HsmContext,
  type HsmDefinition,
  type Link,
} from '../decorators/definition.js';
import { isIn } from '../engine/configuration.js';
import { raise, send } from '../engine/sending.js';
import { eventOf, stateOf } from '../engine/resolve.js';
import type { Run } from '../engine/run.js';

/** `this.hsm` of one instance. It is made when first asked for, and then becomes the instance's link. */
export class Context implements HsmContext, Link {
  readonly #run: Run;
  readonly #index: number;

  constructor(run: Run, machine: HsmDefinition) {
    this.#run = run;
    this.#index = run.cells.indexOf(machine);
  }

  get linkedRun(): Run {
    return this.#run;
  }

  get event(): CurrentEvent | undefined {
    const step = this.#run.activeStep;
    const outside = !step || step.finished || step.event.kind === 'start' || step.event.kind === 'stop';
    return outside ? undefined : { name: step.event.name, payload: step.payload };
  }

  get parent(): HsmDefinition | undefined {
    const { chart, cells } = this.#run;
    return this.#index > 0 ? (cells[chart.mountings[this.#index].parent] as HsmDefinition) : undefined;
  }

  contextOf(): HsmContext {
    return this;
  }

  raise(event: unknown, payload?: unknown): void {
    raise(this.#run, eventOf(this.#run.chart, event), payload);
  }

  sendEvent(event: unknown, payload?: unknown): void {
    send(this.#run, eventOf(this.#run.chart, event), payload);
  }

  isIn(state: unknown): boolean {
    const run = this.#run;
    return isIn(run, stateOf(run, state, run.chart.mountings[this.#index].state));
  }
}
