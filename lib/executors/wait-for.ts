import { Alarm } from '../clock/alarm.js';
import { listen } from '../engine/listeners.js';
import { isPromise, refusePromise } from '../engine/promises.js';
import { awaitsStart, clockOf, type Run } from '../engine/run.js';
import { nextQueue } from '../engine/sending.js';
import { HsmError, type HsmErrorCode } from '../errors/hsm-error.js';
import { leaveWaiting } from '../policies/built-in.js';

/** The options of `waitFor`. */
export interface WaitOptions {
  /** Gives up after this many milliseconds on the machine's clock, with the code `TIMEOUT`. */
  readonly timeout?: number | undefined;
  /** Gives up when aborted, with the code `ABORTED` and the signal's reason as the cause. */
  readonly signal?: AbortSignal | undefined;
}

/** Words for the events that are ready to run while nothing will run them. */
function stalledEvents(run: Run): string {
  const { services } = run;
  if (!services || run.activeStep || !nextQueue(run, services)) return '';
  if (run.status === 'idle') return ', and events are waiting for the machine to start. Call start()';
  const isManual = (services.scheduling.scheduler?.wake ?? leaveWaiting) === leaveWaiting;
  return isManual
    ? ', and events are waiting under manual(). Call drain(), or pass { policy: immediate() }'
    : '';
}

/** Resolves once `holds`, which is asked now and after every step. @internal */
export function waitUntil(
  run: Run,
  holds: () => boolean,
  { timeout, signal }: WaitOptions = {},
): Promise<void> {
  return new Promise((resolve, reject) => {
    const clock = clockOf(run);
    const release = (): void => {
      unlisten();
      alarm?.cancel();
      signal?.removeEventListener('abort', aborted);
    };
    const giveUp = (code: HsmErrorCode, why: string, cause?: unknown): void => {
      release();
      reject(new HsmError(code, `waitFor gave up: ${why}.`, { cause }));
    };
    const aborted = (): void => {
      giveUp('ABORTED', 'it was aborted', signal?.reason);
    };
    const timedOut = (): void => {
      giveUp('TIMEOUT', `${String(timeout)} ms have passed${stalledEvents(run)}`);
    };
    const check = (): void => {
      try {
        const answer = holds();
        if (isPromise(answer)) throw refusePromise(answer, 'A predicate must answer synchronously.');
        if (answer) {
          release();
          resolve();
        } else if (run.status === 'done' || run.status === 'stopped') {
          giveUp('ENDED', `the machine is ${run.status}`);
        }
      } catch (cause) {
        giveUp('LISTENER_FAILED', 'its predicate failed', cause);
      }
    };

    const unlisten = listen(run, check);
    const alarm = timeout === undefined ? undefined : new Alarm(clock, timedOut, clock.now() + timeout);
    signal?.addEventListener('abort', aborted);
    if (signal?.aborted) aborted();
    // States that a step only passes through do not count, nor do those before a queued start.
    else if ((!run.activeStep || run.activeStep.finished) && !awaitsStart(run)) check();
  });
}
