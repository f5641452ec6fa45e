// Runs a user's module with no build step, and says where it fails.
import { realpathSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import type { Compiled } from './hooks.js';
import { Loader } from './loader.js';

const SLOW_LOAD_MS = 10_000;

/** The innermost place in the user's files that an error's stack names. */
function placeOf(error: unknown, files: Compiled): string | undefined {
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  for (const [, name, position] of stack.matchAll(/^ +at (?:async )?(?:.*? \()?(.+?)(:\d+:\d+)\)?$/gm)) {
    const file = name.startsWith('file:') ? fileURLToPath(name) : name;
    if (files.has(file)) return path.relative('.', file) + position;
  }
  return undefined;
}

/** Gives what a module exports, in a box in case one of its names is `then`. */
export async function loadModule(file: string): Promise<{ exported: unknown }> {
  const loader = new Loader(realpathSync.native(file));
  process.setSourceMapsEnabled(true);
  // The module's own arguments: it must not take the command's for them.
  process.argv.splice(2);
  const notice = setTimeout(
    () => console.error(`hsmith: still waiting for a top-level await in ${file}.`),
    SLOW_LOAD_MS,
  ).unref();
  try {
    return await loader.run();
  } catch (cause) {
    const place = placeOf(cause, loader.compiled);
    const reason = reasonOf(cause).replace(/\nRequire stack:\n- (.*)[^]*/, ' imported from $1');
    const hint = reason.startsWith('Unknown file extension')
      ? ". A bundler's plug-ins are not run: import the file with ?raw, or move the machine to a module that does without it."
      : '';
    throw new HsmError(
      'LOAD_FAILED',
      `${file} failed while loading${place ? `, at ${place}` : ''}: ${reason}${hint}`,
      { cause },
    );
  } finally {
    clearTimeout(notice);
  }
}
