'use client';
import { useEffect, useLayoutEffect, useState } from 'react';
import { isMachineClass, type HsmDefinition } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { Hsm } from '../executors/hsm.js';
import { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import type { HsmOptions } from '../executors/types.js';
import { hostOf } from '../host/index.js';
import { immediate } from '../policies/built-in.js';
import { owned } from './preview.js';

/** A class whose constructor needs no arguments, or a function that makes a new instance. */
export type MachineSource<M extends HsmDefinition> = (new () => M) | (() => M);

/** Ties the life of an executor to a component's. */
class Owner {
  readonly hsm: Hsm;
  /** Those of the latest render, for their callbacks. */
  options: HsmOptions;
  #started = false;
  #isNew = true;
  #holders = 0;

  constructor(source: unknown, options: HsmOptions) {
    if (typeof source !== 'function') {
      throw new HsmError(
        'INVALID_ARGUMENT',
        'Give a class, or a function such as () => new Player(). To read an executor that exists, call useSelector.',
      );
    }
    this.options = options;
    const made = isMachineClass(source)
      ? new (source as unknown as new () => unknown)()
      : (source as () => unknown)();
    this.hsm =
      made instanceof Hsm
        ? (made as Hsm)
        : new SingleThreadedHsm(made as HsmDefinition, this.#withLatest(options));
    owned.add(this.hsm);
  }

  #withLatest(options: HsmOptions): HsmOptions {
    return {
      ...options,
      onUnhandled: (event, payload) => this.options.onUnhandled?.(event, payload),
      onError: (error) => {
        if (!this.options.onError) throw error;
        this.options.onError(error);
      },
    };
  }

  start(): void {
    if (this.#started) return;
    this.#started = true;
    const { status } = this.hsm;
    const hasBegun = this.#isNew && (status === 'running' || status === 'done');
    this.#isNew = false;
    this.#attempt(() => {
      // Nobody steps a component's machine, and its time-outs and results go through the queue.
      const host = hostOf(this.hsm);
      if (!host.options.policy) host.configure({ policy: immediate() });
      return hasBegun ? undefined : this.hsm.start();
    });
  }

  /** Keeps the machine running until the function that it returns is called. */
  hold(): () => void {
    this.#holders++;
    this.start();
    return () => {
      this.#holders--;
      // StrictMode lets go and takes hold again at once. That should not run the exit and entry actions.
      queueMicrotask(() => {
        if (this.#holders > 0 || !this.#started) return;
        this.#started = false;
        this.#attempt(() => this.hsm.stop());
      });
    };
  }

  /** Nobody waits for a start or a stop, so its error goes to `onError`. */
  #attempt(call: () => void | Promise<void>): void {
    const fail = (error: unknown): void => hostOf(this.hsm).report(error as HsmError);
    try {
      call()?.catch(fail);
    } catch (error) {
      fail(error);
    }
  }
}

/**
 * Runs an executor of your own making for as long as the component is mounted. It never renders the component again.
 */
export function useHsm<H extends Hsm>(source: () => H): H;
/**
 * Runs a machine for as long as the component is mounted, on a `SingleThreadedHsm` whose policy is `immediate()`
 * by default. It never renders the component again: read from it with `useSelector`.
 */
export function useHsm<M extends HsmDefinition>(
  source: MachineSource<M>,
  options?: HsmOptions,
): SingleThreadedHsm<M>;
export function useHsm(source: unknown, options: HsmOptions = {}): Hsm {
  const [owner] = useState(() => new Owner(source, options));
  // React 18 warns of layout effects on a server.
  const useEarlyEffect = typeof window === 'undefined' ? useEffect : useLayoutEffect;
  // Early, so that the children's effects find it running. But not stopped early: Suspense undoes layout effects.
  useEarlyEffect(() => {
    owner.options = options;
    owner.start();
  });
  useEffect(() => owner.hold(), [owner]);
  return owner.hsm;
}
