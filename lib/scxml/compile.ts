// From a document's elements to an ordinary chart, whose guards, actions and hooks call on a session.
import { addMethod, addRow, seal } from '../chart/assemble.js';
import { Chart, type ChartHooks } from '../chart/chart.js';
import { operation, type Method, type StateNode } from '../chart/nodes.js';
import { HsmDefinition } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { hostOfMachine, type Host } from '../host/index.js';
import { charts } from '../reader/read-chart.js';
import { bind, dataOf, doneDataOf, initializeData } from './data.js';
import { EventIndex } from './events.js';
import { executeBlock } from './executable.js';
import {
  cancelInvocation,
  invocationOf,
  passToInvocations,
  returnDoneEvent,
  startInvocations,
} from './invoke.js';
import { describe, describeBlock, labelOf } from './labels.js';
import { mistakesIn } from './mistakes.js';
import type { Program } from './program.js';
import { Session } from './session.js';
import { Structure } from './structure.js';
import { childrenNamed, wordsOf, type Element } from './xml.js';

/** What a document needs from outside in order to run. */
export type Environment = Pick<Program, 'options' | 'textOf' | 'childOf'>;

/** The elements of a document, and then those of each chart that is written inside it. */
export type Documents = readonly (readonly Element[])[];

/** By machine, its latest session. */
const sessions = new WeakMap<object, Session>();

function sessionOf(machine: unknown): Session {
  const session = sessions.get(machine as object);
  if (session) return session;
  throw new HsmError(
    'NOT_RUNNING',
    'This SCXML machine has no data model. It must be started, and cannot be restored.',
  );
}

function hooksOf(events: EventIndex, { elements }: Structure, documents: Documents): ChartHooks {
  return {
    mistakes: () => documents.flatMap(mistakesIn),
    variablesOf: (machine) => sessions.get(machine)?.variables,
    eventFor: (name) => events.eventFor(name),
    received(machine, event, payload, raised) {
      const session = sessions.get(machine);
      const message = session?.takeUp(event, payload, raised);
      if (session && message?.type === 'external') passToInvocations(session, message);
    },
    completed(machine, state, final) {
      const session = sessions.get(machine);
      const element = elements.get(final);
      if (!session || !element) return;
      if (state.index === 0) {
        session.final = element;
      } else {
        const data = state === final.parent ? doneDataOf(session, element) : undefined;
        session.raise({ name: `done.state.${state.id}`, type: 'platform', data, sender: session });
      }
    },
    settled(machine) {
      const session = sessions.get(machine);
      if (!session) return;
      startInvocations(session);
      if (!session.invocation && session.host.step?.hasRaisedEvents === false) session.delayed.settled();
    },
  };
}

class Compiler {
  readonly chart: Chart;
  readonly #root: Element;
  readonly #all: readonly Element[];
  readonly #environment: Environment | undefined;

  constructor(name: string, all: readonly Element[], environment: Environment | undefined) {
    this.chart = new Chart(name);
    this.#root = all[0];
    this.#all = all;
    this.#environment = environment;
  }

  compile(type: new () => HsmDefinition, documents: Documents): Chart {
    const { chart } = this;
    // The lanes lie after the mountings, so there must be one before the states are numbered.
    const mounting = { type, state: chart.top, parent: 0, field: '', handles: [], persisted: [] };
    chart.mountings.push(mounting);
    const structure = new Structure(chart, this.#all, (state, { children }) =>
      this.#block(children).map((method) => operation('entry', state, method)),
    );
    const root = (mounting.state = chart.states[0]);
    const transitionsOf = (element: Element): Element[] =>
      childrenNamed(element, 'transition').filter(({ attributes }) => attributes['hsmith:root'] !== 'true');
    const events = new EventIndex(chart, [...structure.elements.values()].flatMap(transitionsOf));
    for (const [state, element] of structure.elements) {
      this.#readHandlers(state, element);
      for (const transition of transitionsOf(element))
        this.#readTransition(state, transition, structure, events);
    }
    if (this.#environment) this.#addSession(root, events, this.#environment);
    chart.hooks = hooksOf(events, structure, documents);
    return seal(chart);
  }

  #method(name: string, work: (session: Session) => unknown): Method {
    const fn = function (this: unknown): unknown {
      return work(sessionOf(this));
    };
    return addMethod(this.chart, labelOf(name), fn, 0);
  }

  /** One action for a whole block, because a failure skips the rest of the block and no more. */
  #block(elements: readonly Element[]): Method[] {
    if (elements.length === 0) return [];
    return [this.#method(describeBlock(elements), (session) => executeBlock(session, elements))];
  }

  #readHandlers(state: StateNode, element: Element): void {
    const add = (role: 'entry' | 'exit', methods: Method[]): void => {
      for (const method of methods) state[role].push(operation(role, state, method));
    };
    const data = this.#root.attributes.binding === 'late' ? dataOf(element) : [];
    if (data.length > 0) {
      const name = `data ${data.map(({ attributes }) => attributes.id).join(', ')}`;
      add('entry', [this.#method(name, (session) => bind(session, data))]);
    }
    for (const { children } of childrenNamed(element, 'onentry')) add('entry', this.#block(children));
    for (const { children } of childrenNamed(element, 'onexit')) add('exit', this.#block(children));
    for (const invoke of childrenNamed(element, 'invoke')) {
      const due = { stateId: state.id, order: state.index };
      add('entry', [this.#method(describe(invoke), (session) => void session.toInvoke.set(invoke, due))]);
      add('exit', [
        this.#method(`cancel ${describe(invoke)}`, (session) => cancelInvocation(session, invoke)),
      ]);
    }
  }

  #readTransition(source: StateNode, transition: Element, structure: Structure, events: EventIndex): void {
    const { cond, type, 'hsmith:local': local } = transition.attributes;
    const guard = cond?.trim() ? this.#method(cond, (session) => session.allows(transition)) : undefined;
    // `permittedEvents` has no payload to give, and knows a guard that needs one by its parameter.
    if (guard && cond?.includes('_event.data')) Object.defineProperty(guard.fn, 'length', { value: 1 });
    addRow(this.chart, {
      source,
      events: events.triggersOf(transition),
      descriptors: wordsOf(transition.attributes.event),
      conditions: guard ? [{ guard, expected: true }] : [],
      actions: this.#block(transition.children),
      targets: structure.targetsOf(transition),
      local:
        source.index === 0 ||
        local === 'true' ||
        (type === 'internal' && !source.orthogonal && source.children.length > 0),
    });
  }

  /** A session lasts from the entry of the root to its exit. */
  #addSession(root: StateNode, events: EventIndex, environment: Environment): void {
    const data = this.#all.filter(({ name }) => name === 'data');
    const program: Program = { ...environment, root: this.#root, events, data, scripts: new Map() };
    const scripts = childrenNamed(this.#root, 'script');
    const open = function (this: unknown): void {
      const machine = this as HsmDefinition;
      const session = new Session(program, hostOfMachine(machine) as Host, invocationOf.get(machine));
      sessions.set(machine, session);
      initializeData(session);
      for (const script of scripts) executeBlock(session, [script]);
    };
    const close = this.#method('end session', (session) => {
      returnDoneEvent(session);
      session.close();
    });
    root.entry.unshift(operation('entry', root, addMethod(this.chart, 'start session', open, 0)));
    root.exit.push(operation('exit', root, close));
  }
}

/** The class for a document's checked elements. Without an environment it can be drawn, but has no instances. */
export function compile(
  documents: Documents,
  fallbackName: string,
  environment?: Environment,
): new () => HsmDefinition {
  const [all] = documents;
  const name = wordsOf(all[0].attributes.name).join(' ') || fallbackName;
  const type = class extends HsmDefinition {
    constructor() {
      super();
      if (environment) return;
      throw new HsmError(
        'SCXML_NOT_RUNNABLE',
        `${name} was read only to be drawn and checked. To run it, use readScxml.`,
      );
    }
  };
  Object.defineProperty(type, 'name', { value: name });
  charts.set(type, new Compiler(name, all, environment).compile(type, documents));
  return type;
}
