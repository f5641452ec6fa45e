// What can get in and never out: the machine into a state, or an event into the deferred ones.
import type { Chart } from '../chart/chart.js';
import { contains, type EventNode, type RowNode, type StateNode } from '../chart/nodes.js';
import type { Finding } from './finding.js';
import type { Model } from './model.js';
import { isLeaf } from './stand-in.js';
import { alwaysTakes, canBeTogether, canExit, hears } from './table.js';

/** Whether the machine can be anywhere but in this state. A region that is one plain state cannot. */
function hasAlternative(state: StateNode): boolean {
  for (; state.index > 0; state = state.parent) {
    if (!state.parent.orthogonal && state.parent.children.length > 1) return true;
  }
  return false;
}

function isBusy(state: StateNode): boolean {
  return state.tick.length + state.tasks.length > 0 || state.entry.some(({ role }) => role === 'spawn');
}

/** Whether the children that an event comes from can exist while a state is active. */
function canHearFrom({ inputs }: Model, event: EventNode, state: StateNode): boolean {
  const channel = inputs.news.get(event)?.channel;
  if (!channel) return false;
  const holders = channel.state ? [channel.state] : channel.set.owners;
  return holders.length === 0 || holders.some((holder) => canBeTogether(holder, state));
}

/** Whether anything can set a row off while a state is active. That it fires from elsewhere is not enough. */
function canFireIn(model: Model, state: StateNode, row: RowNode): boolean {
  // Any row in the deferring state or deeper may beat the deferral, and then every region sees the event.
  const isHeard = (event: EventNode): boolean =>
    event.deferredIn.every(
      (holder) =>
        !contains(holder, state) ||
        holder.rows.some((each) => hears(each, event)) ||
        [...event.sources, ...model.chart.any.sources].some(
          (each) => contains(holder, each) && canBeTogether(each, state),
        ),
    );
  return row.events.some((event) => {
    if (event.kind === 'signal') return isHeard(event);
    if (event.kind === 'any')
      return model.chart.hooks !== undefined || [...model.chart.events.values()].some(isHeard);
    if (event.kind === 'error') return canFailIn(model, state);
    if (event.kind.startsWith('child'))
      return canHearFrom(model, event, state) && canBeTogether(row.source, state);
    // Nothing above a leaf that is not final can be done.
    if (event.kind === 'done' && isLeaf(state) && !state.final && contains(row.source, state)) return false;
    return canBeTogether(event.state ?? row.source, state);
  });
}

/** Whether any of the user's code can run while a state stays active. */
function canFailIn(model: Model, state: StateNode): boolean {
  const canFire = (row: RowNode): boolean =>
    row.events[0] !== model.chart.error && canFireIn(model, state, row);
  return model.chart.states.some(
    (other) => canBeTogether(other, state) && (isBusy(other) || other.rows.some(canFire)),
  );
}

function leadsOut(model: Model, state: StateNode, row: RowNode): boolean {
  return canExit(row, state) && canFireIn(model, state, row);
}

/** The rows that may exit a state: its own, those above it, and those of the regions beside it. */
function rowsAround({ chart }: Model, state: StateNode): RowNode[] {
  let holders: StateNode[] = [];
  for (let each = state; each.index >= 0; each = each.parent) {
    if (each.orthogonal) holders = chart.states.slice(each.index, each.end);
    else holders.push(each);
  }
  return holders.flatMap(({ rows }) => rows);
}

/** `states` and `rows` are those that the machine may reach. */
export function deadEnds(
  model: Model,
  original: Chart,
  states: readonly StateNode[],
  rows: ReadonlySet<RowNode>,
): Finding[] {
  const isStuck = (state: StateNode): boolean =>
    !state.rows.some((row) => row.source === state && rows.has(row)) &&
    !rowsAround(model, state).some((row) => rows.has(row) && leadsOut(model, state, row));
  return states
    .filter(
      (state) => isLeaf(state) && !state.final && !isBusy(state) && hasAlternative(state) && isStuck(state),
    )
    .map(({ id, index }) => {
      const idle = original.states[index].entry.length > 0 ? '' : 'nothing happens in it and ';
      const message = `${id} is not final, but ${idle}no row leaves it. Add a row, or mark it final.`;
      return { kind: 'dead-end', state: id, message };
    });
}

/** Whether rows lead from a state that defers an event to anywhere that does not. */
function isReleased(model: Model, event: EventNode, start: StateNode, rows: ReadonlySet<RowNode>): boolean {
  const holders = new Set([start]);
  for (const holder of holders) {
    for (const { targets } of rowsAround(model, holder).filter(
      (row) => rows.has(row) && leadsOut(model, holder, row),
    )) {
      const next = event.deferredIn.find((state) => targets.some((target) => contains(state, target.state)));
      if (!next) return true;
      holders.add(next);
    }
  }
  return false;
}

export function endlessDeferrals(
  model: Model,
  states: ReadonlySet<StateNode>,
  rows: ReadonlySet<RowNode>,
): Finding[] {
  return [...model.chart.events.values()].flatMap((event): Finding[] => {
    const holders = event.deferredIn
      .filter((state) => states.has(state) && !alwaysTakes(state, event))
      .sort((one, other) => one.index - other.index);
    const isTaken = event.sources.length + model.chart.any.sources.length > 0;
    const holder = holders.find((state) => !isTaken || !isReleased(model, event, state, rows));
    if (!holder) return [];
    const why = isTaken
      ? 'no row leads from there to a state that does not. Add one'
      : 'no row ever takes it. Add one';
    const message = `${holder.id || 'The machine'} defers ${event.name}, and ${why}, or stop deferring it.`;
    return [{ kind: 'deferred-forever', state: holder.id, event: event.name, message }];
  });
}
