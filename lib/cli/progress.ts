// Layout and search keep the main thread busy, so another thread says that they are still under way.
import { Worker } from 'node:worker_threads';

/** Work that ends before the first report says nothing. */
const FIRST_SECONDS = 2;
const SECONDS_BETWEEN = 5;

/** It writes to the descriptor, because a worker's own streams go through the main thread. */
const REPORTER = `
  const { doing, start, first, between, ended } = require('node:worker_threads').workerData;
  for (let due = first; Atomics.wait(ended, 0, 0, start + due * 1000 - Date.now()) === 'timed-out'; due += between)
    require('node:fs').writeSync(2, 'hsmith: ' + doing + ' (' + Math.round((Date.now() - start) / 1000) + ' s so far)\\n');`;

/** Does some work, and while it lasts says every few seconds on standard error what it is `doing`. */
export async function withProgress<Result>(
  doing: string,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  const ended = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { doing, start: Date.now(), first: FIRST_SECONDS, between: SECONDS_BETWEEN, ended };
  try {
    new Worker(REPORTER, { eval: true, workerData, execArgv: [], env: {} }).on('error', () => {}).unref();
  } catch {
    // Threads may be forbidden. The work matters more than the word of it.
  }
  try {
    return await work();
  } finally {
    Atomics.store(ended, 0, 1);
    Atomics.notify(ended, 0);
  }
}
