// Who may ask, and what.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { ChildPath, Command } from './protocol.js';

const MAX_BODY_BYTES = 1024 * 1024;

/** A request that is turned down, with its HTTP status. */
export class Rejection extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

/** Gives the path of a request that comes from the holder of the token, by way of no other site. */
export function admit({ headers, socket, url = '' }: IncomingMessage, token: string): string {
  // Any other name is one that some site has pointed at this machine.
  const hosts = ['127.0.0.1', 'localhost'].map(
    (name) => new URL(`http://${name}:${String(socket.localPort)}`).host,
  );
  const host = headers.host?.toLowerCase() ?? '';
  if (!hosts.includes(host)) throw new Rejection(403, `The Host must be ${hosts.join(' or ')}.`);
  if (headers.origin !== undefined && headers.origin !== `http://${host}`) {
    throw new Rejection(403, "The Origin must be the inspector's own page.");
  }
  const [path, query] = url.split('?', 2);
  if (!timingSafeEqual(digest(new URLSearchParams(query).get('token') ?? ''), digest(token))) {
    throw new Rejection(403, 'The token is missing or wrong. Open the whole URL that the inspector printed.');
  }
  return path;
}

async function readJson(request: IncomingMessage): Promise<unknown> {
  if (!/^application\/json\b/i.test(request.headers['content-type'] ?? '')) {
    throw new Rejection(415, 'A command must be sent as application/json.');
  }
  const chunks: Buffer[] = [];
  let size = 0;
  // What is over the limit is read and dropped, since a sender that is cut off never sees the answer.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    if ((size += chunk.length) <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES) throw new Rejection(413, 'The payload is over 1 MiB. Send a smaller one.');
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new Rejection(400, 'The command is not JSON.');
  }
}

/** By command, the texts that it needs. */
const COMMANDS = new Map<unknown, string[]>(
  Object.entries({
    start: [],
    stop: [],
    tick: [],
    step: [],
    send: ['event'],
    emit: ['event'],
    spawn: ['set', 'key'],
  }),
);

export async function readCommand(request: IncomingMessage): Promise<Command> {
  const command = (await readJson(request)) as Record<string, unknown> | null;
  if (COMMANDS.get(command?.do)?.every((name) => typeof command?.[name] === 'string'))
    return command as Command;
  throw new Rejection(
    400,
    'The command must be start, stop, tick, step, send or emit with an event, or spawn with a set and a key.',
  );
}

/** A parameter of the URL that is a list in JSON. */
function readList<Item>(
  request: IncomingMessage,
  name: string,
  isItem: (item: unknown) => boolean,
): Item[] | undefined {
  const text = new URLSearchParams(request.url?.split('?', 2)[1]).get(name);
  if (text === null) return undefined;
  try {
    const list: unknown = JSON.parse(text);
    if (Array.isArray(list) && list.every(isItem)) return list as Item[];
  } catch {
    // It gets the same answer as a list of the wrong things.
  }
  throw new Rejection(
    400,
    `The URL's "${name}" is not as the page writes it. Open the URL that the inspector printed.`,
  );
}

export function readNumbers(request: IncomingMessage, name: string): number[] | undefined {
  return readList(request, name, Number.isSafeInteger);
}

/** The child that a request is about. The path is empty for the inspected machine itself. */
export function readPath(request: IncomingMessage): ChildPath {
  const isStep = (step: unknown): boolean =>
    Array.isArray(step) && step.length === 2 && step.every((part) => typeof part === 'string');
  return readList<ChildPath[number]>(request, 'child', isStep) ?? [];
}
