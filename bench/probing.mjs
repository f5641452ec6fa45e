// Runs probes, each in a process of its own, and keeps the list of targets.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { median } from './probes/measure.mjs';
import { figure } from './report.mjs';
import { range } from './workloads.mjs';

export const { values: flags } = parseArgs({
  options: { rounds: { type: 'string', default: '3' }, write: { type: 'boolean' } },
});
export const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export function probe(name, argument = {}) {
  const command = ['--expose-gc', here(`probes/${name}.mjs`), JSON.stringify(argument)];
  return JSON.parse(
    execFileSync(process.execPath, command, {
      encoding: 'utf8',
      env: { ...process.env, NODE_ENV: 'production' },
    }),
  );
}

/** The median of each figure of each case. The cases take turns, so that a slow spell hits them all. */
export function compare(name, cases, repeats = 1) {
  const rounds = range(Number(flags.rounds) * repeats).map(() =>
    Object.values(cases).map((argument) => probe(name, argument)),
  );
  const medianOf = (index, key) => [key, median(rounds.map((round) => round[index][key]))];
  return Object.fromEntries(
    Object.keys(cases).map((key, index) => [
      key,
      Object.fromEntries(Object.keys(rounds[0][index]).map((figureKey) => medianOf(index, figureKey))),
    ]),
  );
}

export const targets = [];
export const atLeast = (what, value, bound) =>
  targets.push([what, `≥ ${figure(bound)}`, value, value >= bound ? 'met' : '**missed**']);
export const atMost = (what, value, bound) =>
  targets.push([what, `≤ ${figure(bound)}`, value, value <= bound ? 'met' : '**missed**']);

/** Refuses results in which the libraries did different amounts of work. */
export function requireSameWork(results) {
  if (new Set(Object.values(results).map(({ callbacks }) => callbacks)).size !== 1)
    throw new Error(`The libraries did not run the same number of callbacks: ${JSON.stringify(results)}`);
}
