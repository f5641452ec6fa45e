// Tells a test which kinds of row its random runs have reached.
import { initialStates, type HistoryValue } from './algorithm.js';
import { LOCAL } from './description.js';
import type { State, Transition } from './document.js';
import type { Event, Host } from './host.js';

export function noteTaken(
  host: Host,
  { trigger, targets, local }: Transition,
  event: Event,
  historyValue: HistoryValue,
): void {
  host.reached(`${trigger.kind} row`);
  if (trigger.kind === 'news') host.reached(`news of ${trigger.news.length > 1 ? trigger.news : 'an event'}`);
  if (trigger.kind === 'on' && event.name.endsWith(`.${LOCAL}`)) host.reached('local event');
  if (targets.length > 1) host.reached('several targets');
  if (targets.length > 0 && local) host.reached('local row');
  if (targets.length === 0) host.reached('internal row');
  for (const { state, history, fallback } of targets) {
    const remembered = history && historyValue.get(state);
    // Only then do deep and shallow history differ.
    const hasMoved = remembered?.some(
      (s) => s.parent !== state && !initialStates(s.parent as State).includes(s),
    );
    if (remembered) host.reached(hasMoved ? `${history} history recalled` : 'history recalled');
    else if (fallback) host.reached('history fallback');
  }
}
