// The processor time that `check` takes on a ring of states, and on one ten times its size.
import { createRequire } from 'node:module';
import { classOf } from '../libraries/hsmith.mjs';
import { range, ring } from '../workloads.mjs';
import { answer, median } from './measure.mjs';

const { check } = createRequire(new URL('../../package.json', import.meta.url))('hsmith/testing');

/** The milliseconds of one check, as the mean of `repeats`, so that both sizes pay their share of collection. */
function msOf(Machine, repeats) {
  const start = process.cpuUsage();
  for (let count = 0; count < repeats; count++) {
    if (check(Machine).length > 0)
      throw new Error('The ring has findings, so it was not checked to the end.');
  }
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000 / repeats;
}

await answer(({ size = 1000 }) => {
  const [small, large] = [size, size * 10].map((states) => classOf(ring(states)));
  const warm = range(9)
    .map(() => [msOf(small, 10), msOf(large, 1)])
    .slice(2);
  const [smallMs, largeMs] = [0, 1].map((which) => median(warm.map((pair) => pair[which])));
  return { size, smallMs, largeMs, ratio: largeMs / smallMs };
});
