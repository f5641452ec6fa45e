/// <reference lib="esnext.disposable" preserve="true" />
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { HsmDefinition } from '../decorators/definition.js';
import { MAX_SIZE } from '../diagram/svg.js';
import { requireCount } from '../diagram/subject.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import { hostOf } from '../host/index.js';
import { Drawings } from './drawing.js';
import { Feeds } from './feed.js';
import { preview } from './preview.js';
import { routesOf } from './routes.js';

/** The options of `inspect`. */
export interface InspectOptions {
  /** The port on 127.0.0.1. The default is any free one. */
  readonly port?: number | undefined;
  /** How many of the latest steps are kept, up to 10,000. The default is 1,000. */
  readonly maxSteps?: number | undefined;
  /** The most states and arrows, together, that the diagram may show at once. The default is 1,000. */
  readonly maxSize?: number | undefined;
  /** Keeps the process running until `close`. By default it ends just as it would without the inspector. */
  readonly keepAlive?: boolean | undefined;
  /** Lets the page watch, but not send events, start or stop. No guard is asked for it. */
  readonly readOnly?: boolean | undefined;
  /** With `false`, nothing is printed. */
  readonly print?: boolean | undefined;
}

/** An inspector that is attached to a machine. */
export interface Inspector {
  /** The address of the page. It holds the token, so whoever has it can drive the machine. */
  readonly url: string;
  /** Detaches from the machine, which runs on, and closes the server. It may be called again. */
  close(): Promise<void>;
  /** Closes it at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void>;
}

function requireInteger(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  const message = `${name} must be a whole number from ${String(least)} to ${String(most)}, not ${preview(value)}.`;
  throw new HsmError('INVALID_ARGUMENT', message);
}

async function listen(server: Server, port: number): Promise<number> {
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (cause) {
    const message = `The inspector cannot listen on port ${String(port)} (${reasonOf(cause)}). Choose another, or give none.`;
    throw new HsmError('LISTEN_FAILED', message, { cause });
  }
  return (server.address() as AddressInfo).port;
}

/**
 * Serves a live page for an executor on loopback, and prints its URL. Steps are recorded from this call on,
 * whether or not the machine has started, and through stops and restarts.
 *
 * @throws An `HsmError` with the code `MISSING_DEPENDENCY` unless `elkjs` or `@viz-js/viz` is installed, or
 * `LISTEN_FAILED` if the port is taken.
 */
export async function inspect<M extends HsmDefinition>(
  hsm: Hsm<M>,
  options?: InspectOptions,
): Promise<Inspector> {
  const { port = 0, maxSteps = 1000, keepAlive = false, readOnly = false, print = true } = options ?? {};
  if (!(hsm instanceof Hsm)) {
    const message =
      'inspect takes a SingleThreadedHsm or an AsynchronousHsm. For a machine on a worker thread, call it on that thread.';
    throw new HsmError('INVALID_ARGUMENT', message);
  }
  requireInteger('port', port, 0, 65_535);
  requireInteger('maxSteps', maxSteps, 1, 10_000);
  requireCount('maxSize', options?.maxSize);

  const { chart, executor } = hostOf(hsm);
  const token = randomBytes(24).toString('base64url');
  const site = {
    hsm: executor,
    token,
    maxSteps,
    readOnly,
    drawings: new Drawings(options?.maxSize ?? MAX_SIZE),
  };
  const feeds = new Feeds(executor, site);
  const server = createServer(routesOf({ ...site, feeds }));
  let url: string;
  try {
    // So that a diagram that cannot be drawn is the caller's error.
    await site.drawings.first(chart);
    url = `http://127.0.0.1:${String(await listen(server, port))}/?token=${token}`;
  } catch (error) {
    feeds.detach();
    throw error;
  }
  // A connection that cannot be accepted, say for want of file descriptors, must not end the user's program.
  server.on('error', (error) => {
    process.emitWarning(error);
  });

  const explainExit = (): void => {
    console.log(
      `The program has ended, and with it the inspector of ${chart.name}. To stay, pass { keepAlive: true }.`,
    );
  };
  if (print) console.log(`Inspect ${chart.name} at ${url}`);
  if (!keepAlive) {
    server.unref().on('connection', (socket) => socket.unref());
    if (print) process.once('beforeExit', explainExit);
  }

  let closed: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closed ??= new Promise((resolve) => {
      process.off('beforeExit', explainExit);
      feeds.detach();
      // Not at once: the caller may be an action or a listener, and the feed asks guards.
      setImmediate(() => {
        feeds.end();
        server.close(() => {
          resolve();
        });
        server.closeAllConnections();
      });
    }));
  return { url, close, [Symbol.asyncDispose]: close };
}
