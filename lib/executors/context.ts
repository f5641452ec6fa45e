import { isActive } from '../chart/chart.js';
import type { StateNode } from '../chart/nodes.js';
import {
  mountingOf,
  type CurrentEvent,
  type CurrentTransition,
  type HsmContext,
  type HsmDefinition,
  type Link,
} from '../decorators/definition.js';
import { currentMove, isIn } from '../engine/configuration.js';
import { emit } from '../engine/emit.js';
import { eventOf, stateOf } from '../engine/resolve.js';
import type { Run } from '../engine/run.js';
import { raise, send } from '../engine/sending.js';
import { dataOf } from '../engine/state-data.js';
import { HsmError } from '../errors/hsm-error.js';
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
    const outside = !step || step.finished || ['start', 'stop', 'leave'].includes(step.event.kind);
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
    const { chart, cells, services } = runOf(this.linkedRun);
    const parent =
      this.mounting > 0 ? cells[chart.mountings[this.mounting].parent] : services?.family?.parentMachine;
    return parent as HsmDefinition | undefined;
  }

  contextOf(): HsmContext {
    return this;
  }

  raise(event: unknown, payload?: unknown): void {
    const run = runOf(this.linkedRun);
    raise(run, eventOf(run.chart, event, this.scopeIn(run)), payload);
  }

  sendEvent(event: unknown, payload?: unknown): void {
    const run = runOf(this.linkedRun);
    send(run, eventOf(run.chart, event, this.scopeIn(run)), payload);
  }

  isIn(state: unknown): boolean {
    const run = queriedRunOf(this.linkedRun);
    return isIn(run, stateOf(run, state, this.scopeIn(run)));
  }

  emit(event: unknown, payload?: unknown): void {
    const run = runOf(this.linkedRun);
    emit(run, eventOf(run.chart, event, this.scopeIn(run)), payload);
  }

  dataOf(key: unknown): never {
    const run = queriedRunOf(this.linkedRun);
    const state = stateOf(run, key, this.scopeIn(run));
    const data = dataOf(run, state);
    if (isActive(run.cells, state)) return data as never;
    const message = `${state.id} is not active, so it has no data. Ask isIn first, or keep the value in a field.`;
    throw new HsmError('NO_DATA', message, { state: state.id });
  }

  /** The state of this instance, under which names are tried first. */
  private scopeIn({ chart }: Run): StateNode {
    return chart.mountings[this.mounting].state;
  }
}
