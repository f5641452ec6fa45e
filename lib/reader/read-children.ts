// What tables say about a set of children. Only `@Children` refers to this file, so other programs do not bundle it.
import { Chart } from '../chart/chart.js';
import { EventNode, type ChildChannel, type ChildrenNode, type StateNode } from '../chart/nodes.js';
import { isMachineClass, type MachineClass } from '../decorators/definition.js';
import { suggest } from '../errors/nearest.js';
import { readMembers } from './read-members.js';
import { relatedRuns } from './read-parts.js';
import type { ChildrenReader, Scope } from './scope.js';

function addChannel(set: ChildrenNode, state?: StateNode): void {
  const done = new EventNode('childDone', `done ${set.id}`);
  const error = new EventNode('childError', `error ${set.id}`);
  set.channels.push({ set, state, emitted: new Map(), done, error });
}

/** The names of a class's events. Its tables are not read, since the class may be the one that is being read. */
function eventNamesOf(type: MachineClass): string[] {
  const chart = new Chart(type.name);
  readMembers(chart, type, new Map());
  return [...chart.events.keys()];
}

/** The class, or what a function such as `() => Folder` gives. */
function classOf(declared: unknown): unknown {
  try {
    return isMachineClass(declared) ? declared : (declared as () => unknown)();
  } catch {
    return undefined;
  }
}

/** Adds a field marked `@Children` to the chart, and gives the reader for the rows that name it. */
export function readChildren(
  scope: Scope,
  field: string,
  declared: unknown,
  attach: (executor: object, set: ChildrenNode) => void,
): ChildrenReader | undefined {
  const type = classOf(declared);
  if (!isMachineClass(type)) {
    scope.fault(
      `.${field}`,
      '@Children needs a class of machine. For one that is defined later, write () => TheClass.',
    );
    return undefined;
  }
  const id = scope.pathTo(field);
  const set: ChildrenNode = {
    id,
    owner: scope.owner,
    field,
    type,
    owners: [],
    channels: [],
    attach: (executor) => attach(executor, set),
  };
  addChannel(set);
  scope.chart.children.push(set);
  let names: string[] | undefined;

  return {
    readWithin(state, word) {
      state.ownsChildren = true;
      // A subclass that repeats what its base says means the same.
      if (word === 'owns' && !set.owners.includes(state)) set.owners.push(state);
      if (word === 'run' && !set.channels.some((channel) => channel.state === state)) addChannel(set, state);
    },

    readTrigger(reader, source, word, path) {
      const [spawned, ...runs] = set.channels;
      const channels = [spawned, ...relatedRuns(source, runs as (ChildChannel & { state: StateNode })[])];
      if ((word === 'on') !== path.length > 0) {
        reader.fault(`write on(m.${field}.someEvent), onDone(m.${field}) or onError(m.${field}).`);
        return [];
      }
      if (word !== 'on') return channels.map(({ done, error }) => (word === 'onDone' ? done : error));
      const known = (names ??= eventNamesOf(type));
      const name = [path.join('.'), ...path.slice(-1)].find((each) => known.includes(each));
      if (name === undefined) {
        reader.fault(`${type.name} has no event ${path.join('.')}.${suggest(path.join('.'), known)}`);
        return [];
      }
      return channels.map(({ emitted }) => {
        const event = emitted.get(name) ?? new EventNode('childEmitted', `${id}.${name}`);
        emitted.set(name, event);
        return event;
      });
    },
  };
}
