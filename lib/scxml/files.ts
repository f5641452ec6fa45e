// The only place that reads files.
import { readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { faultAt, type Departures, type Place } from './departures.js';
import { MAX_SIZE, decode, tooLarge } from './xml.js';

/** The text of a regular file within the limit of size. */
export function readText(file: string, departures?: Departures): string {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new Error('it is not a file');
    if (stats.size > MAX_SIZE) throw tooLarge(file);
    return decode(readFileSync(file), file, departures);
  } catch (cause) {
    if (cause instanceof HsmError) throw cause;
    throw new HsmError('SCXML_UNREADABLE', `${file} cannot be read (${reasonOf(cause)}). Check the path.`, {
      cause,
    });
  }
}

function isUnder(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
}

function followLinks(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    // Whoever reads it says that it is missing.
    return file;
  }
}

function localPath(src: string, folder: string): string | undefined {
  try {
    return fileURLToPath(new URL(src, pathToFileURL(folder + path.sep)));
  } catch {
    // Another scheme, or another host.
    return undefined;
  }
}

/** The file that a `src` names. It must lie under the folder, also when links are followed. */
export function resolveSource(src: string, folder: string | undefined, place: Place): string {
  const refuse = (why: string): HsmError => faultAt(place, `src="${src}" ${why}`, 'SCXML_SOURCE_REFUSED');
  if (folder === undefined)
    throw refuse('has no folder to be read from. Use readScxml, or the folder option.');
  const base = followLinks(path.resolve(folder));
  const named = localPath(src, base);
  const file = named === undefined ? undefined : followLinks(named);
  if (file === undefined || !isUnder(base, file))
    throw refuse("is not a file under the chart's folder. Move it there.");
  return file;
}
