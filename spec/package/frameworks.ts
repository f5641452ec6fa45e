// A user's project with the packed package and the pinned frameworks, whose programs run with loopback only.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createRequire } from 'node:module';
import { buildSync } from 'esbuild';
import { TSC, equipped, lockedProject, once, project, root, run, tool } from './scratch.js';
import { documented, tsconfig, type Mode } from './settings.js';

/** The folder in which they are installed. */
export const frameworks = once(() => lockedProject('frameworks'));

/** The same for the tools that need a newer Node than the package does. */
export const onNode24 = once(() => lockedProject('node-24'));

/** That Node's program. */
export const node24 = () => path.join(onNode24(), `node_modules/node-linux-${process.arch}/bin/node`);

const QUIET = ['DO_NOT_TRACK=1', 'NEXT_TELEMETRY_DISABLED=1', 'DENO_NO_UPDATE_CHECK=1', 'NO_COLOR=1'];

/** Runs a program with telemetry and update checks off, in a network namespace of its own. */
export const offline = (cwd: string, ...command: string[]): string =>
  run(cwd, 'sh', path.join(root, 'samples/durable-orders/offline.sh'), 'env', ...QUIET, ...command);

export type Options = Mode['options'];

/** Each turns the files of `src` into those of `dist`. */
const COMPILERS = {
  tsc(folder: string): void {
    tool(folder, TSC['tsc 7'], '--noCheck');
  },
  esbuild(folder: string): void {
    buildSync({ absWorkingDir: folder, entryPoints: ['src/*.ts'], outdir: 'dist', target: 'es2022' });
  },
  SWC(folder: string, options: Options): void {
    const swc = createRequire(path.join(equipped(), 'package.json'))('@swc/core') as {
      transformFileSync(file: string, config: object): { code: string };
    };
    const config = JSON.parse(documented(options.experimentalDecorators ? '.swcrc, legacy' : '.swcrc')) as {
      jsc: { transform: object };
    };
    Object.assign(config.jsc.transform, {
      useDefineForClassFields: options.useDefineForClassFields,
      decoratorMetadata: options.emitDecoratorMetadata,
    });
    mkdirSync(path.join(folder, 'dist'));
    for (const name of readdirSync(path.join(folder, 'src'))) {
      const { code } = swc.transformFileSync(path.join(folder, 'src', name), config);
      writeFileSync(path.join(folder, 'dist', name.replace(/ts$/, 'js')), code);
    }
  },
};

export type Compiler = keyof typeof COMPILERS;

/** A project of these files, compiled. */
export function compiled(compiler: Compiler, options: Options, files: Record<string, string>): string {
  const folder = project({ ...files, 'tsconfig.json': tsconfig(options) }, frameworks());
  COMPILERS[compiler](folder, options);
  return folder;
}

/** What a script prints, as JSON. */
export const printedBy = (folder: string, script: string): unknown =>
  JSON.parse(offline(folder, process.execPath, script));

/** The page's Babel settings. */
export const babelConfig = ({ experimentalDecorators: legacy }: Options) =>
  JSON.parse(documented(legacy ? 'babel.config.json, legacy' : 'babel.config.json')) as {
    plugins: unknown[];
  };
