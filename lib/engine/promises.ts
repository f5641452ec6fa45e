export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

/** The error for a promise where none may be. Its own rejection must not end the process on top of that. */
export function refusePromise(promise: PromiseLike<unknown>, fix: string): TypeError {
  Promise.resolve(promise).catch(() => undefined);
  return new TypeError(`it returned a promise. ${fix}`);
}
