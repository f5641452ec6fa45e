// Compiles the decorated machines into bench/dist, where `hsmith` is the built package.
import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { decoratedSource, xstateSource } from './sources.mjs';
import { workloads } from './workloads.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const read = (path) => readFileSync(here(path), 'utf8');

function compile(source, file, options) {
  const compilerOptions = { target: 'es2022', module: 'commonjs', ...options };
  writeFileSync(here(`dist/${file}`), ts.transpileModule(source, { compilerOptions }).outputText);
}

export function compileMachines() {
  rmSync(here('dist'), { recursive: true, force: true });
  mkdirSync(here('dist/node_modules'), { recursive: true });
  symlinkSync(here('..'), here('dist/node_modules/hsmith'), 'junction');
  mkdirSync(here('dist/node_modules/empty'));
  writeFileSync(here('dist/node_modules/empty/package.json'), '{ "exports": "./index.js" }');
  writeFileSync(here('dist/node_modules/empty/index.js'), '');
  for (const [name, workload] of Object.entries(workloads))
    compile(name === 'cd' ? read('cd-player.ts') : decoratedSource(workload), `${name}.standard.js`);
  compile(read('cd-player.ts'), 'cd.legacy.js', { experimentalDecorators: true });
  compile(read('applications/machines.ts'), 'applications.js');

  for (const library of ['hsmith', 'xstate', 'xstate6', 'floor']) {
    const source = read(`cold/${library}.${library === 'hsmith' ? 'ts' : 'mjs'}`);
    compile(source, `cold.${library}.cjs`);
    compile(source, `cold.${library}.mjs`, { module: 'esnext' });
  }
  writeFileSync(here('dist/checked.hsmith.mts'), decoratedSource(workloads.ring));
  writeFileSync(here('dist/checked.xstate.mts'), xstateSource(workloads.ring));
}
