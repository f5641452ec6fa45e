// A saved machine and its children.
import type { HsmStatus } from '../executors/types.js';
import type { SavedChild, SavedTree } from './snapshot.js';

/** A saved machine that holds nothing. @internal */
export function blankTree(version: number, status: HsmStatus): SavedTree {
  return {
    version,
    status,
    active: [],
    history: {},
    timers: [],
    fields: {},
    activities: [],
    held: [],
    queue: [],
    stateData: {},
    rememberedData: {},
    runs: [],
    children: [],
  };
}

/** In a migration, the children at all depths, each after its parent. With `set`, only those in sets of that path. */
export function descendantsOf(saved: SavedTree, set?: string): SavedChild[] {
  const found: SavedChild[] = [];
  const visit = (child: SavedChild): void => {
    if (set === undefined || child.set === set) found.push(child);
    child.children.forEach(visit);
  };
  saved.children.forEach(visit);
  return found;
}

/** A value of the user's in a saved machine, with the words and the details for an error about it. @internal */
export type ValueVisitor = (
  value: unknown,
  kind: string,
  name: string | undefined,
  detail: 'member' | 'event' | 'state',
) => void;

/** Visits each value of the user's that one machine holds. @internal */
export function forEachValue(saved: SavedTree | SavedChild, visit: ValueVisitor): void {
  const { fields, stateData, rememberedData, activities, held, queue } = saved;
  if ('input' in saved) visit(saved.input, 'The input for', saved.set, 'member');
  for (const path of Object.keys(fields)) visit(fields[path], 'The field', path, 'member');
  for (const id of Object.keys(stateData)) visit(stateData[id], 'The data of', id, 'state');
  for (const data of Object.values(rememberedData))
    for (const id of Object.keys(data)) visit(data[id], 'The remembered data of', id, 'state');
  for (const { name, payload } of activities) visit(payload, 'The payload of the activity', name, 'member');
  for (const item of held.length > 0 ? [...held, ...queue] : queue) {
    if (item.kind === 'event') visit(item.payload, 'The payload of the waiting event', item.name, 'event');
    else if (item.kind === 'emitted')
      visit(item.payload, 'The payload of the emitted event', item.name, 'event');
    else if (item.kind === 'error') visit(item.payload, 'The error of a child in', item.set, 'member');
    else if ('id' in item)
      visit(
        item.payload,
        'The result of the activity',
        activities.find(({ id }) => id === item.id)?.name,
        'member',
      );
  }
}
