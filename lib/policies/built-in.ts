import { Alarm } from '../clock/alarm.js';
import { requirePositive } from '../errors/hsm-error.js';
import type { ExecutionPolicy } from './policy.js';

/** The `wake` of `manual()`, by which that policy is known. @internal */
export function leaveWaiting(): void {}

/** As `queueMicrotask`, which fake timers replace. @internal */
export function inMicrotask(callback: () => void): void {
  void Promise.resolve().then(callback);
}

/**
 * Nothing runs until you call `step`, `drain`, `dispatch` or `tick`. Even a time-out only queues.
 *
 * @example new SingleThreadedHsm(new Lamp(), { policy: manual() })
 */
export function manual(): ExecutionPolicy {
  return { attach: () => ({ wake: leaveWaiting }) };
}

/**
 * An event runs as soon as it is sent, on the sender's stack, or after the step under way.
 *
 * @example new SingleThreadedHsm(new Call(), { clock, policy: immediate() })
 */
export function immediate(): ExecutionPolicy {
  return {
    attach: (runner) => ({
      wake() {
        runner.run();
      },
    }),
  };
}

/**
 * Events run in a microtask, once the code that sent them has returned.
 *
 * @example new SingleThreadedHsm(new Lamp(), { policy: microtask(), clock: systemClock })
 */
export function microtask(): ExecutionPolicy {
  return {
    attach(runner) {
      const run = (): void => {
        runner.run();
      };
      return {
        wake() {
          inMicrotask(run);
        },
      };
    },
  };
}

/**
 * Events run for `ms` at a time, with a turn for I/O and timers in between.
 *
 * @example new SingleThreadedHsm(new Lamp(), { policy: timeSliced(5) })
 */
export function timeSliced(ms: number): ExecutionPolicy {
  requirePositive('The slice of timeSliced', ms);
  return {
    attach(runner) {
      const { clock } = runner;
      let start = clock.now();
      let pause: Alarm | undefined;
      // The absolute difference, so that setting the system's time back does not stretch a slice.
      const isUsedUp = (): boolean => Math.abs(clock.now() - start) >= ms;
      const goOn = (): void => {
        runner.run(isUsedUp);
      };
      const beginSlice = (): void => {
        start = clock.now();
        goOn();
      };
      return {
        pacesDispatch: true,
        wake() {
          if (isUsedUp()) pause = new Alarm(clock, beginSlice, clock.now());
          else inMicrotask(goOn);
        },
        detach: () => pause?.cancel(),
      };
    },
  };
}

/**
 * Ticks every `ms`, without drift. Beats that pass during a slow action are skipped, not piled up.
 * Events do not wait for a beat: they run as under {@link microtask}.
 *
 * @example new SingleThreadedHsm(new Ball(), { clock, policy: periodic(100) })
 */
export function periodic(ms: number): ExecutionPolicy {
  requirePositive('The period of periodic', ms);
  return {
    attach(runner) {
      const tick = (): void => {
        runner.tick();
      };
      const beat = new Alarm(runner.clock, tick, runner.clock.now() + ms, ms);
      return {
        ...microtask().attach(runner),
        detach() {
          beat.cancel();
        },
      };
    },
  };
}
