// Puts a minified, gzipped TypeScript compiler in dist/, for the command. As a dependency it would take 24 MB.
// The command imports it as `#typescript`, which package.json maps to this copy and a bundler must leave external.
import { transformSync } from 'esbuild';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';

const require = createRequire(import.meta.url);

const LOADER = `// The TypeScript compiler, which is gzipped to keep the install small.
const file = require('node:path').join(__dirname, 'typescript.js');
const source = require('node:zlib').gunzipSync(require('node:fs').readFileSync(file + '.gz')).toString();
const names = ['exports', 'require', 'module', '__filename', '__dirname'];
require('node:vm').compileFunction(source, names, { filename: file })(exports, require, module, file, __dirname);
`;

export function bundleTypeScript() {
  const folder = new URL('../dist/typescript/', import.meta.url);
  mkdirSync(folder, { recursive: true });
  const { version } = require('typescript/package.json');
  const { code } = transformSync(readFileSync(require.resolve('typescript'), 'utf8'), {
    minify: true,
    target: 'node20',
    legalComments: 'inline',
    // The Apache licence asks that a changed file says so, and that the licence and notices go with it.
    banner: `// TypeScript ${version}, changed by minifying. See LICENSE.txt and ThirdPartyNoticeText.txt in this folder.`,
  });
  writeFileSync(new URL('typescript.js.gz', folder), gzipSync(code, { level: 9 }));
  writeFileSync(new URL('index.js', folder), LOADER);
  for (const name of ['LICENSE.txt', 'ThirdPartyNoticeText.txt'])
    copyFileSync(require.resolve(`typescript/${name}`), new URL(name, folder));
}
