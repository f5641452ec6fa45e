// Prints the store's speed as ratios. With --write, it also puts them into docs/store.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import path from 'node:path';
import { format, resolveConfig } from 'prettier';
import { startPostgres, startSqlite } from './databases.js';
import { counters, orders } from './machines.js';
import {
  FEW,
  IN_FLIGHT,
  MANY,
  REQUESTS,
  ROUNDS,
  TOUCHED,
  WAKE_UPS,
  scaling,
  throughput,
  type Comparison,
} from './measure.js';

const PAGE = path.resolve(__dirname, '../../../docs/store.md');

const median = (values: number[]) => values.toSorted((one, other) => one - other)[values.length >> 1];
const whole = (value: number) => Math.round(value).toLocaleString('en');
const megabytes = (...bytes: number[]) => bytes.map((each) => (each / 1e6).toFixed(1)).join(', ');
const ratioOf = ({ ratios }: Comparison): string =>
  `${median(ratios).toFixed(2)} (${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)})`;

const HEADINGS = [
  '',
  '---',
  ...['counter', 'order'].flatMap((machine) => [
    `Requests a second, ${machine}: store; bare`,
    `**Store over bare**, ${machine}`,
    `Shared commits with no machine over bare, ${machine}`,
  ]),
  `**Cost of a request**, ${whole(MANY)} machines over ${whole(FEW)}`,
  '**Cost of a wake-up**, the same',
  `Heap in MB, after ${whole(FEW)} keys and after ${whole(TOUCHED)}`,
  'Resident memory in MB, the same',
];

async function main(): Promise<void> {
  const [load] = loadavg();
  const columns = [HEADINGS];
  for (const start of [startSqlite, startPostgres]) {
    const engine = await start();
    const speeds = [await throughput(engine, counters), await throughput(engine, orders)];
    console.error(
      `${engine.name}: ${speeds.map(({ store }) => ratioOf(store)).join(' and ')} times the bare rate. Filling it with ${whole(MANY)} machines.`,
    );
    const { request, wakeUp, memory } = await scaling(engine);
    await engine.stop();
    columns.push([
      engine.name,
      '---',
      ...speeds.flatMap(({ store, grouped }) => [
        store.rates.map((rates) => whole(median(rates))).join('; '),
        ratioOf(store),
        grouped ? ratioOf(grouped) : '',
      ]),
      ...[request, wakeUp].map(ratioOf),
      megabytes(...memory.map(({ heapUsed }) => heapUsed)),
      megabytes(...memory.map(({ rss }) => rss)),
    ]);
  }
  const text = `${HEADINGS.map((_, row) => `| ${columns.map((column) => column[row]).join(' | ')} |`).join('\n')}

Each figure is the median of ${ROUNDS} alternating rounds, with the least and the greatest ratio in brackets. A round
is ${whole(REQUESTS)} requests with ${IN_FLIGHT} in flight, or ${whole(WAKE_UPS)} overdue time-outs, on keys from all over the table.
The counter is a machine with one state and one number. The order is the sample's, with five fields and two pending
time-outs, and a request adds an item to it. The costs and the memory are those of orders.

A bare request is a prepared \`SELECT\` and \`UPDATE\` of one row of the same size; on PostgreSQL it has 10 or 64
connections, whichever is faster. Both sides flush every commit. _Shared commits with no machine_ is the bare request
again, with one commit for all that are in flight, and so about the most that a store could reach on this disk.

Client and server shared ${cpus().length} cores of one ${cpus()[0].model.trim()} under Node ${process.versions.node}. The load average was ${load.toFixed(1)}
before the run.`;
  const settings = { ...(await resolveConfig(PAGE)), filepath: PAGE };
  console.log(await format(text, settings));
  if (!process.argv.includes('--write')) return;
  const page = readFileSync(PAGE, 'utf8').replace(
    /(<!-- measured -->)[^]*(<!-- end -->)/,
    `$1\n\n${text}\n\n$2`,
  );
  writeFileSync(PAGE, await format(page, settings));
}

void main();
