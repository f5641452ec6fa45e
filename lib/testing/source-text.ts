// No table says what a machine emits or spawns, so its source text is the only sign.
import type { Chart } from '../chart/chart.js';
import { HsmDefinition } from '../decorators/definition.js';

/** A call of `emit`, whether it is on `hsm`, and its first argument. */
const EMIT = /(\bhsm\??\.)?\bemit(?:\?\.)?\(([^,)]*)/g;
/** A field of the machine that is handed to a function, and that function's name if the field comes first. */
const HANDED_ON = /(?:([\w$]+)\(|,)\s*this\.(?:[\w$]+\.)*([\w$]+)(?=\s*[,)])/g;
const SENDERS = new Set<string | undefined>(['raise', 'sendEvent', 'dispatch']);

function sourcesOf({ mountings, methods }: Chart): string[] {
  const functions = new Set<unknown>(methods.map(({ fn }) => fn));
  for (const { type } of mountings) {
    for (
      let each: unknown = type;
      typeof each === 'function' && each !== HsmDefinition;
      each = Object.getPrototypeOf(each)
    )
      functions.add(each);
  }
  return [...functions].map(String);
}

/**
 * A test of whether a machine's code may emit the event of a field; in doubt, it may.
 * `fields` are those of all its events.
 */
export function emissionTestOf(chart: Chart, fields: ReadonlySet<string>): (field: string) => boolean {
  const named = new Set<string>();
  for (const source of sourcesOf(chart)) {
    for (const [, onHsm, argument] of source.matchAll(EMIT)) {
      const field = /^\s*(?:this\.|['"`])(?:[^\s.]+\.)*([^.'"`\s]+)['"`]?\s*$/.exec(argument)?.[1] ?? '';
      // The event is worked out at run time, so it may be any.
      if (onHsm && !fields.has(field)) return () => true;
      named.add(field);
    }
    for (const [, callee, field] of source.matchAll(HANDED_ON)) if (!SENDERS.has(callee)) named.add(field);
  }
  return (field) => named.has(field);
}

/** Whether a machine's code calls `spawn` on the set in a field. */
export function callsSpawn(chart: Chart, field: string): boolean {
  return sourcesOf(chart).some((source) => source.replace(/\s/g, '').includes(`${field}.spawn(`));
}
