// Snapshots as files. Some editors and shells write UTF-16, or put a byte-order mark first.
import { HsmError } from '../errors/hsm-error.js';

/** JSON begins with ASCII, so its zero bytes tell the encoding even without a mark. */
function encodingOf([first, second, third, fourth]: Uint8Array): string {
  const isLittleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  if (isLittleEndian) return third === 0 && fourth === 0 ? 'UTF-32' : 'UTF-16LE';
  if (first === 0 && second === 0) return 'UTF-32';
  return first === 0 || (first === 0xfe && second === 0xff) ? 'UTF-16BE' : 'UTF-8';
}

/** The text of a file in UTF-8 or UTF-16. Throws, with the reason as the message, if it is neither. */
export function textOf({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const problem = encoding === 'UTF-32' ? 'in UTF-32' : `not valid ${encoding}`;
    throw new TypeError(`its bytes are ${problem}, and only UTF-8 and UTF-16 are read`, { cause });
  }
}

/** The error for text that was read in another encoding than it was written in, if it was. Characters may be lost by then. */
export function wrongEncodingOf(text: string): HsmError | undefined {
  const start = text.slice(0, 8);
  let encoding: string | undefined;
  if (/^\W{0,4}\0\0\0/.test(start)) encoding = 'UTF-32';
  else if (start.includes('{\0')) encoding = 'UTF-16';
  else if (start.startsWith('\xef\xbb\xbf')) encoding = 'UTF-8 with a byte-order mark';
  if (!encoding) return undefined;
  const fix =
    encoding === 'UTF-32' ? 'Save it as UTF-8.' : 'Pass its bytes, as in restore(hsm, readFileSync(file)).';
  return new HsmError(
    'INVALID_SNAPSHOT',
    `The snapshot is in ${encoding}, but was read in another encoding. ${fix}`,
  );
}
