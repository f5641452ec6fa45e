import type { Cells, Chart } from '../chart/chart.js';
import type { HsmStatus, Run } from '../engine/run.js';
import type { Services } from '../engine/services.js';

/** A run with no executor around it. It awaits no action. */
export function bareRun(chart: Chart, cells: Cells, status: HsmStatus, services?: Services): Run {
  return { chart, cells, status, activeStep: undefined, services, handlePromise: () => false };
}
