// Builds dist/: CommonJS with types for Node, ES modules for bundlers and browsers.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { bundleTypeScript } from './bundle-typescript.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const require = createRequire(import.meta.url);
process.chdir(root);

/** @param {string[]} flags */
function compile(...flags) {
  const tsc = require.resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json', ...flags], { stdio: 'inherit' });
}

rmSync('dist', { recursive: true, force: true });
bundleTypeScript();
compile();
compile(
  ...'--outDir dist/esm --module esnext --moduleResolution bundler --declaration false --noCheck'.split(' '),
);
writeFileSync('dist/esm/package.json', '{ "type": "module" }\n');

// In Node, `import` re-exports the CommonJS build, so a program that uses both gets one copy.
for (const entry of Object.values(JSON.parse(readFileSync('package.json', 'utf8')).exports)) {
  if (typeof entry === 'string') continue;
  const built = entry.require.default;
  const names = Object.keys(require(`../${built}`));
  writeFileSync(entry.import.node, `export { ${names.join(', ')} } from './index.js';\n`);
  writeFileSync(entry.import.types, "export * from './index.js';\n");
}
