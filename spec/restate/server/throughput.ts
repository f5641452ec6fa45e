// Events a second through an order, beside a bare counter on the same server, service and client.
import { strictEqual } from 'node:assert';
import { cpus, loadavg } from 'node:os';
import { MachineClient } from 'hsmith/restate';
import type { Order } from '../../../samples/durable-orders/order.js';
import { inParallel } from '../../durable/in-parallel.js';
import { ingress, testProcesses } from './support.js';

const [KEYS, IN_FLIGHT, EVENTS, ROUNDS] = [200, 64, 2000, 5];

const order = (key: string) => new MachineClient<Order>(ingress, 'QuietOrder', key);
const count = (key: string, parameter = 1) =>
  ingress.call<number, number>({ service: 'Counter', handler: 'add', key, parameter });
const add = (key: string) => order(key).dispatch('add', { sku: 'atlas', cents: 1n });

async function rate(call: (key: string) => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await inParallel(EVENTS, IN_FLIGHT, (index) => call(String(index % KEYS)));
  return (EVENTS * 1000) / (performance.now() - start);
}

const median = (values: number[]) => [...values].sort((one, other) => one - other)[values.length >> 1];

async function main(): Promise<void> {
  console.log(
    `${cpus().length} x ${cpus()[0].model}, Node ${process.version}, load before: ${loadavg()[0].toFixed(1)}`,
  );
  await processes.startAll();
  await rate(count);
  await rate(add);
  const rounds: { counter: number; machine: number }[] = [];
  while (rounds.length < ROUNDS) rounds.push({ counter: await rate(count), machine: await rate(add) });

  const each = ((ROUNDS + 1) * EVENTS) / KEYS;
  strictEqual(await count('0', 0), each);
  strictEqual((await order('0').state()).fields.cents, BigInt(each));
  const ratios = rounds.map(({ counter, machine }) => machine / counter);
  console.log(`bare counter: ${median(rounds.map(({ counter }) => counter)).toFixed(0)} events/s`);
  console.log(`machine:      ${median(rounds.map(({ machine }) => machine)).toFixed(0)} events/s`);
  console.log(
    `ratio:        ${median(ratios).toFixed(2)} (rounds: ${ratios.map((ratio) => ratio.toFixed(2)).join(' ')})`,
  );
}

const processes = testProcesses();
void main().finally(() => processes.killAll());
