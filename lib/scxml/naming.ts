// The names under which a chart's states, events and methods appear in a document.
import type { Chart } from '../chart/chart.js';
import type { EventNode, Method, StateNode } from '../chart/nodes.js';
import { IDENTIFIER } from './data-model.js';
import { prefixesOf } from './events.js';
import { quote } from './markup.js';

/** Names that cannot begin a call of a bound function. */
const RESERVED = new RegExp(
  '^(_.*|In|Array|Object|JSON|NaN|Infinity|undefined|arguments|await|break|case|catch|class|const|continue|debugger|' +
    'default|delete|do|else|enum|eval|export|extends|false|finally|for|function|if|import|in|instanceof|let|new|' +
    'null|return|static|super|switch|this|throw|true|try|typeof|var|void|while|with|yield)$',
);

/** Gives out names that differ from each other and from those set aside. */
class Names {
  readonly #taken: Set<string>;

  constructor(setAside: Iterable<string>) {
    this.#taken = new Set(setAside);
  }

  fresh(wanted: string): string {
    let name = wanted;
    for (let number = 2; this.#taken.has(name); number++) name = `${wanted}_${String(number)}`;
    this.#taken.add(name);
    return name;
  }
}

const asId = (name: string): string =>
  name.replace(/[^\p{L}\p{Nd}_.-]/gu, '_').replace(/^(?![\p{L}_])|\.$/gu, '_');
const asEvent = (name: string): string => name.replace(/[\s*\p{Cc}\p{Cs}]|^\.|\.$/gu, '_');

export class Naming {
  readonly #ids: Names;
  readonly #events: Names;
  readonly #names = new Map<StateNode | EventNode | Method | string, string>();
  readonly #variables: Names;
  /** The descriptors that would also match some other event of the document. */
  readonly #ambiguous = new Set(['error']);

  constructor(chart: Chart, note: (what: string) => void) {
    const assign = (
      node: StateNode | EventNode | Method,
      kind: string,
      name: string,
      written: string,
    ): void => {
      if (written !== name) note(`The ${kind} "${name}" is written as "${written}".`);
      this.#names.set(node, written);
    };
    const ids = (this.#ids = new Names(chart.stateById.keys()));
    const events = (this.#events = new Names(chart.events.keys()));
    const methods = new Names(chart.methods.map(({ name }) => name));
    this.#variables = new Names(chart.methods.map(({ name }) => name.split('.')[0]));

    for (const state of chart.states.slice(1)) {
      assign(state, 'state', state.id, asId(state.id) === state.id ? state.id : ids.fresh(asId(state.id)));
    }
    this.#names.set(chart.states[0], this.freshId(chart.name));
    for (const [name, event] of chart.events) {
      assign(event, 'event', name, asEvent(name) === name ? name : events.fresh(asEvent(name)));
    }
    const seen = new Set<string>();
    for (const method of chart.methods) {
      assign(
        method,
        'function',
        method.name,
        seen.has(method.name) ? methods.fresh(method.name) : method.name,
      );
      seen.add(method.name);
    }
    const completing = chart.states.filter(
      (state) => state.orthogonal || state.children.some(({ final }) => final),
    );
    const occurring = [...chart.events.values(), ...chart.rows.flatMap((row) => row.events)]
      .filter(({ kind }) => kind !== 'always' && kind !== 'any')
      .map((event) => this.event(event))
      .concat(completing.map((state) => `done.state.${this.id(state)}`));
    for (const name of occurring) for (const prefix of prefixesOf(name).slice(1)) this.#ambiguous.add(prefix);
  }

  id(state: StateNode): string {
    return this.#names.get(state) as string;
  }

  freshId(wanted: string): string {
    return this.#ids.fresh(asId(wanted));
  }

  freshVariable(wanted: string): string {
    return this.#variables.fresh(wanted);
  }

  event(event: EventNode): string {
    const { kind, name, state } = event;
    if (kind === 'done' && state) return `done.state.${this.id(state)}`;
    const where = state ? `_in_${this.id(state)}` : '';
    // News of children comes by one event for each way in which they are made.
    const key = kind.startsWith('child') ? name : event;
    const written =
      this.#names.get(key) ?? this.#events.fresh(`hsmith.${asId(name + where).replaceAll('.', '_')}`);
    this.#names.set(key, written);
    return written;
  }

  isAmbiguous(descriptor: string): boolean {
    return this.#ambiguous.has(descriptor);
  }

  /** The name under which a method is to be bound. */
  method(method: Method): string {
    return this.#names.get(method) as string;
  }

  /** The expression that calls a method. */
  call(method: Method, argument: string): string {
    const name = this.method(method);
    const parts = name.split('.');
    const isPlain = parts.every((part) => IDENTIFIER.test(part)) && !RESERVED.test(parts[0]);
    return `${isPlain ? name : `_x.functions[${quote(name)}]`}(${argument})`;
  }
}
