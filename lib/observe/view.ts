import { Handle } from '../chart/handles.js';
import { HsmDefinition, mountingOf } from '../decorators/definition.js';
import type { Hsm } from '../executors/hsm.js';
import type { HsmStatus } from '../executors/types.js';
import { hostOf, hostOfMachine, type Host, type ShownStates } from '../host/index.js';
import { Answers } from './answers.js';
import { viewOfInstance, type InstanceReader } from './instance-view.js';
import type { Reading } from './reading.js';
import { readIn, storeOf, type Store } from './store.js';

/** A machine at one time. Its parts agree with each other, and a new view takes its place when one that was read has changed. */
export interface MachineView<H extends Hsm> {
  /** The executor: the same in every view. */
  readonly hsm: H;
  /** The active leaves. Before a component has started its machine, the initial ones. */
  readonly activeStates: H['activeStates'];
  /** Where the machine is in its life. In a component it is `'idle'` on a server, and in React's first render. */
  readonly status: HsmStatus;
  /** Stands for the instance. Its fields and getters give copies, as a selector does. */
  readonly machine: H['machine'];
  /** Whether a state is active, as a leaf or above one. */
  readonly isIn: H['isIn'];
  /** Whether a row would take this event. */
  readonly can: H['can'];
  /** A copy of the data of a state, or undefined if it is not active. */
  readonly dataOf: H['dataOf'];
  /** The executor's `sendEvent`: the same function in every view. */
  readonly send: H['sendEvent'];
}

type View = MachineView<Hsm>;

/** A name for a question, if its arguments can be told apart by their text. */
function keyOf(query: string, args: unknown[]): string | symbol {
  const plain = args.map((each) => (each instanceof Handle ? each.id : each));
  const isText = plain.every((each) => Object(each) !== each && typeof each !== 'symbol');
  return isText ? JSON.stringify([query, ...plain.map((each) => [typeof each, String(each)])]) : Symbol();
}

/** One view, with what it takes to answer for its own time, and to know when that is over. */
class Frame implements InstanceReader {
  readonly view: View;
  readonly #host: Host;
  readonly #store: Store;
  readonly #answers: Answers;
  readonly #isServed: boolean;
  #states: ShownStates;
  #version: number;
  #steps: number;
  #hasReadAll = false;

  constructor({ hsm, send, store, copies }: Views, isServed: boolean, previous?: View) {
    this.#host = hostOf(hsm);
    this.#store = store;
    this.#answers = new Answers(copies);
    this.#isServed = isServed;
    this.#states = store.shownStates(this.#host);
    this.#version = store.version;
    this.#steps = store.steps;
    const { executor } = this.#host;
    const query =
      (name: 'can' | 'dataOf') =>
      (...args: unknown[]): never =>
        this.field(keyOf(name, args), () =>
          (executor[name] as (...all: unknown[]) => unknown)(...args),
        ) as never;
    const { activeStates, status } = this.#within(() => executor.toJSON());
    const isIn: Hsm['isIn'] = (state) => this.#within(() => executor.isIn(state));
    const hasSameStates = previous !== undefined && isSameList(previous.activeStates, activeStates);
    this.view = {
      hsm,
      status,
      // Effects that depend on these two do not run again for a change of data.
      activeStates: hasSameStates ? previous.activeStates : activeStates,
      isIn: hasSameStates ? previous.isIn : isIn,
      machine: viewOfInstance(executor.machine, '', this),
      can: query('can'),
      dataOf: query('dataOf'),
      send,
    };
  }

  /** Whether all that has been read from it is still true. */
  isCurrent(): boolean {
    const store = this.#store;
    // The states of an unfinished step are never shown.
    if (this.#version === store.version || this.#host.phase === 'stepping') return true;
    if (this.#answers.isPartial && this.#steps !== store.steps) return false;
    const { executor } = this.#host;
    const holds = (): boolean =>
      executor.status === this.view.status &&
      isSameList(executor.activeStates, this.view.activeStates) &&
      this.#answers.hold();
    if (!store.read(holds)) return false;
    this.#states = store.shownStates(this.#host);
    this.#version = store.version;
    this.#steps = store.steps;
    return true;
  }

  /** Reads every field, and the data of every active state, so that a change in any of them counts. */
  readAll(): void {
    if (this.#hasReadAll) return;
    this.#hasReadAll = true;
    for (const index of this.#host.chart.mountings.keys()) {
      const instance = this.#host.instanceAt(index);
      const path = this.pathOf(instance) as string;
      for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(instance))) {
        if (typeof value !== 'function' && this.pathOf(value) === undefined)
          this.field(path + name, () => Reflect.get(instance, name));
      }
    }
    for (const { id } of this.#states.data?.keys() ?? []) this.view.dataOf(id);
  }

  pathOf(instance: unknown): string | undefined {
    const { chart, executor } = this.#host;
    if (!(instance instanceof HsmDefinition) || hostOfMachine(instance)?.executor !== executor)
      return undefined;
    const index = mountingOf(this.#host.configuration, instance);
    return index > 0 ? `${chart.mountings[index].state.id}.` : '';
  }

  field(key: string | symbol, ask: () => unknown): unknown {
    return this.#answers.get(key, ask, (read) => this.#within(read));
  }

  call(method: () => unknown): unknown {
    this.#answers.isPartial = true;
    // Props change with no step.
    this.readAll();
    // Only what a server rendered is shown to a method, since one that a handler calls may send events.
    return this.#isServed ? this.#within(method) : method();
  }

  written(): void {
    this.#store.notify();
  }

  #within<T>(read: () => T): T {
    const store = this.#store;
    if (this.#isServed) return store.readServed(read);
    const isPresent = this.#version === store.version && !store.isPreview && this.#host.phase !== 'stepping';
    return isPresent ? read() : readIn(this.#host, this.#states, read);
  }
}

function isSameList(one: readonly string[], other: readonly string[]): boolean {
  return one.length === other.length && one.every((id, index) => id === other[index]);
}

/** The views of one executor, one after another, for one reader. @internal */
export class Views implements Reading<View> {
  readonly store: Store;
  readonly send: Hsm['sendEvent'];
  readonly copies = new Map<string | symbol, unknown>();
  #frame: Frame | undefined = undefined;
  #served: View | undefined = undefined;

  /** @param readsAll - Whether all the machine's data counts as read from each view. */
  constructor(
    readonly hsm: Hsm,
    readonly readsAll = false,
  ) {
    this.store = storeOf(hsm);
    this.send = hsm.sendEvent.bind(hsm);
  }

  /** The view of the present: the same object until something that was read from it has changed. */
  readonly current = (): View => {
    if (!this.#frame?.isCurrent()) {
      this.#frame = new Frame(this, false, this.#frame?.view);
      if (this.readsAll) this.#frame.readAll();
      this.store.updates++;
    }
    return this.#frame.view;
  };

  /** The view that a server rendered. */
  readonly served = (): View =>
    (this.#served ??= this.store.isServed ? new Frame(this, true).view : this.current());
}
