// The Restate server and a service as child processes, which can be killed and started again.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { until } from './until.js';

export const INGRESS = 'http://127.0.0.1:8080';
export const ADMIN = 'http://127.0.0.1:9070';
const SERVICE = 'http://127.0.0.1:9080';

/** A cluster has the further servers `server-1` and `server-2`. */
type Role = 'server' | 'service' | `server-${1 | 2}`;
export const NODES: Role[] = ['server', 'server-1', 'server-2'];

/** The ingress of a node of a cluster, from 0. */
export const ingressOf = (node: number): string => `http://127.0.0.1:${8080 + node}`;

/** What makes a server one of three, each record being kept by two of them. */
function clusterSettings(node: number): Record<string, string> {
  const address = (each: number): string => `http://127.0.0.1:${5122 + each}`;
  return {
    RESTATE_NODE_NAME: `node-${node}`,
    RESTATE_AUTO_PROVISION: String(node === 0),
    RESTATE_DEFAULT_REPLICATION: '2',
    RESTATE_METADATA_CLIENT__ADDRESSES: JSON.stringify(NODES.map((_, each) => address(each))),
    RESTATE_ADVERTISED_ADDRESS: address(node),
    RESTATE_BIND_PORT: String(5122 + node),
    RESTATE_INGRESS__BIND_PORT: String(8080 + node),
    RESTATE_ADMIN__BIND_PORT: String(9070 + node),
  };
}

/** Tells the server where a service is. */
export function register(uri: string, settings?: object): Promise<boolean> {
  return until('the service to be registered', async () => {
    const response = await fetch(`${ADMIN}/deployments`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ uri, ...settings }),
      signal: AbortSignal.timeout(20_000),
    });
    if (!response.ok) throw new Error(await response.text());
    return true;
  });
}

/** The binary itself, since its launcher would be the one to get a SIGKILL. */
function serverBinary(): string {
  try {
    return require.resolve(
      `@restatedev/restate-server-${process.platform}-${process.arch}/bin/restate-server`,
    );
  } catch (cause) {
    throw new Error('The Restate server is not installed. Run npm ci in samples/durable-orders.', { cause });
  }
}

/** Another Restate on these ports would be taken for ours, and be sent our service and our orders. */
async function assertFree(url: string): Promise<void> {
  const probe = createServer().listen(Number(new URL(url).port), '127.0.0.1');
  await once(probe, 'listening');
  await once(probe.close(), 'close');
}

export class Processes {
  private readonly binary = serverBinary();
  private readonly folder = mkdtempSync(path.join(tmpdir(), 'durable-orders-'));
  private readonly children = new Map<Role, ChildProcess>();

  constructor(
    private readonly serviceFile: string,
    private readonly isCluster = false,
  ) {
    process.once('exit', () => {
      for (const child of this.children.values()) child.kill('SIGKILL');
      rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
    });
    process.once('SIGINT', () => process.exit(130)).once('SIGTERM', () => process.exit(143));
  }

  /** Starts them all, and tells the server where the service is. */
  async startAll(): Promise<void> {
    await Promise.all([INGRESS, ADMIN, SERVICE].map(assertFree));
    for (const node of this.isCluster ? NODES : NODES.slice(0, 1)) this.start(node);
    this.start('service');
    const ready = async (): Promise<boolean> => (await fetch(`${INGRESS}/restate/health`)).ok;
    try {
      await register(SERVICE);
      await until('the ingress', ready);
    } catch (cause) {
      throw new Error(`Restate did not start.\n${this.log('server')}\n${this.log('service')}`, { cause });
    }
  }

  start(role: Role): void {
    const log = openSync(path.join(this.folder, `${role}.log`), 'a');
    const flags =
      '--bind-ip 127.0.0.1 --advertised-host 127.0.0.1 --listen-mode tcp --default-num-partitions 2 --no-logo';
    const [command, ...args] =
      role !== 'service'
        ? [this.binary, ...flags.split(' '), '--base-dir', path.join(this.folder, 'data')]
        : [process.execPath, '-r', 'ts-node/register', this.serviceFile];
    const env = { ...process.env, RESTATE_DISABLE_TELEMETRY: 'true', RESTATE_LOGGING: 'WARN' };
    if (this.isCluster && role !== 'service') Object.assign(env, clusterSettings(NODES.indexOf(role)));
    this.children.set(role, spawn(command, args, { cwd: __dirname, env, stdio: ['ignore', log, log] }));
    closeSync(log);
  }

  /** Kills with SIGKILL, which leaves no time to tidy up. */
  async kill(role: Role): Promise<void> {
    const child = this.children.get(role);
    this.children.delete(role);
    if (child?.kill('SIGKILL')) await once(child, 'exit');
  }

  async killAll(): Promise<void> {
    await Promise.all([...this.children.keys()].map((role) => this.kill(role)));
  }

  /** The end of what a process has printed. */
  log(role: Role, length = 4000): string {
    return readFileSync(path.join(this.folder, `${role}.log`), 'utf8').slice(-length);
  }
}
