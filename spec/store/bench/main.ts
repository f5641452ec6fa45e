// Prints the store's speed as ratios. With --write, it also puts them into docs/store.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import path from 'node:path';
import { format, resolveConfig } from 'prettier';
import { startPostgres, startSqlite } from './databases.js';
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
const ratioOf = ({ ratios }: Comparison) =>
  `${median(ratios).toFixed(2)} (${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)})`;

const HEADINGS = [
  '',
  '---',
  'Requests a second, store',
  'Requests a second, bare',
  '**Store over bare**',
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
    const speed = await throughput(engine);
    console.error(
      `${engine.name}: ${ratioOf(speed)} times the bare rate. Filling it with ${whole(MANY)} machines.`,
    );
    const { request, wakeUp, memory } = await scaling(engine);
    await engine.stop();
    columns.push([
      engine.name,
      '---',
      ...speed.rates.map((rates) => whole(median(rates))),
      ...[speed, request, wakeUp].map(ratioOf),
      megabytes(...memory.map(({ heapUsed }) => heapUsed)),
      megabytes(...memory.map(({ rss }) => rss)),
    ]);
  }
  const text = `${HEADINGS.map((_, row) => `| ${columns.map((column) => column[row]).join(' | ')} |`).join('\n')}

Each figure is the median of ${ROUNDS} alternating rounds, with the least and the greatest ratio in brackets. A round
is ${whole(REQUESTS)} requests with ${IN_FLIGHT} in flight, or ${whole(WAKE_UPS)} overdue time-outs, on keys from all over the table. A request
adds an item to an order of the sample. A bare request is a prepared \`SELECT\` and \`UPDATE\` of one row of the same
size; on PostgreSQL it has 10 or 64 connections, whichever is faster. Both sides flush every commit, so the
ratio on SQLite depends on the disk: the slower a flush, the more a shared one saves.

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
