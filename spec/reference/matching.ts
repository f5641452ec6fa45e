// Which rows and deferrals an event concerns.
import { selfAndAncestors } from './algorithm.js';
import type { Document, State, Transition } from './document.js';
import type { Event } from './host.js';

function nameMatch(names: readonly string[], { kind, name }: Event): boolean {
  if (kind === 'tick') return names.includes('tick');
  return kind === 'declared' && (names.includes(name) || names.includes('anyEvent'));
}

export function rowsOf(state: State): Transition[] {
  return [...state.everyState, ...state.transitions];
}

export function defers(state: State, event: Event): boolean {
  return nameMatch(state.defers, event);
}

/** Whether two states are the same, or one lies inside the other. */
export function areInLine(one: State, other: State): boolean {
  return selfAndAncestors(one).includes(other) || selfAndAncestors(other).includes(one);
}

export function matches(row: Transition, event: Event, document: Document): boolean {
  const { trigger, source } = row;
  if (trigger.kind === 'on') return nameMatch(trigger.events, event);
  if (event.kind === 'news') {
    const { set, runBy } = event.child;
    if (trigger.kind !== 'news' || trigger.set !== set || trigger.news !== event.news) return false;
    const near = document.states.filter((state) => state.runs.includes(set) && areInLine(state, source));
    return !runBy || near.length === 0 || near.includes(runBy);
  }
  if (event.kind === 'timer') return row === event.row;
  if (event.kind === 'done') return trigger.kind === 'onDone' && source === event.state;
  if (!('activity' in trigger && 'activity' in event)) return false;
  if (trigger.kind !== event.kind || trigger.activity !== event.activity) return false;
  const near = document.states.filter((s) => s.activities.includes(event.activity) && areInLine(s, source));
  return near.length === 0 || near.includes(event.visit.state);
}
