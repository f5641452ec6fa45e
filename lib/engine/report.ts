// How errors and unwanted events leave the machine.
import type { EventNode, StateNode } from '../chart/nodes.js';
import { HsmError, reasonOf, type HsmErrorCode } from '../errors/hsm-error.js';
import type { Run } from './run.js';

/** The error for something that the user's code threw. */
export function faultOf(
  code: HsmErrorCode,
  method: { readonly name: string; readonly label?: string },
  state: StateNode,
  event: EventNode,
  cause: unknown,
): HsmError {
  const message = `${method.label ?? method.name} failed in ${state.id || 'the machine'} on ${event.name}: ${reasonOf(cause)}`;
  return new HsmError(code, message, { state: state.id, event: event.name, member: method.name, cause });
}

/** Gives an error that nobody asked for to the parent or to `onError`, or else throws it as uncaught. */
export function report(run: Run, error: HsmError): void {
  if (run.services?.family?.passOn(error)) return;
  let uncaught: unknown = error;
  const onError = run.services?.options.onError;
  if (onError) {
    try {
      onError(error);
      return;
    } catch (thrown) {
      uncaught = thrown;
    }
  }
  // From a stack of its own, so that it neither reaches a bystander nor leaves the engine mid-step.
  queueMicrotask(() => {
    throw uncaught;
  });
}

/** The error for what the engine itself ran into: a clock or policy that threw, or the end of the stack. */
export function runtimeFault(cause: unknown): HsmError {
  return new HsmError('RUNTIME_FAILED', `The clock, the policy or the stack failed: ${reasonOf(cause)}`, {
    cause,
  });
}

/** Reports what a listener threw. */
export function reportListener(run: Run, event: EventNode, cause: unknown): void {
  report(
    run,
    new HsmError('LISTENER_FAILED', `A listener failed: ${reasonOf(cause)}`, { event: event.name, cause }),
  );
}

/** Gives a declared event that nothing took to `onUnhandled`. */
export function reportUnhandled(run: Run, event: EventNode, payload: unknown): void {
  try {
    if (event.kind === 'signal') run.services?.options.onUnhandled?.(event.name, payload);
  } catch (cause) {
    reportListener(run, event, cause);
  }
}
