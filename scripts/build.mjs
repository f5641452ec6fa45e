// Builds dist/: CommonJS with types for Node, ES modules for bundlers and browsers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import ts from 'typescript';
import { bundleTypeScript } from './bundle-typescript.mjs';
import { bundle } from './bundle.mjs';
import { entryPoints, root } from './manifest.mjs';

process.chdir(root);

/** Checks the types too. */
async function emitDeclarations() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const args = [tsc, '-p', 'tsconfig.build.json', '--emitDeclarationOnly'];
  const [status] = await once(spawn(process.execPath, args, { stdio: 'inherit' }), 'exit');
  if (status !== 0) throw new Error('The compiler failed.');
}

/** Most declaration files describe what no entry point leads to, and each takes a block of the user's disk. */
function dropUnreachedDeclarations() {
  const reached = new Set(entryPoints.map(({ module }) => path.join('dist/cjs', `${module}.d.ts`)));
  for (const file of reached) {
    for (const { fileName } of ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles) {
      if (fileName.startsWith('.')) reached.add(path.join(file, '..', fileName.replace(/js$/, 'd.ts')));
    }
  }
  for (const name of readdirSync('dist/cjs', { recursive: true })) {
    const file = path.join('dist/cjs', name);
    if (file.endsWith('.d.ts') && !reached.has(file)) rmSync(file);
  }
}

rmSync('dist', { recursive: true, force: true });
const declarations = emitDeclarations();
bundleTypeScript();
const [exportsOf] = await Promise.all([bundle(), declarations]);
dropUnreachedDeclarations();
for (const folder of ['esm', 'production'])
  writeFileSync(`dist/${folder}/package.json`, '{ "type": "module" }\n');

// In Node, `import` re-exports the CommonJS build, so a program that uses both gets one copy.
for (const [module, names] of exportsOf) {
  writeFileSync(`dist/cjs/${module}.mjs`, `export { ${names.join(', ')} } from './index.js';\n`);
  writeFileSync(`dist/cjs/${module}.d.mts`, "export * from './index.js';\n");
}

// To re-export, Node must first scan the file, and to load its scanner takes a fifth of a cold start.
writeFileSync(
  'dist/cjs/required.mjs',
  `import { createRequire } from 'node:module';
const require = createRequire(import.meta.url);
export const { ${exportsOf.get('index').join(', ')} } = require('./shared/core.js');
`,
);
