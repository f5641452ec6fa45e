// What every `AsyncLocalStorage` holds at one moment, kept so that a queued event can run in it.
import type { HsmOptions } from './options.js';

/** The part of Node's `AsyncResource` that is used. */
export interface AsyncContext {
  runInAsyncScope<Result>(work: () => Result): Result;
}

interface Runtime {
  process?: {
    getBuiltinModule?(id: string): { AsyncResource?: new (type: string) => AsyncContext } | undefined;
  };
}

let Resource: (new (type: string) => AsyncContext) | null | undefined;

/** The present context, where the runtime has such a thing. There is no import, so that browsers can load this. */
export function captureContext(): AsyncContext | undefined {
  if (Resource === undefined)
    Resource = (globalThis as Runtime).process?.getBuiltinModule?.('async_hooks')?.AsyncResource ?? null;
  return Resource ? new Resource('hsmith') : undefined;
}

/** The present context, if the option `keepAsyncContext` asks for it. */
export function keptContext(options: HsmOptions): AsyncContext | undefined {
  return options.keepAsyncContext ? captureContext() : undefined;
}
