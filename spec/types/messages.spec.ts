import { accepts, refuses } from './cases.js';
import { oven } from './oven.js';

const listing = (...names: string[]) => new RegExp(names.map((name) => `(?=.*"${name}")`).join(''), 's');
const EVENTS = listing('load', 'open', 'label', 'reached');
const STATES = listing('Idle', 'Broken', 'Heating', 'Heating.Warming', 'Heating.Baking');

const CALLS = {
  SingleThreadedHsm: ['dispatch sendEvent can explain', 'isIn forceState runUntil waitFor'],
  AsynchronousHsm: ['dispatch', 'forceState runUntil'],
  Hsm: ['dispatch', 'isIn'],
  WorkerHsm: ['dispatch sendEvent', 'isIn waitFor'],
  MachineClient: ['dispatch sendEvent', ''],
};

describe('the error for a misspelt name lists the valid ones', () => {
  for (const [type, [takingEvents, takingStates]] of Object.entries(CALLS)) {
    const using = (code: string) => `import type { MachineClient } from 'hsmith/restate';
      import type { WorkerHsm } from 'hsmith/worker';
      ${oven()}
      declare const hsm: ${type}<Oven>;
      ${code}`;
    for (const method of takingEvents.split(' '))
      refuses(`${type}.${method}`, using(`hsm.${method}('«opne¦open»');`), EVENTS);
    for (const method of takingStates.split(' ').filter(Boolean))
      refuses(`${type}.${method}`, using(`hsm.${method}('«Idel¦Idle»');`), STATES);
    if (type === 'Hsm') refuses('Hsm.on', using("hsm.on('«opne¦open»', () => {});"), EVENTS);
  }
});

describe('the names that a remote machine takes', () => {
  for (const [type, entry] of [
    ['WorkerHsm', 'worker'],
    ['MachineClient', 'restate'],
  ]) {
    const using = (code: string) => `import type { ${type} } from 'hsmith/${entry}';
      ${oven()}
      declare const hsm: ${type}<Oven>;
      ${code}`;
    refuses(`a handle on ${type}`, using("hsm.dispatch(«new Oven().open¦'open'»);"), /not assignable/);
    accepts(
      `being relayed to ${type}`,
      using(`function relay<M extends HsmDefinition, E extends EventName<M>>(to: ${type}<M>, event: E, ...payload: EventArguments<M, E>) {
          return to.dispatch(event, ...payload);
        }
        relay(hsm, 'reached', 200);
        hsm.dispatch('x' as never, 1);
        hsm.dispatch('x' as any);
        (null! as ${type}<HsmDefinition>).dispatch(String('unchecked'), 1);`),
    );
  }
});
