import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import path from 'node:path';
import * as restate from '@restatedev/restate-sdk';
import { connect } from '@restatedev/restate-sdk-clients';
import { ADMIN, INGRESS, Processes, register } from '../../../samples/durable-orders/processes.js';
import { until } from '../../../samples/durable-orders/until.js';

export const ingress = connect({ url: INGRESS });

export function testProcesses(isCluster = false): Processes {
  const outward = Object.values(networkInterfaces())
    .flat()
    .some((address) => !address?.internal);
  if (outward && process.platform === 'linux')
    throw new Error('Run this through the scripts of samples/durable-orders, which cut off the network.');
  return new Processes(path.join(__dirname, 'service.ts'), isCluster);
}

/** For a suite: starts the processes before it, shows their logs after a failure, and kills them at the end. */
export function withRestate(isCluster = false): Processes {
  const processes = testProcesses(isCluster);
  before(() => processes.startAll());
  afterEach(function () {
    if (this.currentTest?.state === 'failed')
      console.error(processes.log('server'), processes.log('service'));
  });
  after(() => processes.killAll());
  return processes;
}

export async function post(url: string, body: string) {
  const headers = { 'content-type': 'application/json', accept: 'application/json' };
  const response = await fetch(url, { method: 'POST', headers, body, signal: AbortSignal.timeout(30_000) });
  return { status: response.status, text: await response.text() };
}

/** The rows of a query of the server's own tables. */
export async function query<Row>(sql: string): Promise<Row[]> {
  const { text } = await post(`${ADMIN}/query`, JSON.stringify({ query: sql }));
  return (JSON.parse(text) as { rows: Row[] }).rows;
}

/** As an operator, ends the one invocation of a target such as `Probe/key/wake`, and waits until it is gone. */
export async function operate(verb: 'kill' | 'cancel', target: string): Promise<void> {
  const find = (where: string) =>
    query<{ id: string }>(`SELECT id FROM sys_invocation WHERE ${where} AND status <> 'completed'`);
  const { id } = await until(target, async () => (await find(`target = '${target}'`))[0]);
  await fetch(`${ADMIN}/invocations/${id}/${verb}`, { method: 'PATCH' });
  await until(`the end of ${target}`, async () => (await find(`id = '${id}'`)).length === 0);
}

/** Serves an object from this process, as a new deployment. It lasts until the process exits. */
export async function deploy(
  service: restate.ServiceDefinition<string, unknown> | restate.VirtualObjectDefinition<string, unknown>,
  { http1 = false } = {},
): Promise<void> {
  const handler = restate.createEndpointHandler({ services: [service], logger: () => {} });
  const server = (http1 ? http.createServer(handler) : http2.createServer(handler)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  await register(`http://127.0.0.1:${(server.address() as AddressInfo).port}`, { use_http_11: http1 });
}
