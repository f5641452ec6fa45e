// The core as built for Node. Most of a cold start is V8 reading the core, so these give it less to read.
import { transformSync } from 'esbuild';
import MagicString from 'magic-string';
import { Session } from 'node:inspector/promises';
import { runInNewContext } from 'node:vm';
import { minify } from 'terser';

/** Terser always renames private members. While it runs, this letter stands for their `#`. */
const HASH = '\u01c2';

const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A Rollup plugin that drops comments and white space, and shortens every name that no stack trace shows. */
export const compactCore = {
  name: 'compact-core',
  async renderChunk(source, { name }) {
    if (name !== 'core') return null;
    const { code, map } = await minify(source.replaceAll('#', HASH), {
      compress: false,
      ecma: 2022,
      keep_classnames: true,
      keep_fnames: true,
      // A statement a line, since Node prints the whole line on which an uncaught error was thrown.
      format: { semicolons: false },
      sourceMap: true,
    });
    // One character beyond ASCII would make V8 keep the whole file at two bytes a character.
    return { code: code.replaceAll(HASH, '#').replaceAll(/[^\0-~]/g, escaped), map };
  },
};

/** What nearly every program does with the core. */
const FIRST_USE = `
  const { Action, Event, Guard, HsmDefinition, SingleThreadedHsm, State, Transitions, from } = exports;
  @Transitions((m) => [from(m.Off).on(m.press).when(m.mayLight).do(m.light).to(m.On)])
  class Lamp extends HsmDefinition {
    @State Off;
    @State On;
    @Event press;
    @Guard mayLight() { return true; }
    @Action light() {}
  }
  const hsm = new SingleThreadedHsm(new Lamp());
  hsm.start();
  hsm.dispatch('press');`;

/** Where each function of the core ends, of those that run in its first use. */
async function endsOfUsedFunctions(core) {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.startPreciseCoverage');
  const exports = {};
  runInNewContext(core, { exports }, 'core');
  runInNewContext(transformSync(FIRST_USE, { target: 'es2022' }).code, { exports });
  const { result } = await session.post('Profiler.takePreciseCoverage');
  session.disconnect();
  const ranges = result.find(({ url }) => url === 'core').functions.map(({ ranges }) => ranges[0]);
  return new Set(ranges.filter(({ count }) => count > 0).map(({ endOffset }) => endOffset));
}

/**
 * A Rollup plugin that has V8 read once, not twice, the functions that every program runs. V8 skims a function
 * when it loads the file and parses it at its first call, unless it stands in parentheses.
 */
export const eagerCore = {
  name: 'eager-core',
  async renderChunk(source, { name }) {
    if (name !== 'core') return null;
    const used = await endsOfUsedFunctions(source);
    const [useStrict, ...statements] = this.parse(source).body;
    const code = new MagicString(source);
    for (const { type, id, start, end } of statements) {
      if (type !== 'FunctionDeclaration' || !used.has(end)) continue;
      // With `const`, each call would check that the function is defined by then, and dispatch would be slower.
      code.prependRight(start, `\nvar ${id.name}=(`).remove(id.start, id.end).appendLeft(end, ');');
      // To the top, since the declaration was hoisted.
      code.move(start, end, useStrict.end);
    }
    return { code: code.toString(), map: code.generateMap({ hires: true }) };
  },
};
