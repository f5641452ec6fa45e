// A PostgreSQL server of our own, in a temporary folder and on a free port of loopback.
import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  chownSync,
  closeSync,
  existsSync,
  mkdtempSync,
  openSync,
  readFileSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Client } from 'pg';
import { until } from './until.js';

const DEBIAN = '/usr/lib/postgresql';

/** Debian keeps the server's programs off the PATH. */
function program(name: string): string {
  const versions = existsSync(DEBIAN)
    ? readdirSync(DEBIAN).sort((one, other) => Number(other) - Number(one))
    : [];
  const folders = [
    ...versions.map((version) => `${DEBIAN}/${version}/bin`),
    ...(process.env.PATH ?? '').split(path.delimiter),
  ];
  const found = folders.map((folder) => path.join(folder, name)).find(existsSync);
  if (!found)
    throw new Error('The PostgreSQL server is not installed. On Debian, run apt-get install postgresql.');
  return found;
}

/** The server refuses to run as root. */
function account(): { uid?: number; gid?: number } {
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : {};
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

export class PostgresServer {
  private readonly folder = mkdtempSync(path.join(tmpdir(), 'postgres-'));
  private readonly password = randomUUID();
  private readonly owner = { ...account(), cwd: this.folder };
  private child: ChildProcess | undefined;
  private port = 0;

  constructor() {
    process.once('exit', () => {
      this.child?.kill('SIGQUIT');
      rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
    });
    process.once('SIGINT', () => process.exit(130)).once('SIGTERM', () => process.exit(143));
    const { uid, gid } = this.owner;
    if (uid !== undefined && gid !== undefined) chownSync(this.folder, uid, gid);
    writeFileSync(path.join(this.folder, 'password'), this.password);
    const flags = '-D data -U postgres -A scram-sha-256 --pwfile password -E UTF8 --locale C --no-sync';
    execFileSync(program('initdb'), flags.split(' '), this.owner);
  }

  get url(): string {
    return `postgres://postgres:${this.password}@127.0.0.1:${this.port}/postgres`;
  }

  /** Starts it, or starts it again on the same port. */
  async start(): Promise<void> {
    this.port ||= await freePort();
    const logFile = path.join(this.folder, 'log');
    const log = openSync(logFile, 'a');
    const flags = ['-D', 'data', '-h', '127.0.0.1', '-p', String(this.port), '-k', ''];
    this.child = spawn(program('postgres'), flags, { ...this.owner, stdio: ['ignore', log, log] });
    closeSync(log);
    await until('PostgreSQL', () => this.query('SELECT 1')).catch((cause: unknown) => {
      throw new Error(`PostgreSQL did not start.\n${readFileSync(logFile, 'utf8').slice(-4000)}`, { cause });
    });
  }

  /** Ends all its processes at once, with no checkpoint, so that its next start is a recovery from a crash. */
  async crash(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    if (child?.kill('SIGQUIT')) await once(child, 'exit');
  }

  async query(text: string): Promise<unknown[]> {
    const client = new Client(this.url);
    await client.connect();
    try {
      return (await client.query<object>(text)).rows;
    } finally {
      await client.end();
    }
  }
}
