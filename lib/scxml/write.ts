// From a chart to an SCXML document.
import type { Chart } from '../chart/chart.js';
import type { EventNode, Operation, RowNode, StateNode, TargetNode, Timer } from '../chart/nodes.js';
import { HsmDefinition, type MachineClass } from '../decorators/definition.js';
import { soundChartOf } from '../reader/chart-of.js';
import { lossesOf } from './losses.js';
import { comment, quote, tag } from './markup.js';
import { Naming } from './naming.js';
import { documents } from './read.js';
import { rowsToWrite } from './row-order.js';
import { Variables } from './variables.js';
import { HSMITH_NAMESPACE, SCXML_NAMESPACE } from './xml.js';

/** The options of `toScxml`. */
export interface ToScxmlOptions {
  /** Gets a sentence for each thing that SCXML cannot carry. The document lists them too, in comments. */
  readonly onLoss?: ((loss: string) => void) | undefined;
}

const timersOf = (state: StateNode): Timer[] => state.tasks.filter((task) => task.method === undefined);
const block = (name: string, lines: string[]): string[] => (lines.length > 0 ? tag(name, {}, lines) : []);

class Writer {
  readonly losses = new Set<string>();
  readonly #chart: Chart;
  readonly #names: Naming;
  readonly #variables: Variables;
  /** By state, its `<history>` elements, each under a key made of its kind and default. */
  readonly #histories = new Map<StateNode, Map<string, { id: string; lines: string[] }>>();
  /** By the event of a timer, the variable that holds the id of its latest `<send>`. */
  readonly #timers = new Map<EventNode, { timer: Timer; variable: string }>();
  readonly #transitions = new Map<RowNode, string[]>();
  /** Whether anything can happen between a completion and its event. */
  readonly #mayOvertake: boolean;

  constructor(chart: Chart) {
    this.#chart = chart;
    this.#names = new Naming(chart, (loss) => this.losses.add(loss));
    this.#variables = new Variables(chart, this.#names);
    this.#mayOvertake = chart.methods.length > 0 || chart.always.sources.length > 0 || chart.top.width > 1;
    for (const timer of chart.states.flatMap(timersOf)) {
      const variable = this.#names.freshVariable(`timer${String(this.#timers.size + 1)}`);
      this.#timers.set(timer.event, { timer, variable });
    }
    // First, because they decide which histories the states need.
    for (const row of chart.rows) this.#transitions.set(row, this.#transition(row));
    for (const loss of lossesOf(chart, this.#names, this.#variables)) this.losses.add(loss);
  }

  document(): string {
    const { name, states } = this.#chart;
    const [root] = states;
    const needsWrapper =
      root.orthogonal ||
      this.#histories.has(root) ||
      [root.rows, root.entry, root.exit, root.tasks].some((list) => list.length > 0);
    const data = [...this.#timers.values()].flatMap(({ timer, variable }) => [
      ...tag('data', { id: variable }),
      ...(timer.repeats && typeof timer.delay !== 'number' ? tag('data', { id: `${variable}Period` }) : []),
    ]);
    const body = needsWrapper ? this.#wrapped(root) : root.children.flatMap((state) => this.#state(state));
    const attributes = {
      xmlns: SCXML_NAMESPACE,
      'xmlns:hsmith': body.some((line) => line.includes(' hsmith:')) && HSMITH_NAMESPACE,
      version: '1.0',
      datamodel: 'ecmascript',
      name,
      initial: needsWrapper ? this.#names.id(root) : this.#targets(root.initial),
    };
    return [
      '<?xml version="1.0" encoding="UTF-8"?>',
      ...[...this.losses].map((loss) => comment(`Not carried by SCXML: ${loss}`)),
      ...tag('scxml', attributes, [
        ...block('datamodel', [...this.#variables.declarations(), ...data]),
        ...body,
      ]),
      '',
    ].join('\n');
  }

  /** The root as a state. Other processors need a transition to end with it, which our reader skips. */
  #wrapped(root: StateNode): string[] {
    const event = `done.state.${this.#names.id(root)}`;
    const target = this.#names.freshId('Done');
    const cond = this.#names.isAmbiguous(event) && `_event.name === ${quote(event)}`;
    const ending = tag('transition', { event, cond, target, 'hsmith:root': 'true' });
    return [...this.#state(root, ending), ...tag('final', { id: target })];
  }

  #state(state: StateNode, ending: string[] = []): string[] {
    const timers = timersOf(state);
    const attributes = {
      id: this.#names.id(state),
      initial: !state.orthogonal && this.#targets(state.initial),
      'hsmith:root': state.index === 0 && 'true',
      'hsmith:tags': state.tags.map((each) => each.replace(/[% ]/g, encodeURIComponent)).join(' '),
    };
    const cancels = timers.flatMap(({ event }) =>
      tag('cancel', { sendidexpr: this.#timers.get(event)?.variable }),
    );
    // A <final> holds no transition, so its parent hears its beats.
    const rows = state.final
      ? []
      : [state, ...state.children.filter(({ final }) => final)].flatMap(rowsToWrite);
    return tag(state.final ? 'final' : state.orthogonal ? 'parallel' : 'state', attributes, [
      ...block('onentry', this.#calls(state.entry, false)),
      ...block(
        'onentry',
        timers.flatMap((timer) => this.#startTimer(timer, true)),
      ),
      ...block('onexit', this.#calls(state.exit, false)),
      ...block('onexit', cancels),
      ...ending,
      ...rows.flatMap((row) => this.#transitions.get(row) ?? this.#transition(row)),
      ...[...(this.#histories.get(state)?.values() ?? [])].flatMap(({ lines }) => lines),
      ...state.children.flatMap((child) => this.#state(child)),
    ]);
  }

  #calls(operations: readonly Operation[], hasEvent: boolean): string[] {
    return operations.flatMap(({ method, input, subject }) => {
      if (!method) return [];
      const expr = this.#names.call(method, this.#variables.argument(input, hasEvent));
      if (!subject || !('method' in subject)) return tag('script', {}, expr);
      return tag('assign', { location: this.#variables.of(subject), expr });
    });
  }

  #startTimer({ state, event, delay, repeats }: Timer, onEntry: boolean): string[] {
    const variable = this.#timers.get(event)?.variable ?? '';
    const send = { event: this.#names.event(event), idlocation: variable };
    if (typeof delay === 'number') {
      // A time-out that never comes still needs an id to cancel.
      if (delay >= 1e21) return tag('assign', { location: variable, expr: "''" });
      return tag('send', { ...send, delay: `${delay.toFixed(6).replace(/\.?0+$/, '')}ms` });
    }
    const expr = `${this.#names.call(delay, this.#variables.argument(state.data, false))} + 'ms'`;
    if (!repeats) return tag('send', { ...send, delayexpr: expr });
    const location = `${variable}Period`;
    return [
      ...(onEntry ? tag('assign', { location, expr }) : []),
      ...tag('send', { ...send, delayexpr: location }),
    ];
  }

  #targets(targets: readonly TargetNode[]): string {
    return targets
      .map((target) => (target.history ? this.#history(target) : this.#names.id(target.state)))
      .join(' ');
  }

  #history({ state, history, fallback }: TargetNode): string {
    const usual = state.orthogonal ? state.children.map((region) => ({ state: region })) : state.initial;
    const target = this.#targets(fallback ?? usual);
    const known = this.#histories.get(state) ?? new Map<string, { id: string; lines: string[] }>();
    const supply = this.#variables.supply(fallback ?? [], state, false);
    const key = [history, target, ...supply].join(' ');
    const id =
      known.get(key)?.id ??
      this.#names.freshId(`${this.#names.id(state)}.${history === 'deep' ? 'deepHistory' : 'history'}`);
    this.#histories.set(
      state,
      known.set(key, {
        id,
        lines: tag('history', { id, type: history }, tag('transition', { target }, supply)),
      }),
    );
    return id;
  }

  #isComplete(state: StateNode): string {
    if (state.final) return `In(${quote(this.#names.id(state))})`;
    const parts = state.children
      .filter(({ final }) => final || state.orthogonal)
      .map((child) => this.#isComplete(child));
    return parts.length > 1 ? `(${parts.join(state.orthogonal ? ' && ' : ' || ')})` : (parts[0] ?? 'false');
  }

  #transition({ source, events, conditions, calls, targets, local, domain }: RowNode): string[] {
    const chart = this.#chart;
    const [first] = events;
    const hasEvent = first !== chart.always;
    // `*` would also match time-outs, completions and errors.
    const triggers = hasEvent
      ? events.flatMap((event) => (event === chart.any ? [...chart.events.values()] : event))
      : [];
    if (hasEvent && triggers.length === 0) return [];
    const names = [...new Set(triggers.map((event) => this.#names.event(event)))];
    const timing = this.#timers.get(first);
    const exactly = names.map((name) => `_event.name === ${quote(name)}`).join(' || ');
    const payload = this.#variables.argument(undefined, hasEvent);
    const tests = [
      names.some((name) => this.#names.isAmbiguous(name)) && (names.length > 1 ? `(${exactly})` : exactly),
      // A time-out or a completion that is overtaken in its queue is stale.
      timing && `_event.sendid === ${timing.variable}`,
      (source.final || (first?.kind === 'done' && this.#mayOvertake)) && this.#isComplete(source),
      ...conditions.map(({ guard, expected }) => (expected ? '' : '!') + this.#names.call(guard, payload)),
    ];
    const staysInside = local && domain === source;
    const attributes = {
      event: names.join(' '),
      cond: tests.filter(Boolean).join(' && '),
      target: this.#targets(targets),
      type: staysInside && 'internal',
      'hsmith:local': staysInside && source.orthogonal && 'true',
    };
    const again = timing?.timer.repeats ? this.#startTimer(timing.timer, false) : [];
    return tag('transition', attributes, [
      ...again,
      ...this.#calls(calls, hasEvent),
      ...this.#variables.supply(targets, domain, hasEvent),
    ]);
  }
}

/**
 * Writes a machine as an SCXML document, with its guards and actions as calls by name. What the
 * format cannot carry is named in comments at the top. A machine read from SCXML gives its own document.
 *
 * @throws An `HsmError` that lists every fault, if the definition has any.
 */
export function toScxml(machine: MachineClass | HsmDefinition, { onLoss }: ToScxmlOptions = {}): string {
  const chart = soundChartOf(machine);
  const original = documents.get(machine instanceof HsmDefinition ? machine.constructor : machine);
  // It is text now, so the encoding that it was saved in no longer holds.
  if (original !== undefined)
    return original.replace(/^\ufeff/, '').replace(/^(<\?xml[^>]*?\sencoding\s*=\s*["'])[^"']+/, '$1UTF-8');
  const writer = new Writer(chart);
  for (const loss of writer.losses) onLoss?.(loss);
  return writer.document();
}
