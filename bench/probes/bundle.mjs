// The gzipped size of a typical import, minified for a browser, and what each part adds to it.
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build, transform } from 'esbuild';
import { answer } from './measure.mjs';

const TYPICAL = 'Action, Event, Guard, HsmDefinition, SingleThreadedHsm, State, Transitions, from, within';
const PARTS = {
  'reflect-metadata/lite': /reflect-metadata/,
  Decorators: /decorators\//,
  'Reader, with its checks and messages': /reader\//,
  'Chart and planner': /chart\//,
  'Engine: selection, steps and errors':
    /engine\/(select|microstep|macrostep|run|step|failures|configuration|report|resolve|promises)|errors\//,
  'Queue, deferral and async context': /engine\/(sending|event-|waiting|services|async|options)/,
  'Timers and activities': /engine\/jobs|clock\//,
  'Executor, queries, listeners and proxies': /executors\/|engine\/(queries|listener|emit|state-data)/,
};

async function bundle(names, from, folder, conditions, external) {
  const stdin = {
    contents: `export { ${names} } from '${from}';`,
    resolveDir: fileURLToPath(new URL(folder, import.meta.url)),
  };
  const tsconfigRaw = { compilerOptions: { useDefineForClassFields: false } };
  const options = { stdin, bundle: true, format: 'esm', write: false, tsconfigRaw, conditions, external };
  const [small, readable] = await Promise.all(
    [{ minify: true }, { minifyIdentifiers: true }].map((how) => build({ ...options, ...how })),
  );
  return {
    code: small.outputFiles[0].text,
    size: gzipped(small.outputFiles[0].text),
    modules: readable.outputFiles[0].text.split(/^(?=\/\/ \S+$)/m),
  };
}

const gzipped = (text) => gzipSync(text, { level: 9 }).length;

async function sizeOf(modules) {
  const code = modules.join('').replace(/^export \{[^]*/m, '');
  return gzipped((await transform(code, { minify: true })).code);
}

/** Less than any build could be: without reflect-metadata, and with every name shortened. It would not run. */
async function floorOf(conditions) {
  const { code } = await bundle(TYPICAL, 'hsmith', '../..', conditions, ['reflect-metadata']);
  const types = [Object, Array, Map, Set, String, Function, Promise, Symbol, RegExp];
  const builtIn = [Reflect, Math, ...types, ...types.map(({ prototype }) => prototype)]
    .flatMap((each) => Object.getOwnPropertyNames(each))
    .filter((name) => /^\w+$/.test(name));
  const reserveProps = new RegExp(`^(${builtIn.join('|')})$`);
  return gzipped(
    (await transform(code, { minify: true, format: 'esm', mangleProps: /../, reserveProps })).code,
  );
}

await answer(async () => {
  const ours = await bundle(TYPICAL, 'hsmith', '../..');
  // The built core is one file, so its parts are weighed in a bundle of the source.
  const { modules } = await bundle(TYPICAL, './lib/index.ts', '../..');
  const whole = await sizeOf(modules);
  const parts = [];
  for (const [name, pattern] of Object.entries(PARTS)) {
    parts.push([name, whole - (await sizeOf(modules.filter((text) => !pattern.test(text.split('\n')[0]))))]);
  }
  return {
    hsmith: ours.size,
    xstate: (await bundle('assign, createActor, createMachine', 'xstate', '..')).size,
    xstate6: (await bundle('createActor, createMachine', 'xstate6', '..')).size,
    production: (await bundle(TYPICAL, 'hsmith', '../..', ['production'])).size,
    floors: [await floorOf(), await floorOf(['production'])],
    parts,
  };
});
