import { cpSync, existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { JSDOM } from 'jsdom';
import { until } from '../../samples/durable-orders/until.js';
import { manifest, node, npm, once, project, projectWith, read, root, run, tarball } from './scratch.js';

const TOOLS = [
  'ts-node',
  'typescript',
  'vite',
  '@vitejs/plugin-vue',
  'react-dom',
  'libsql',
  'pg',
  ...Object.keys(manifest.peerDependencies ?? {}),
];

/** A copy of the samples, where `hsmith` can only be the installed package. */
const installed = once(() => {
  const versionOf = (name: string) =>
    (JSON.parse(read('node_modules', name, 'package.json')) as { version: string }).version;
  const parent = projectWith(tarball(), ...TOOLS.map((name) => `${name}@${versionOf(name)}`));
  const tsconfig = {
    compilerOptions: { target: 'es2022', module: 'nodenext', jsx: 'react-jsx', rootDir: '.' },
    'ts-node': { transpileOnly: true, experimentalResolver: true },
  };
  const folder = project({ 'package.json': {}, 'tsconfig.json': tsconfig }, parent);
  const filter = (file: string) => path.basename(file) !== 'node_modules';
  cpSync(path.join(root, 'samples'), path.join(folder, 'samples'), { recursive: true, filter });
  return folder;
});

/** The kinds of line that a script prints. Their order and count, and which printer is lent, may depend on timing. */
function linesOf(cwd: string, script: string): string[] {
  const lines = node(cwd, '-r', 'ts-node/register', script).trim().split('\n');
  return [...new Set(lines.map((line) => line.replace(/printer-\d/, 'printer')))].sort();
}

/** Builds a sample by its own configuration, less the alias that leads to lib/. */
const viteBuild = (folder: string) => `
  import { build, loadConfigFromFile } from 'vite';
  const { config } = await loadConfigFromFile({ command: 'build' }, undefined, '${folder}');
  delete config.resolve.alias;
  const { output } = await build({
    ...config, root: '${folder}', configFile: false, logLevel: 'error', build: { write: false, modulePreload: false },
  });
  console.log(output[0].code);`;

describe('a sample, on the installed package', () => {
  for (const entry of readdirSync(path.join(root, 'samples'), { withFileTypes: true })) {
    if (!entry.isDirectory()) continue;
    const folder = `samples/${entry.name}`;
    const has = (file: string) => existsSync(path.join(root, folder, file));

    if (has('index.html')) {
      it(`${entry.name} builds, and answers a click`, async () => {
        const { window } = new JSDOM(read(folder, 'index.html'), { runScripts: 'outside-only' });
        const { body } = window.document;
        const seen = <T>(what: string, look: () => T) => until(what, () => Promise.resolve(look()), 30_000);
        window.eval(node(installed(), '--input-type=module', '-e', viteBuild(folder)));
        const button = await seen('a button', () => body.querySelector<HTMLElement>('button:enabled'));
        const before = body.textContent;
        button!.click();
        await seen('a change', () => body.textContent !== before && body.querySelector('button'));
        window.close();
      });
    } else {
      const script = `${folder}/main.ts`;
      it(`${script} prints what it does from a clone`, () => {
        const lines = linesOf(installed(), script);
        expect(lines).to.have.length.above(1).and.to.deep.equal(linesOf(root, script));
      });
    }
  }

  it('durable-orders outlives its processes on a Restate server', () => {
    const folder = path.join(installed(), 'samples/durable-orders');
    npm(folder, 'ci', '--ignore-scripts');
    expect(run(folder, 'npm', 'run', 'restate')).to.include('book: Shipped, receipts: 1');
  });
});
