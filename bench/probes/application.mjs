// Rounds a second, for one library on one application workload.
import { counter } from '../workloads.mjs';
import { answer, rateOf } from './measure.mjs';

const ROUNDS = 100;

/** Plays some rounds. One that awaits work says when it is over, and the next begins in a microtask. */
function playerOf(make) {
  if (make.length === 0) {
    const round = make();
    return () => {
      for (let index = 0; index < ROUNDS; index++) round();
    };
  }
  let resolve;
  const round = make(() => resolve());
  return async () => {
    for (let index = 0; index < ROUNDS; index++) await new Promise((done) => ((resolve = done), round()));
  };
}

await answer(async ({ library, workload }) => {
  const play = playerOf((await import(`../applications/${library}.mjs`))[workload]);
  await play();
  const callbacks = counter.calls;
  return { callbacks, rate: (await rateOf(play)) * ROUNDS };
});
// The last time-out is still set.
process.exit();
