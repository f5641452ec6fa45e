// Writes `exports` and `typesVersions` in package.json anew. Each argument adds lib/NAME/index.ts as hsmith/NAME.
import { existsSync, writeFileSync } from 'node:fs';
import { entryPoints, manifest, root } from './manifest.mjs';

process.chdir(root);

function conditionsOf(module) {
  const [cjs, esm] = [`./dist/cjs/${module}`, `./dist/esm/${module}.js`];
  const production = `./dist/production/${module}.js`;
  // Only Node's own loader goes by `module-sync`. A bundler could not follow that file's `require`.
  const quick = module === 'index' && { 'module-sync': './dist/cjs/required.mjs' };
  // Bundlers take `module` for both, and Node's `import` re-exports the CommonJS: one copy either way.
  return {
    import: { types: `${cjs}.d.mts`, production, module: esm, ...quick, node: `${cjs}.mjs`, default: esm },
    require: { types: `${cjs}.d.ts`, production, module: esm, default: `${cjs}.js` },
  };
}

const present = entryPoints.slice(1).map(({ specifier }) => specifier.replace('hsmith/', ''));
const names = [...new Set([...present, ...process.argv.slice(2)])];
const missing = names.find((name) => !existsSync(`lib/${name}/index.ts`));
if (missing !== undefined) {
  console.error(`There is no lib/${missing}/index.ts. Write it first.`);
  process.exit(1);
}

manifest.exports = {
  '.': conditionsOf('index'),
  ...Object.fromEntries(names.map((name) => [`./${name}`, conditionsOf(`${name}/index`)])),
  './package.json': './package.json',
};
manifest.typesVersions = {
  '*': Object.fromEntries(names.map((name) => [name, [manifest.exports[`./${name}`].require.types]])),
};
writeFileSync('package.json', `${JSON.stringify(manifest, null, 2)}\n`);
