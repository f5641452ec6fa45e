import { MessageChannel, MessagePort } from 'node:worker_threads';
import type { HsmDefinition } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { Connection } from './connection.js';
import type { WorkerHsmOptions } from './mirror.js';
import type { ToSpawner, Ending } from './protocol.js';
import { WorkerHsm } from './worker-hsm.js';

function sendUp(controlPort: MessagePort, message: ToSpawner): void {
  controlPort.postMessage(message, [message.port]);
}

function disconnected(why: string): HsmError {
  return new HsmError('DISCONNECTED', `${why} Call connectMachine with a new port from openPort().`);
}

/** The proxy of a thread that was given a port. */
export class ConnectedHsm<M extends HsmDefinition = HsmDefinition> extends WorkerHsm<M> {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection, controlPort: MessagePort) {
    super(connection, (port) => {
      if (!connection.ending) {
        sendUp(controlPort, { kind: 'adopt', port });
        return;
      }
      port.postMessage(connection.ending);
      port.close();
    });
    this.#connection = connection;
  }

  /**
   * Lets this thread exit while the machine goes on. It resolves once all that was sent has been queued.
   * Calls that are pending then, and later ones, reject with `DISCONNECTED`.
   */
  async disconnect(): Promise<void> {
    if (this.#connection.ending) return;
    await this.#connection.call({ kind: 'leave' }).catch((error: unknown) => {
      // Another call of this method got there first.
      if ((error as HsmError).code !== 'DISCONNECTED') throw error;
    });
    this.#connection.cut(disconnected('This proxy has disconnected.'));
  }

  /** Disconnects at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.disconnect();
  }
}

const used = new WeakSet<MessagePort>();

/**
 * Connects to the machine behind a port from `openPort()`. The proxy keeps this thread alive until it
 * disconnects or the machine ends.
 *
 * @typeParam M - The class of the machine. An `import type` is enough.
 */
export async function connectMachine<M extends HsmDefinition = HsmDefinition>(
  port: MessagePort,
  options: WorkerHsmOptions = {},
): Promise<ConnectedHsm<M>> {
  if (!(port instanceof MessagePort) || used.has(port))
    throw new HsmError('INVALID_ARGUMENT', 'connectMachine takes a port from openPort(), each only once.');
  // Before the port is touched, since it may refuse the options.
  const connection = new Connection(options, () => {
    port.close();
  });
  // A closed port raises no event, but it cannot be referenced either.
  port.ref();
  if (!(port as MessagePort & { hasRef(): boolean }).hasRef())
    throw disconnected('The port is closed, or was transferred to another thread.');
  used.add(port);

  port.on('message', (ending: Ending) => {
    connection.catchUp();
    connection.receive(ending);
  });
  port.on('close', () => {
    connection.catchUp();
    if (!connection.ending)
      connection.fail(disconnected('The port was closed, or the spawning thread has exited.'));
  });
  const { port1, port2 } = new MessageChannel();
  connection.open(port1);
  sendUp(port, { kind: 'join', port: port2 });
  await connection.ready;
  return new ConnectedHsm<M>(connection, port);
}
