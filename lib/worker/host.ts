import { setImmediate } from 'node:timers';
import { MessageChannel, parentPort, type MessagePort } from 'node:worker_threads';
import { Handle } from '../chart/handles.js';
import type { HsmDefinition } from '../decorators/definition.js';
import { HsmError, type HsmErrorDetails } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';
import { Hsm } from '../executors/hsm.js';
import { hostOf } from '../host/index.js';
import { microtask } from '../policies/built-in.js';
import { pack } from './packing.js';
import {
  GREETING,
  cannotRestart,
  notCloneable,
  type Call,
  type Ending,
  type Names,
  type ToHost,
  type ToProxy,
  type View,
} from './protocol.js';

function post(connection: MessagePort, message: ToProxy): void {
  connection.postMessage(message);
}

/** Posts a message that holds a value of the user's. */
function postValue(connection: MessagePort, message: ToProxy, what: string, details: HsmErrorDetails): void {
  try {
    post(connection, message);
  } catch (cause) {
    throw notCloneable(what, cause, details);
  }
}

/** Does work that no call waits for, so that its error goes to the proxy's `onError`. */
function reportingTo(connection: MessagePort, work: () => void): void {
  try {
    work();
  } catch (error) {
    post(connection, { kind: 'report', error: pack(error) });
  }
}

/** Serves one executor to any number of connections. They are all that keeps the thread alive. */
class Server {
  readonly #hsm: Hsm;
  readonly #names: Names;
  /** Each with what ends its `on` listeners, by their ids. */
  readonly #connections = new Map<MessagePort, Map<number, () => void>>();
  /** The connections that want every step, and not only those that change the view. */
  readonly #watchers = new Set<MessagePort>();
  #view: View;
  /** Whether the machine has ended or been told to. */
  #closing = false;
  /** Set once the proxies have been told of the end. */
  ending: Ending | undefined;

  constructor(hsm: Hsm) {
    const host = hostOf(hsm);
    const { chart } = host;
    this.#hsm = hsm;
    this.#names = {
      machine: chart.name,
      events: chart.hooks ? undefined : new Set(chart.events.keys()),
      parents: new Map(chart.states.slice(1).map(({ id, parent }) => [id, parent.id])),
    };
    this.#view = { status: hsm.status, activeStates: hsm.activeStates };
    host.listen(({ event }) => {
      this.#stepped(event.name);
    });
  }

  serve(connection: MessagePort): void {
    const listeners = new Map<number, () => void>();
    this.#connections.set(connection, listeners);
    connection.on('message', (message: ToHost) => {
      this.#receive(connection, message);
    });
    // Nobody knows which call it was, so the only way to settle it is to bring the thread down.
    connection.on('messageerror', (error) => {
      throw error;
    });
    connection.on('close', () => {
      for (const unlisten of listeners.values()) unlisten();
      this.#connections.delete(connection);
      this.#watchers.delete(connection);
    });
    post(connection, this.ending ?? { kind: 'ready', names: this.#names, view: this.#view });
  }

  #stepped(event: string): void {
    const { status, activeStates } = this.#hsm;
    const changed = status !== this.#view.status || activeStates !== this.#view.activeStates;
    const view = (this.#view = { status, activeStates });
    for (const connection of changed ? this.#connections.keys() : this.#watchers)
      post(connection, { kind: 'step', event, view });
    if (status === 'running') return;
    this.#closing = true;
    // After the microtasks that answer the last calls. Each proxy then closes its own connection, so
    // that the events still on their way reach `onUnhandled`.
    setImmediate(() => {
      this.ending = { kind: 'ended', names: this.#names, view, data: this.#lastData() };
      for (const connection of this.#connections.keys()) post(connection, this.ending);
    });
  }

  #lastData(): Map<string, unknown> {
    const data = new Map<string, unknown>();
    for (const { id } of hostOf(this.#hsm).chart.states.filter((state) => state.data)) {
      try {
        data.set(id, structuredClone(this.#hsm.dataOf(id)));
      } catch {
        // It stays behind, and whoever asks for it is told so.
      }
    }
    return data;
  }

  #receive(connection: MessagePort, message: ToHost): void {
    if (message.kind === 'join') {
      this.serve(message.port);
    } else if (message.kind === 'watch') {
      this.#watchers[message.on ? 'add' : 'delete'](connection);
    } else if (message.kind === 'send') {
      reportingTo(connection, () => this.#hsm.sendEvent(message.event, message.payload));
    } else if (message.kind === 'on') {
      reportingTo(connection, () => this.#listen(connection, message.id, message.event));
    } else if (message.kind === 'off') {
      const listeners = this.#connections.get(connection);
      listeners?.get(message.id)?.();
      listeners?.delete(message.id);
    } else {
      void this.#answer(connection, message);
    }
  }

  #listen(connection: MessagePort, id: number, event: string): void {
    const unlisten = this.#hsm.on(event, (payload) => {
      reportingTo(connection, () =>
        postValue(connection, { kind: 'heard', id, payload }, `The payload of ${event}`, { event }),
      );
    });
    this.#connections.get(connection)?.set(id, unlisten);
  }

  async #answer(connection: MessagePort, call: Call & { id: number }): Promise<void> {
    const { id } = call;
    try {
      // A value is posted at once, before a queued event can change it.
      if (call.kind === 'read') this.#read(connection, id, call.field);
      else if (call.kind === 'dataOf') this.#readData(connection, id, call.state);
      else post(connection, { kind: 'resolve', id, value: await this.#perform(call) });
    } catch (error) {
      post(connection, { kind: 'reject', id, error: pack(error) });
    }
  }

  #perform(call: Call): unknown {
    const hsm = this.#hsm;
    if (call.kind === 'dispatch') return hsm.dispatch(call.event, call.payload);
    if (call.kind === 'stop') {
      this.#closing = true;
      return hsm.stop();
    }
    if (call.kind !== 'start') return undefined;
    if (this.#closing) throw cannotRestart(this.#names.machine);
    if (hsm.status === 'idle' || call.options?.at != null) return hsm.start(call.options);
    // A second start is not passed on: queued behind the last exit actions, it would begin afresh.
    // It only waits for the step under way, which may be the first start, whoever made that.
    return hsm.waitFor(() => true);
  }

  #read(connection: MessagePort, id: number, field: string): void {
    const { machine } = this.#hsm;
    if (!(field in machine)) {
      const fields = Object.entries(machine).flatMap(([key, value]) => (value instanceof Handle ? [] : key));
      const message = `${this.#names.machine} has no field "${field}".${suggest(field, fields)}`;
      throw new HsmError('INVALID_ARGUMENT', message, { member: field });
    }
    const value: unknown = Reflect.get(machine, field);
    postValue(connection, { kind: 'resolve', id, value }, `The field ${field}`, { member: field });
  }

  #readData(connection: MessagePort, id: number, state: string): void {
    const value = this.#hsm.dataOf(state);
    postValue(connection, { kind: 'resolve', id, value }, `The data of ${state}`, { state });
  }
}

let hosting = false;

function refuse(message: string): never {
  throw new HsmError('INVALID_ARGUMENT', message);
}

/**
 * Offers an executor to the thread that called `spawnMachine` on this file. Call it once.
 *
 * An executor with no policy gets `microtask()`, since no other thread can call its `step`.
 * One with no `onError` sends such errors to the spawning thread.
 */
export function hostMachine<M extends HsmDefinition>(hsm: Hsm<M>): void {
  if (!(hsm instanceof Hsm)) refuse('hostMachine takes an executor, such as new AsynchronousHsm(machine).');
  if (!parentPort) refuse('hostMachine needs a worker thread. Give this file to spawnMachine.');
  if (hosting) refuse('This thread already hosts a machine. Call spawnMachine once for each.');
  const host = hostOf(hsm);
  const { options } = host;
  if (hsm.status !== 'idle' && !(hsm.status === 'running' && options.policy))
    refuse(`The machine is already ${hsm.status}. Call hostMachine before start().`);

  hosting = true;
  const server = new Server(hsm);
  const { port1: connection, port2: farEnd } = new MessageChannel();
  const forward = (error: HsmError): void => {
    // After the last word nobody reads the connection, but the spawner still hears of an uncaught error.
    if (server.ending) throw error;
    post(connection, { kind: 'report', error: pack(error) });
  };
  host.configure({ policy: options.policy ?? microtask(), onError: options.onError ?? forward });
  server.serve(connection);
  parentPort.postMessage({ [GREETING]: farEnd }, [farEnd]);
}
