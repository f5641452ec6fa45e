// One run of a document, from start to end: its data, its system variables and its address.
import { randomUUID } from 'node:crypto';
import { types } from 'node:util';
import type { EventNode } from '../chart/nodes.js';
import { reasonOf } from '../errors/hsm-error.js';
import type { Host } from '../host/index.js';
import { DelayedEvents } from './delayed-events.js';
import { EcmaScriptModel, nullModel, systemObject, type DataModel, type Surroundings } from './data-model.js';
import type { Message } from './events.js';
import type { Program } from './program.js';
import { copyInto } from './realm.js';
import type { Element } from './xml.js';

export const SCXML_PROCESSOR = 'http://www.w3.org/TR/scxml/#SCXMLEventProcessor';

/** Ties a child session to the `<invoke>` that started it. */
export interface Invocation {
  readonly id: string;
  readonly element: Element;
  readonly parent: Session;
  /** Values for the child's top-level data. */
  readonly values: Readonly<Record<string, unknown>>;
  child?: Session;
  cancelled: boolean;
  stop(): void;
}

/** What went wrong in an element. It ends the block, and becomes an error event. */
export class ElementFailure extends Error {
  constructor(
    readonly element: Element,
    cause: unknown,
    readonly event = 'error.execution',
    readonly sendid?: string,
  ) {
    // An error of the session's own realm is no instance of our `Error`.
    super(types.isNativeError(cause) ? cause.message : reasonOf(cause));
  }
}

/** What is known of an event beyond its name and payload. Those sent by the host have no entry. */
const messages = new WeakMap<EventNode, Message>();

/** The running sessions by location. It keeps none of them alive. */
const directory = new Map<string, WeakRef<Session>>();
const finalizer = new FinalizationRegistry<string>((location) => directory.delete(location));

export function sessionAt(location: string): Session | undefined {
  return directory.get(location)?.deref();
}

export class Session {
  readonly id = randomUUID();
  readonly location = `#_scxml_${this.id}`;
  readonly delayed: DelayedEvents;
  /** The sessions of the whole tree of invocations. */
  readonly family: Set<Session>;
  readonly depth: number;
  /** By `<invoke>`, those that are under way, and those to start at the end of the macrostep. */
  readonly invocations = new Map<Element, Invocation>();
  readonly toInvoke = new Map<Element, { readonly stateId: string; readonly order: number }>();
  /** The `<data>` that have been given their values. */
  readonly bound = new Set<Element>();
  /** The top-level `<final>` that it has reached. */
  final: Element | undefined = undefined;

  #model: DataModel | undefined = undefined;
  #message: Message | undefined = undefined;
  /** `_event`, made when code first asks for it. */
  #event: object | undefined = undefined;
  #ids = 0;

  constructor(
    readonly program: Program,
    readonly host: Host,
    readonly invocation?: Invocation,
  ) {
    const parent = invocation?.parent;
    this.delayed = parent?.delayed ?? new DelayedEvents(host);
    this.family = (parent?.family ?? new Set<Session>()).add(this);
    this.depth = parent ? parent.depth + 1 : 0;
    if (invocation) invocation.child = this;
    directory.set(this.location, new WeakRef(this));
    finalizer.register(this, this.location);
  }

  /** Made on first use: a chart without data or code needs none. */
  get model(): DataModel {
    const { root, scripts } = this.program;
    return (this.#model ??=
      root.attributes.datamodel === 'null'
        ? nullModel(this.#surroundings())
        : new EcmaScriptModel(this.#surroundings(), scripts));
  }

  /** The object that holds its variables, if it has needed a data model. */
  get variables(): object | undefined {
    return this.#model?.variables;
  }

  get isOpen(): boolean {
    return this.family.has(this);
  }

  /** An id that no other send or invocation of this session has. */
  newId(): string {
    return `${this.id.slice(0, 8)}-${String(++this.#ids)}`;
  }

  /** Puts an event on the internal queue. */
  raise(message: Message): void {
    this.host.raise(this.#eventFor(message), message.data);
  }

  /** Puts an event on the external queue. Throws if that is full. */
  accept(message: Message, from: Session): void {
    if (this.invocation) this.host.send(this.#eventFor(message), message.data);
    else this.delayed.post(this.#eventFor(message), message.data);
    if (from.delayed !== this.delayed) this.delayed.wake();
  }

  /** Does some work, and turns its failure into an error event. */
  attempt<T>(element: Element, work: () => T): T | undefined {
    try {
      return work();
    } catch (cause) {
      const failure = cause instanceof ElementFailure ? cause : new ElementFailure(element, cause);
      const { name: tagname, line, column } = failure.element;
      const data = { tagname, line, column, reason: failure.message };
      this.raise({ name: failure.event, type: 'platform', sendid: failure.sendid, data, sender: this });
      return undefined;
    }
  }

  /** Calls a listener of the host's. Its failure is the host's to hear of, and changes nothing here. */
  tell(call: () => void): void {
    try {
      call();
    } catch (cause) {
      this.host.reportListener(cause);
    }
  }

  /** Whether the `cond` of an element holds. One that fails does not (5.9.1). */
  holds(element: Element): boolean {
    return this.attempt(element, () => this.model.holds(element.attributes.cond ?? '')) ?? false;
  }

  /** As `holds`, for a transition. `can` and `explain` ask about an event that is never taken up. */
  allows(transition: Element): boolean {
    const { step } = this.host;
    if (!step?.isQuery || step.event.kind !== 'signal') return this.holds(transition);
    const current = [this.#message, this.#event] as const;
    this.#message = { name: step.event.name, type: 'external', data: step.payload };
    this.#event = undefined;
    const answer = this.holds(transition);
    [this.#message, this.#event] = current;
    return answer;
  }

  /** Makes an event the current one. */
  takeUp(event: EventNode, data: unknown, raised: boolean): Message {
    this.#event = undefined;
    if (!this.invocation) this.delayed.received(event);
    return (this.#message = messages.get(event) ?? {
      name: event.name,
      type: raised ? 'internal' : 'external',
      data,
    });
  }

  close(): void {
    this.family.delete(this);
    directory.delete(this.location);
    this.delayed.cancel(this);
  }

  #eventFor(message: Message): EventNode {
    const event = this.program.events.eventFor(message.name);
    messages.set(event, message);
    return event;
  }

  #currentEvent(): object | undefined {
    if (this.#event || !this.#message) return this.#event;
    const { name, type, sendid, origin, origintype, invokeid, sender, data: given } = this.#message;
    const { realm } = this.model;
    // The host's own payloads keep their identity.
    const data = sender ? copyInto(realm, given) : given;
    const fields = { name, type, sendid, origin, origintype, invokeid, data };
    return (this.#event = systemObject(realm, fields));
  }

  #surroundings(): Surroundings {
    const { host, program } = this;
    const fixed = (fields: object): object => systemObject(this.model.realm, fields);
    let processors: object | undefined;
    let platform: object | undefined;
    const functions = Object.fromEntries(
      Object.entries(program.options.functions ?? {}).map(([name, fn]) => [
        name,
        fn.bind(host.executor.machine as never),
      ]),
    );
    return {
      functions: Object.fromEntries(Object.entries(functions).filter(([name]) => !name.startsWith('_'))),
      system: {
        _event: () => this.#currentEvent(),
        _sessionid: () => this.id,
        _name: () => program.root.attributes.name,
        _ioprocessors: () => {
          const processor = fixed({ location: this.location });
          return (processors ??= fixed({ [SCXML_PROCESSOR]: processor, scxml: processor }));
        },
        _x: () => (platform ??= fixed({ functions: fixed(functions) })),
      },
      isIn(id) {
        const state = host.chart.stateById.get(id);
        return state !== undefined && id !== '' && host.isIn(state);
      },
    };
  }
}
