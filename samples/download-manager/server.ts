import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export const FILE_SIZE = 8000;
const CHUNK_SIZE = 1000;

/** How the server treats one request. One that stalls or breaks does so in the middle of the file. */
export type Mood = 'busy' | 'stalls' | 'breaks';

export interface FileServer {
  readonly server: Server;
  readonly origin: string;
  /** Each request so far, as the file's name and the first byte that was asked for. */
  readonly requests: [name: string, start: number][];
}

/** The bytes of the file of this name. */
export function contentOf(name: string): Buffer {
  return Buffer.alloc(FILE_SIZE, name);
}

async function sendSlowly(
  response: ServerResponse,
  content: Buffer,
  start: number,
  mood?: Mood,
): Promise<void> {
  const end = mood ? FILE_SIZE / 2 : FILE_SIZE;
  response.writeHead(206, {
    'content-length': FILE_SIZE - start,
    'content-range': `bytes ${String(start)}-${String(FILE_SIZE - 1)}/${String(FILE_SIZE)}`,
  });
  for (let at = start; at < end && !response.destroyed; at += CHUNK_SIZE) {
    response.write(content.subarray(at, Math.min(at + CHUNK_SIZE, end)));
    await sleep(5);
  }
  if (mood === 'breaks') response.destroy();
  else if (mood !== 'stalls') response.end();
}

/** A loopback server of these files. The first requests for each meet its moods, and later ones go well. */
export async function startServer(files: Record<string, Mood[]>): Promise<FileServer> {
  const moods = new Map(
    Object.entries(files).map(([name, list]) => [`/${encodeURIComponent(name)}`, { name, left: [...list] }]),
  );
  const requests: FileServer['requests'] = [];
  const server = createServer(({ url = '', headers }, response) => {
    const file = moods.get(url);
    const start = Number(/^bytes=(\d+)-$/.exec(headers.range ?? '')?.[1] ?? 0);
    const mood = file?.left.shift();
    requests.push([file?.name ?? url.slice(1), start]);
    if (!file) response.writeHead(404).end();
    else if (mood === 'busy') response.writeHead(503).end();
    else if (start >= FILE_SIZE) response.writeHead(416).end();
    else void sendSlowly(response, contentOf(file.name), start, mood);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, requests, origin: `http://127.0.0.1:${String((server.address() as AddressInfo).port)}` };
}
