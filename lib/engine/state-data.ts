// The data of states, and what an operation is given in place of the event's payload.
import { isActive } from '../chart/chart.js';
import type { Operation, StateNode } from '../chart/nodes.js';
import { HsmError } from '../errors/hsm-error.js';
import { servicesOf, type Run } from './run.js';
import { DataTable } from './services.js';
import type { Step } from './step.js';

export function dataTableOf(run: Run): DataTable {
  return (servicesOf(run).data ??= new DataTable());
}

/** The argument of an operation. */
export function inputOf(run: Run, step: Step, { input, state }: Operation): unknown {
  switch (input?.kind) {
    case 'data':
      return dataTableOf(run).get(input.state);
    case 'history':
      return dataTableOf(run).remembered.get(input.state)?.get(state);
    case 'mapped':
      return step.macrostep.mapped.get(input);
    case 'value':
      return input.value;
    default:
      return step.payload;
  }
}

/** A state is being left: its history keeps the data of the states that it may enter again. */
export function rememberData(run: Run, owner: StateNode): void {
  const data = dataTableOf(run);
  const kept = owner.rememberedData.filter((state) => data.has(state));
  data.remembered.set(owner, new Map(kept.map((state) => [state, data.get(state)])));
}

/** The data of a state, or undefined while it is not active. Throws if it is a state without data. */
export function dataOf(run: Run, state: StateNode): unknown {
  if (!state.data) {
    throw new HsmError('INVALID_ARGUMENT', `${state.id} has no data. Mark it @State({ data: true }).`, {
      state: state.id,
    });
  }
  return isActive(run.cells, state) ? run.services?.data?.get(state) : undefined;
}

/** The error for a way into a state that does not give it its data. */
export function missingData({ id }: StateNode, fix: string): HsmError {
  return new HsmError('NO_DATA', `${id} cannot be entered without its data. ${fix}`, { state: id });
}
