import {
  mountingOf,
  type CurrentEvent,
  type CurrentTransition,
  type HsmContext,
  type HsmDefinition,
  type Link,
} from '../decorators/definition.js';
import { currentMove, isIn } from '../engine/configuration.js';
import { eventOf, stateOf } from '../engine/resolve.js';
import type { Run } from '../engine/run.js';
import { raise, send } from '../engine/sending.js';
import { queriedRunOf, runOf } from './proxies.js';

/**
 * `this.hsm` of one instance. It is made when first asked for, and then becomes the instance's link.
 * It has no `#private` field, since an instance behind a deep proxy gives a proxy of it.
 */
export class Context implements HsmContext, Link {
  private readonly mounting: number;

  constructor(
    readonly linkedRun: Run,
    machine: HsmDefinition,
  ) {
    this.mounting = mountingOf(linkedRun.cells, machine);
  }

  get event(): CurrentEvent | undefined {
    const step = runOf(this.linkedRun).activeStep;
    const outside = !step || step.finished || step.event.kind === 'start' || step.event.kind === 'stop';
    return outside ? undefined : { name: step.event.name, payload: step.payload };
  }

  get transition(): CurrentTransition | undefined {
    const step = runOf(this.linkedRun).activeStep;
    const move = step && currentMove(step);
    // Starting, stopping and `forceState` make moves too, of rows that no table has.
    if (!move?.row.events.length) return undefined;
    return { from: move.from.id, to: move.row.targets.at(0)?.state.id };
  }

  get parent(): HsmDefinition | undefined {
    const { chart, cells } = runOf(this.linkedRun);
    return this.mounting > 0 ? (cells[chart.mountings[this.mounting].parent] as HsmDefinition) : undefined;
  }

  contextOf(): HsmContext {
    return this;
  }

  raise(event: unknown, payload?: unknown): void {
    const run = runOf(this.linkedRun);
    raise(run, eventOf(run.chart, event), payload);
  }

  sendEvent(event: unknown, payload?: unknown): void {
    const run = runOf(this.linkedRun);
    send(run, eventOf(run.chart, event), payload);
  }

  isIn(state: unknown): boolean {
    const run = queriedRunOf(this.linkedRun);
    return isIn(run, stateOf(run, state, run.chart.mountings[this.mounting].state));
  }
}
