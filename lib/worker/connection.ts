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
  readonly kind: Call['kind'] | 'ready';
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
  readonly #closed: (ending: Ending) => void;
  #port: MessagePort | undefined;
  #lastId = READY;

  constructor(options: WorkerHsmOptions, closed: (ending: Ending) => void) {
    this.mirror = new Mirror(options);
    this.#closed = closed;
    this.ready = this.#await(READY, 'ready');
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
        this.#answerAfterEnd({ kind: call.kind, resolve, reject });
      });
    }
    const id = ++this.#lastId;
    this.post({ ...call, id });
    return this.#await(id, call.kind);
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
    this.#closed(ending);
    this.mirror.notify('stop');
  }

  #answerAfterEnd(pending: Pending): void {
    const { machine } = this.mirror.names;
    if (pending.kind === 'start') pending.reject(cannotRestart(machine));
    else if (pending.kind === 'read')
      pending.reject(new HsmError('ENDED', `${machine} has ended, and its data went with its thread.`));
    else pending.resolve(pending.kind === 'dispatch' ? false : undefined);
  }

  #await(id: number, kind: Pending['kind']): Promise<unknown> {
    return new Promise((resolve, reject) => this.#pending.set(id, { kind, resolve, reject }));
  }

  #take(id: number): Pending | undefined {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    return pending;
  }
}
