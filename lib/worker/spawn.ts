import { MessagePort, Worker, type WorkerOptions } from 'node:worker_threads';
import type { HsmDefinition } from '../decorators/definition.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { Connection } from './connection.js';
import type { WorkerHsmOptions } from './mirror.js';
import { pack, unpack } from './packing.js';
import { GREETING, died, notCloneable, type ToSpawner } from './protocol.js';
import { WorkerHsm } from './worker-hsm.js';

/** The options of `spawnMachine`: a proxy's, and those of Node's `Worker`, such as `workerData`. */
export type SpawnOptions = WorkerHsmOptions & Omit<WorkerOptions, 'stdin' | 'stdout' | 'stderr'>;

/** Watches a worker, and passes its fate on to the other threads. @internal */
export class Supervisor {
  readonly connection: Connection;
  readonly #worker: Worker;
  readonly #controlPorts = new Set<MessagePort>();

  constructor(file: string | URL, { onError, onUnhandled, ...options }: SpawnOptions) {
    // The connection first, since it may refuse the options, and a thread with no proxy would never exit.
    const connection = (this.connection = new Connection({ onError, onUnhandled }, (ending) => {
      for (const controlPort of this.#controlPorts) this.#release(controlPort);
      if (ending.kind === 'died') void worker.terminate();
    }));
    const worker = (this.#worker = createWorker(file, options));
    let greeted = false;
    worker.on('message', (message: Record<string, unknown> | null | undefined) => {
      const port = message?.[GREETING];
      if (!(port instanceof MessagePort)) return;
      greeted = true;
      connection.open(port);
    });
    // Kept until the exit, so that all that the worker said before it failed is heard first.
    let thrown: { cause: unknown } | undefined;
    worker.on('error', (error) => (thrown ??= { cause: unpack(pack(error)) }));
    worker.on('exit', (code) => {
      connection.catchUp();
      if (thrown) connection.fail(died(thrown.cause));
      else if (!connection.ending) {
        const when = greeted ? '' : ' without calling hostMachine';
        connection.fail(died(new Error(`it exited with code ${String(code)}${when}.`)));
      }
    });
  }

  adopt(controlPort: MessagePort): void {
    this.#controlPorts.add(controlPort);
    controlPort.on('message', (message: ToSpawner) => {
      this.#relay(message);
    });
    controlPort.on('close', () => this.#controlPorts.delete(controlPort));
    if (this.connection.ending) this.#release(controlPort);
  }

  async terminate(): Promise<void> {
    this.connection.catchUp();
    this.connection.fail(died(new Error('it was terminated.')), true);
    await this.#worker.terminate();
  }

  #relay(message: ToSpawner): void {
    if (message.kind === 'adopt') this.adopt(message.port);
    else if (this.connection.ending) message.port.close();
    else this.connection.post(message);
  }

  /** The ending waits in the port for a thread that has yet to connect. The far end closes it. */
  #release(controlPort: MessagePort): void {
    controlPort.postMessage(this.connection.ending);
    controlPort.unref();
  }
}

/** The proxy of the thread that spawned the machine's. */
export class SpawnedHsm<M extends HsmDefinition = HsmDefinition> extends WorkerHsm<M> {
  readonly #supervisor: Supervisor;

  /** @internal */
  constructor(supervisor: Supervisor) {
    super(supervisor.connection, (port) => {
      supervisor.adopt(port);
    });
    this.#supervisor = supervisor;
  }

  /** Ends the thread wherever it is, with no exit action. Calls on every thread reject with `WORKER_DIED`. */
  terminate(): Promise<void> {
    return this.#supervisor.terminate();
  }

  /** Stops the machine at the end of an `await using` block, unless its thread has died. */
  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#supervisor.connection.ending) await this.stop();
  }
}

function createWorker(file: string | URL, options: WorkerOptions): Worker {
  try {
    return new Worker(file, options);
  } catch (cause) {
    if ((cause as Error).name === 'DataCloneError') throw notCloneable('The workerData', cause);
    throw new HsmError('INVALID_ARGUMENT', `spawnMachine could not begin: ${reasonOf(cause)}`, { cause });
  }
}

/**
 * Runs a file on a new thread, and resolves once it has called `hostMachine`. It does not start the machine.
 * The thread keeps the process alive until the machine stops or finishes.
 *
 * @typeParam M - The class of the machine. An `import type` is enough.
 * @param file - As for Node's `Worker`: an absolute path, one that starts with `./`, or a `file:` URL.
 */
export async function spawnMachine<M extends HsmDefinition = HsmDefinition>(
  file: string | URL,
  options: SpawnOptions = {},
): Promise<SpawnedHsm<M>> {
  const supervisor = new Supervisor(file, options);
  await supervisor.connection.ready;
  return new SpawnedHsm<M>(supervisor);
}
