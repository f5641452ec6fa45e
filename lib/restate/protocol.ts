// What passes between a caller and the handlers, beyond what a store has too.
import { errorOf, type Position } from '../durable/protocol.js';

/** The answer of the `state` handler. */
export interface StateReply extends Position {
  /** The `@Persist` fields by path, encoded by devalue. */
  encoded: string;
  /** Its `{ data, children }` in the same form, if it has either. */
  encodedParts?: string;
}

/** The `HsmError` behind a failed call, or else the failure itself. @internal */
export function recoverError(cause: unknown): unknown {
  try {
    const { message } = JSON.parse((cause as { responseText: string }).responseText) as { message: string };
    return errorOf(message, { cause }) ?? cause;
  } catch {
    return cause;
  }
}
