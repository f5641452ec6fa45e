// The two valid rows that mislead their readers, and what to write instead.
import { childToward, contains, isInside, type StateNode, type TargetNode } from '../chart/nodes.js';
import type { WrittenRow } from './written-row.js';

/** What a row does that its author may not expect, and the way round it. */
export interface Remedy {
  readonly effect: string;
  /** The words that lead up to the rows. */
  readonly fix: string;
  readonly instead: readonly string[];
}

const listOf = (states: readonly StateNode[]): string => states.map(({ id }) => id).join(' and ');

/** A name that no member of the row's class has. */
function freshName({ reader }: WrittenRow, wanted: string): string {
  let name = wanted;
  for (let number = 2; reader.scope.bindings.has(name); number++) name = `${wanted}${String(number)}`;
  return name;
}

/** For `from(m).after()`: one state around the others, to hold the time-out. `all` are the chart's rows. */
export function restartingTimeout(written: WrittenRow, all: readonly WrittenRow[]): Remedy | undefined {
  const { row, machine } = written;
  if (row.events[0].kind !== 'after' || !written.isFromMachine || machine.orthogonal) return undefined;
  const timed = machine.children.filter(({ final }) => !final);
  if (timed.length < 2 || row.source !== timed[0]) return undefined;
  const name = freshName(written, 'Timed');
  const isInitial = (state: StateNode): boolean => state === machine.initial[0].state;
  const inside = timed.toSorted((one, other) => Number(isInitial(other)) - Number(isInitial(one)));
  const staysInside = ({ row: { targets } }: WrittenRow): boolean =>
    targets.length > 0 &&
    targets.every(({ state }) => state !== machine && !childToward(machine, state).final);
  const moved = (each: WrittenRow): string => each.rewrite({ from: `m.${name}`, local: staysInside(each) });
  // These would leave and enter the new state, and so start its time again.
  const others = all.filter(
    (each) => each.machine === machine && each.row.source === machine && staysInside(each),
  );
  const also =
    others.length > 0 ? ` in place of it and of ${others.map(({ text }) => text).join(' and ')}` : '';
  return {
    effect: 'starts its time again in each state',
    fix: `For one deadline, add the state ${name} with initial: true, and write${also}`,
    instead: [
      `within(m.${name}).contains(${inside.map((state) => written.nameOf(state)).join(', ')})`,
      ...[written, ...others].map(moved),
    ],
  };
}

/** The regions of a state; for a region that is orthogonal too, its own. */
function regionsOf(state: StateNode): StateNode[] {
  return state.orthogonal ? state.children.flatMap(regionsOf) : [state];
}

/** The outermost of the orthogonal states that lie directly around a state, or the state itself. */
function wholeOf(state: StateNode): StateNode {
  return state.parent.orthogonal ? wholeOf(state.parent) : state;
}

function untargeted(whole: StateNode, targets: readonly TargetNode[]): StateNode[] {
  return regionsOf(whole).filter((region) =>
    targets.every(({ state }) => !contains(region, state) && !contains(state, region)),
  );
}

/** For a row to the history of some regions: a history for the others too. */
function forgottenRegions(written: WrittenRow): Remedy | undefined {
  const { row, machine } = written;
  const { targets, domain, local, source } = row;
  const wholes = targets.flatMap(({ state, history }) =>
    history && state.parent.orthogonal && state !== domain ? wholeOf(state) : [],
  );
  const forgotten = [...new Set(wholes)]
    .flatMap((whole) => untargeted(whole, targets))
    .filter(
      (region) =>
        region.children.length > 0 && contains(machine, region) && contains(domain ?? source, region),
    );
  if (forgotten.length === 0) return undefined;
  const all = [...targets, ...forgotten.map((state): TargetNode => ({ state, history: 'deep' }))];
  const from = written.isFromMachine ? machine : source;
  const to = all.map((target) => written.targetOf(target));
  return {
    effect: `also resets ${listOf(forgotten)}`,
    fix: 'To bring every region back to where it was, write',
    instead: [written.rewrite({ from: written.nameOf(from), to, local: local && from !== machine })],
  };
}

/** The orthogonal state that a row starts in or on, stays within, and yet enters afresh. */
function reenteredWhole({ row: { source, targets, domain } }: WrittenRow): StateNode | undefined {
  for (let state = source; domain && contains(domain, state); state = state.parent) {
    if (
      state.orthogonal &&
      targets.every((target) => target.state !== state && contains(state, target.state))
    )
      return contains(domain, wholeOf(state)) ? wholeOf(state) : domain;
  }
  return undefined;
}

/** For a row that leaves all regions in order to move some: a local row of each of those. */
function resetRegions(written: WrittenRow): Remedy | undefined {
  const { row, machine } = written;
  const whole = reenteredWhole(written);
  const reset = whole ? untargeted(whole, row.targets) : [];
  const { kind } = row.events[0];
  // Regions that are all done are meant to start again.
  if (!whole || reset.length === 0 || (kind === 'done' && row.source.orthogonal)) return undefined;
  const effect = `also resets ${listOf(reset)}`;
  const moved = regionsOf(whole).filter((region) => !reset.includes(region));
  const plain = moved.find(({ children }) => children.length === 0);
  if (plain)
    return { effect, fix: `To enter ${plain.id} alone, nest a state in it and lead to that`, instead: [] };

  const source = written.isFromMachine ? machine : row.source;
  // These triggers mean the same in a region as in the state around it.
  const isPortable = !['error', 'done'].includes(kind);
  const canHear = (region: StateNode): boolean =>
    contains(region, source) || (isPortable && contains(source, region));
  const isDirect = moved.every(canHear);
  if (!isDirect && kind === 'always')
    return {
      effect,
      fix: `To leave the others alone, give the row to ${listOf(moved)}, with .local()`,
      instead: [],
    };
  const relay = isDirect ? undefined : freshName(written, 'move');
  const rows = moved.map((region, index) => {
    const inside = row.targets.filter((target) => isInside(region, target));
    const from = contains(region, source) ? source : region;
    return written.rewrite({
      from: written.nameOf(from),
      ...(relay && { on: `m.${relay}` }),
      to: (inside.length > 0 ? inside : region.initial).map((target) => written.targetOf(target)),
      local: from === region && from !== machine,
      without: index > 0 ? ['do'] : [],
    });
  });
  if (!relay) return { effect, fix: 'To leave the other regions alone, write', instead: rows };
  const action = freshName(written, 'raiseMove');
  const raising = written.rewrite({ from: written.nameOf(source), without: ['do', 'with', 'to'] });
  return {
    effect,
    fix: `To leave the other regions alone, add an event ${relay} and an action ${action} that raises it with the same payload, and write`,
    instead: [`${raising}.do(m.${action})`, ...rows],
  };
}

/** For a row that sends regions that it does not name back to their initial states. */
export function resettingRow(written: WrittenRow): Remedy | undefined {
  return forgottenRegions(written) ?? resetRegions(written);
}
