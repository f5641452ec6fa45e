import { addRow } from '../chart/assemble.js';
import { EventNode, operation } from '../chart/nodes.js';
import { readActions, readEvents, readTimer } from './read-parts.js';
import type { Item } from './read-nesting.js';

/** Reads what a `within(...)` item says a state does. */
export function readWithin([reader, clauses]: Item): void {
  for (const state of reader.all(clauses[0][1], 'State')) {
    for (const [word, values] of clauses) {
      if (word === 'onEntry' || word === 'onTick') {
        const role = word === 'onEntry' ? 'entry' : 'tick';
        for (const action of readActions(reader, values)) state[role].push(operation(role, state, action));
      } else if (word === 'onExit') {
        // Outer machines have been read already, and a sub-machine's own exit actions go before theirs.
        const { outerExits } = reader.scope;
        const outer = outerExits.get(state) ?? state.exit.length;
        const exits = readActions(reader, values).map((action) => operation('exit', state, action));
        outerExits.set(state, outer);
        state.exit.splice(state.exit.length - outer, 0, ...exits);
      } else if (word === 'every') {
        const events = [readTimer(reader, state, word, values[0])];
        addRow(reader.scope.chart, { source: state, events, actions: readActions(reader, values.slice(1)) });
      } else if (word === 'defer') {
        for (const event of readEvents(reader, values)) {
          if (event.kind === 'tick') reader.fault('a tick cannot be deferred. Leave it out.');
          const deferred = event.kind === 'any' ? reader.scope.chart.events.values() : [event];
          for (const { deferredIn } of deferred) deferredIn.push(state);
        }
      } else if (word === 'run' || word === 'owns') {
        const others = values.filter((value) => {
          const [children, rest] = reader.childrenOf(value) ?? [];
          if (rest?.length !== 0) return true;
          children?.readWithin(state, word);
          return false;
        });
        if (word === 'owns' && others.length > 0)
          reader.fault('owns() takes fields marked @Children. Name one.');
        for (const method of word === 'run' ? reader.all(others, 'Activity') : []) {
          const event = new EventNode('resolved', `resolved ${method.name}`, state);
          const rejected = new EventNode('rejected', `rejected ${method.name}`, state);
          // A subclass that repeats its base's `run` means the same run.
          if (state.tasks.some((task) => task.method === method)) continue;
          const task = { state, event, rejected, method };
          state.tasks.push(task);
          method.runs.push(task);
        }
      }
    }
  }
}
