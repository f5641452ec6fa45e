// From untrusted input to a snapshot of the right shape. Nothing here knows the chart.
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { faultOfSnapshot, isRecord } from './shape.js';
import { FORMAT, type SaveOptions, type Snapshot } from './snapshot.js';
import { textOf, wrongEncodingOf } from './text.js';

export function damaged(problem: string, cause?: unknown): HsmError {
  const message = `The snapshot is cut short or damaged: ${problem}. Pass all that save() returned, or its JSON.`;
  return new HsmError('INVALID_SNAPSHOT', message, cause === undefined ? undefined : { cause });
}

export function maxSizeOf(children: number, { maxSize }: SaveOptions): number {
  return maxSize ?? 16_000_000 + 1000 * children;
}

export function assertSize(size: number, children: number, options: SaveOptions): void {
  const maxSize = maxSizeOf(children, options);
  if (size > maxSize) {
    throw new HsmError(
      'SNAPSHOT_TOO_LARGE',
      `The snapshot has ${size} characters, and the limit is ${maxSize}. Keep less in it, or raise maxSize.`,
    );
  }
}

/** A checked copy of a snapshot, which is given as an object, as JSON or as the bytes of that. */
export function readSnapshot(input: unknown, options: SaveOptions): Snapshot {
  try {
    if (ArrayBuffer.isView(input)) input = textOf(input);
  } catch (cause) {
    throw damaged(reasonOf(cause), cause);
  }
  let json: string;
  let value: unknown;
  try {
    json = typeof input === 'string' ? input.trim() : (JSON.stringify(input) ?? 'null');
  } catch (cause) {
    throw damaged(`it is not plain JSON (${reasonOf(cause)})`, cause);
  }
  // Its children are yet to be counted, but text that has none need not be parsed to be refused.
  if (json.length > maxSizeOf(0, options))
    assertSize(json.length, json.includes('"children"') ? Infinity : 0, options);
  try {
    value = JSON.parse(json);
  } catch (cause) {
    throw wrongEncodingOf(json) ?? damaged(`it is not JSON (${reasonOf(cause)})`, cause);
  }
  if (isRecord(value) && typeof value.format === 'number' && value.format > FORMAT) {
    throw new HsmError(
      'NEWER_SNAPSHOT',
      `The snapshot has format ${value.format}, and this hsmith reads up to ${FORMAT}. Upgrade hsmith.`,
    );
  }
  // Format 1 ignores the keys that it does not list.
  if (isRecord(value) && value.format === 1 && value.children !== undefined) value.children = undefined;
  const fault = faultOfSnapshot(value);
  if (fault) throw damaged(fault);
  assertSize(json.length, (value as Snapshot).children?.length ?? 0, options);
  return value as Snapshot;
}
