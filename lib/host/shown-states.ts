// Lets the queries of an executor answer for other states than its present ones, as a view needs them to.
import type { Cells } from '../chart/chart.js';
import { servicesOf, type HsmStatus, type Run } from '../engine/run.js';
import { DataTable } from '../engine/services.js';
import type { Host } from './host.js';
import { applyRow } from './simulator.js';

/** All that `status`, `activeStates`, `isIn`, `dataOf` and `can` take from the engine. */
export interface ShownStates {
  /** Where the machine is in its life. */
  readonly status: HsmStatus;
  /** The active states and the histories. */
  readonly cells: Cells;
  /** The data of the active states. */
  readonly data: DataTable | undefined;
}

/** The states that a machine is in. */
export function presentStates({ executor, configuration }: Host): ShownStates {
  const live = executor.services?.data;
  return { status: executor.status, cells: configuration, data: live && new DataTable(live) };
}

/** The states that an idle machine is going to enter. Its status stays `'idle'`. */
export function initialStates({ chart, configuration }: Host): ShownStates {
  return { status: 'idle', cells: applyRow(chart, configuration, chart.start.row), data: undefined };
}

/** Puts a machine in these states, until the function that it gives is called. No event may run in between. */
export function showStates(host: Host, shown: ShownStates): () => void {
  const run: Run = host.executor;
  const services = servicesOf(run);
  const place = ({ status, cells, data }: ShownStates): void => {
    run.status = status;
    services.data = data;
    for (let index = run.chart.top.lane; index < cells.length; index++) run.cells[index] = cells[index];
  };
  const { data, activeStates } = services;
  const present = { status: run.status, cells: host.configuration, data };
  place(shown);
  return () => {
    place(present);
    services.activeStates = activeStates;
  };
}
