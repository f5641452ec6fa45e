import type { RowInfo } from '../chart/row-info.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';
import type { PathStep } from './path.js';

/** Every kind of finding. @internal */
export const FINDING_KINDS = [
  'unreachable-state',
  'dead-end',
  'shadowed-row',
  'unreachable-row',
  'unused-event',
  'unused-guard',
  'unused-action',
  'unused-activity',
  'eventless-loop',
  'deferred-forever',
  'syntax-error',
  'invalid-delay',
  'inconclusive',
] as const;

/** Something in a valid machine that is probably a mistake. */
export interface Finding {
  /** What sort of mistake. `'inconclusive'` means that the search hit its bound, and names what it left open. */
  readonly kind:
    | 'unreachable-state'
    | 'dead-end'
    | 'shadowed-row'
    | 'unreachable-row'
    | 'unused-event'
    | 'unused-guard'
    | 'unused-action'
    | 'unused-activity'
    | 'eventless-loop'
    | 'deferred-forever'
    | 'syntax-error'
    | 'invalid-delay'
    | 'inconclusive';
  /** The cause and the fix, in words. */
  readonly message: string;
  /** For a machine that has children, the name of the class that it is in. */
  readonly machine?: string;
  /** The id of the state. */
  readonly state?: string;
  /** The name of the event. */
  readonly event?: string;
  /** The name of the guard, action or activity. */
  readonly member?: string;
  /** The row. */
  readonly row?: RowInfo;
  /** For a loop, the steps that lead into it. */
  readonly path?: readonly PathStep[];
}

/** Refuses a misspelt kind, which would otherwise silence nothing. @internal */
export function requireKinds(kinds: readonly string[], known: readonly string[]): void {
  for (const kind of kinds) {
    if (known.includes(kind)) continue;
    const name = reasonOf(kind);
    throw new HsmError('INVALID_ARGUMENT', `"${name}" is no kind of finding.${suggest(name, known)}`);
  }
}
