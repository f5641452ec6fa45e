// Bundles lib/ into a few files for each entry point, as CommonJS and as ES modules. Node loads a few
// files much faster than dozens. Rollup, unlike esbuild, splits CommonJS too, and leaves `const` and `class` as written.
import { transform } from 'esbuild';
import fs from 'node:fs';
import path from 'node:path';
import { rollup } from 'rollup';
import { minify } from 'terser';
import ts from 'typescript';
import { entryPoints, root } from './manifest.mjs';
import { compactCore, eagerCore } from './quick-start.mjs';
import { shortMessages } from './short-messages.mjs';
import { shipSource, sparseMaps } from './source-maps.mjs';

/** Packages that are copied in, with their licences, and the file that each begins at. */
const INLINED = new Map([
  // It is an ES module only, which Jest cannot `require`.
  ['devalue', 'src/index.js'],
  // Installed, it is dozens of files, and takes ten times the room of its code.
  ['@rgrove/parse-xml', 'src/index.ts'],
]);
/** It must run before the polyfill. A file's imports run first, so where the polyfill is imported it keeps its own file. */
const AHEAD_OF_POLYFILL = 'decorators/earlier-polyfill';

const POLYFILL = path.join(root, 'node_modules/reflect-metadata/ReflectLite.js');

const lib = path.join(root, 'lib');
const sourceOf = (module) => path.join(lib, `${module}.ts`);
const isTypeScript = (file) => file.endsWith('.ts');

const { useDefineForClassFields } = ts.readConfigFile(path.join(root, 'tsconfig.build.json'), ts.sys.readFile)
  .config.compilerOptions;

const typescript = {
  name: 'typescript',
  resolveId(specifier, importer) {
    if (INLINED.has(specifier)) return path.join(root, 'node_modules', specifier, INLINED.get(specifier));
    if (!importer || !specifier.startsWith('.')) return importer ? false : specifier;
    const file = path.resolve(path.dirname(importer), specifier);
    return isTypeScript(importer) ? file.replace(/\.js$/, '.ts') : file;
  },
  async transform(source, file) {
    const { code, map } = await transform(source, {
      loader: isTypeScript(file) ? 'ts' : 'js',
      target: 'es2022',
      // React Native's Babel preset refuses them.
      supported: { 'class-static-blocks': false },
      tsconfigRaw: { compilerOptions: { useDefineForClassFields } },
      sourcemap: 'external',
    });
    return { code, map, meta: { forClient: /^['"]use client['"]/m.test(code) } };
  },
};

/** Copies the polyfill into the core. To find it and skip its comments would be a tenth of a cold start. */
const inlinedPolyfill = {
  name: 'inlined-polyfill',
  resolveId: (specifier) => (specifier === 'reflect-metadata/lite' ? POLYFILL : null),
  // Its source is installed anyway, so the package needs no copy for the maps.
  transform: (code, file) => (file === POLYFILL ? { code, map: { mappings: '' } } : null),
};

/** The command finds its own files by their paths, so each stays where it is. */
const command = {
  name: 'command',
  buildStart() {
    for (const name of fs.readdirSync(path.join(lib, 'cli'), { recursive: true })) {
      if (!name.endsWith('.ts') || name.endsWith('.d.ts')) continue;
      const fileName = path.join('cli', name.replace(/ts$/, 'js'));
      const id = path.join(lib, 'cli', name);
      this.emitFile({ type: 'chunk', id, fileName, preserveSignature: 'allow-extension' });
    }
  },
};

/** Puts all that `hsmith` imports in one file, which every entry point shares. Rollup divides the rest by use. */
function coreChunks() {
  let core;
  return (file, { getModuleInfo }) => {
    if (!core) {
      core = new Set(getModuleInfo(sourceOf('index')).importedIds);
      for (const each of core) for (const next of getModuleInfo(each).importedIds) core.add(next);
    }
    if (file === sourceOf(AHEAD_OF_POLYFILL) && !core.has(POLYFILL)) return path.basename(file, '.ts');
    return core.has(file) ? 'core' : undefined;
  };
}

/** Rollup drops directives, and React's server components need this one. */
const useClient = {
  name: 'use-client',
  banner(chunk) {
    return chunk.moduleIds.some((file) => this.getModuleInfo(file).meta.forClient) ? "'use client';" : '';
  },
};

/** Also drops what only the long messages needed. It keeps the annotations that tree shaking goes by. */
const minified = {
  name: 'minified',
  async renderChunk(source) {
    const { code } = await minify(source, {
      module: true,
      ecma: 2020,
      // A function that was moved into its caller would be made anew at each call.
      compress: { inline: false, reduce_funcs: false, pure_getters: false, directives: false, passes: 2 },
      format: { preserve_annotations: true, semicolons: false },
    });
    return code;
  },
};

async function write(folder, format, plugins, sourcemap) {
  const build = await rollup({
    input: Object.fromEntries(entryPoints.map(({ module }) => [module, sourceOf(module)])),
    plugins: plugins,
    onwarn({ code, message }) {
      if (code !== 'MODULE_LEVEL_DIRECTIVE' && code !== 'EMPTY_BUNDLE') throw new Error(message);
    },
  });
  const { output } = await build.write({
    format,
    dir: path.join(root, 'dist', folder),
    manualChunks: coreChunks(),
    onlyExplicitManualChunks: true,
    chunkFileNames: 'shared/[name].js',
    hoistTransitiveImports: false,
    minifyInternalExports: false,
    generatedCode: { preset: 'es2015', symbols: false },
    exports: 'named',
    esModule: true,
    sourcemap,
    sourcemapExcludeSources: true,
    sourcemapPathTransform: shipSource,
  });
  await build.close();
  return output;
}

/** Writes dist/cjs, dist/esm, dist/production and dist/source. Gives the names that each entry point exports, by its module. */
export async function bundle() {
  const forNode = [inlinedPolyfill, typescript, useClient, compactCore, eagerCore, sparseMaps, command];
  await write('cjs', 'cjs', forNode, true);
  const chunks = await write('esm', 'esm', [typescript, useClient, sparseMaps], true);
  await write('production', 'esm', [shortMessages, typescript, useClient, minified], false);
  for (const name of [...INLINED.keys(), 'reflect-metadata'])
    fs.cpSync(
      path.join(root, 'node_modules', name, 'LICENSE'),
      path.join(root, 'dist/source', name, 'LICENSE'),
    );
  return new Map(chunks.filter(({ isEntry }) => isEntry).map(({ name, exports }) => [name, exports]));
}
