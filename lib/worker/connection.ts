import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { HsmError } from '../errors/hsm-error.js';
import { Mirror, type WorkerHsmOptions } from './mirror.js';
import { pack, unpack } from './packing.js';
import {
  cannotRestart,
  died,
  notCloneable,
  type Call,
  type ToHost,
  type ToProxy,
  type Ending,
} from './protocol.js';

interface Pending {
  readonly call: Call | undefined;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** The id under which the host's first message is awaited. */
const READY = 0;

/** A proxy's end of its connection to the host: the calls under way, and how it all ended. @internal */
export class Connection {
  readonly mirror: Mirror;
  readonly ready: Promise<unknown>;
  /** Set once the connection is closed. */
  ending: Ending | undefined;
  /** What every call is rejected with from now on. */
  failure: HsmError | undefined;
  /** The conditions of the `waitFor` calls that have yet to be met. */
  readonly waiters = new Set<() => boolean>();

  readonly #pending = new Map<number, Pending>();
  readonly #listeners = new Map<number, (payload: unknown) => void>();
  readonly #closed: (ending: Ending) => void;
  #port: MessagePort | undefined;
  #lastId = READY;

  constructor(options: WorkerHsmOptions, closed: (ending: Ending) => void) {
    this.mirror = new Mirror(options);
    this.#closed = closed;
    this.ready = this.#await(READY);
  }

  open(port: MessagePort): void {
    this.#port = port;
    port.on('message', (message: ToProxy) => {
      this.receive(message);
    });
    port.on('messageerror', (error) => {
      this.fail(died(error));
    });
  }

  /** Takes in what the host has already said, before news from elsewhere overtakes it. */
  catchUp(): void {
    while (this.#port && !this.ending) {
      const received = receiveMessageOnPort(this.#port);
      if (!received) return;
      this.receive(received.message as ToProxy);
    }
  }

  post(message: ToHost): void {
    try {
      this.#port?.postMessage(message, message.kind === 'join' ? [message.port] : undefined);
    } catch (cause) {
      if (message.kind === 'start') throw notCloneable('The data of start', cause);
      if (!('event' in message)) throw cause;
      throw notCloneable(`The payload of ${message.event}`, cause, { event: message.event });
    }
  }

  send(event: string, payload: unknown): void {
    if (this.failure) throw this.failure;
    if (this.ending) this.mirror.reportUnhandled(event, payload);
    else this.post({ kind: 'send', event, payload });
  }

  call(call: Call): Promise<unknown> {
    if (this.failure) return Promise.reject(this.failure);
    if (this.ending) {
      if (call.kind === 'dispatch') this.send(call.event, call.payload);
      return new Promise((resolve, reject) => {
        this.#answerAfterEnd({ call, resolve, reject });
      });
    }
    const id = ++this.#lastId;
    this.post({ ...call, id });
    return this.#await(id, call);
  }

  /** Has the host pass on an event's payloads. Gives the function that ends it. */
  listen(event: string, listener: (payload: unknown) => void): () => void {
    if (this.failure) throw this.failure;
    if (this.ending) return () => undefined;
    const id = ++this.#lastId;
    this.#listeners.set(id, (payload) => {
      try {
        listener(payload);
      } catch (cause) {
        this.mirror.reportListener(event, cause);
      }
    });
    this.post({ kind: 'on', id, event });
    return () => {
      if (this.#listeners.delete(id)) this.post({ kind: 'off', id });
    };
  }

  receive(message: ToProxy): void {
    if (this.ending) return;
    const { mirror } = this;
    switch (message.kind) {
      case 'ready':
      case 'ended':
        mirror.names = message.names;
        mirror.show(message.view);
        this.#take(READY)?.resolve(undefined);
        if (message.kind === 'ended') this.#close(message);
        break;
      case 'step':
        mirror.show(message.view);
        mirror.notify(message.event);
        break;
      case 'heard':
        this.#listeners.get(message.id)?.(message.payload);
        break;
      case 'resolve':
        this.#take(message.id)?.resolve(message.value);
        break;
      case 'reject':
        this.#take(message.id)?.reject(unpack(message.error));
        break;
      case 'report':
        mirror.report(unpack(message.error) as HsmError);
        break;
      case 'died':
        this.fail(unpack(message.error) as HsmError);
    }
  }

  /** The machine is gone. Unless that was `asked` for, someone on this thread is told. */
  fail(error: HsmError, asked = false): void {
    const heard = asked || this.#pending.size + this.waiters.size > 0;
    if (!this.ending) {
      this.mirror.show({ status: 'stopped', activeStates: [] });
      this.cut(error);
    }
    if (!heard) this.mirror.report(error);
  }

  /** Closes the connection, and rejects every call with `error` from now on. */
  cut(error: HsmError): void {
    if (this.ending) return;
    this.failure = error;
    this.mirror.setStatus('stopped');
    this.#close({ kind: 'died', error: pack(error) });
  }

  #close(ending: Ending): void {
    this.ending = ending;
    this.#port?.close();
    for (const pending of this.#pending.values()) {
      if (this.failure) pending.reject(this.failure);
      else this.#answerAfterEnd(pending);
    }
    this.#pending.clear();
    this.#listeners.clear();
    this.#closed(ending);
    this.mirror.notify('stop');
  }

  #answerAfterEnd(pending: Pending): void {
    const { machine } = this.mirror.names;
    const { call } = pending;
    const data = this.ending?.kind === 'ended' ? this.ending.data : undefined;
    if (call?.kind === 'start') pending.reject(cannotRestart(machine));
    else if (call?.kind === 'dataOf' && data?.has(call.state))
      pending.resolve(structuredClone(data.get(call.state)));
    else if (call?.kind === 'read' || call?.kind === 'dataOf')
      pending.reject(new HsmError('ENDED', `${machine} has ended, and its data went with its thread.`));
    else pending.resolve(call?.kind === 'dispatch' ? false : undefined);
  }

  #await(id: number, call?: Call): Promise<unknown> {
    return new Promise((resolve, reject) => this.#pending.set(id, { call, resolve, reject }));
  }

  #take(id: number): Pending | undefined {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    return pending;
  }
}
