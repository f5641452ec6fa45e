// The command, compiled file by file into a temporary package, and projects to run it in.
import { spawn, spawnSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import ts from 'typescript';

export const root = path.resolve(__dirname, '../..');
let home: string | undefined;

export type Files = Record<string, string | Buffer | object>;

function write(folder: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(
      path.join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
}

function installed(): string {
  if (home) return home;
  const folder = mkdtempSync(path.join(tmpdir(), 'hsmith-cli-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const target = path.join(folder, 'hsmith');
  const compilerOptions = {
    module: ts.ModuleKind.Node16,
    target: ts.ScriptTarget.ES2022,
    useDefineForClassFields: false,
  };
  for (const name of readdirSync(path.join(root, 'lib'), { recursive: true, encoding: 'utf8' })) {
    if (!name.endsWith('.ts')) continue;
    const { outputText } = ts.transpileModule(readFileSync(path.join(root, 'lib', name), 'utf8'), {
      compilerOptions,
      fileName: 'file.cts',
    });
    write(target, { [`dist/cjs/${name.replace(/ts$/, 'js')}`]: outputText });
  }
  write(target, {
    'dist/cjs/index.mjs': "export * from './index.js';",
    'dist/cjs/required.mjs': "export * from './index.js';",
    'dist/typescript/index.js': "module.exports = require('typescript');",
  });
  cpSync(path.join(root, 'package.json'), path.join(target, 'package.json'));
  symlinkSync(path.join(root, 'node_modules'), path.join(target, 'node_modules'), 'junction');
  return (home = folder);
}

const commandLine = (args: string) => [
  path.join(installed(), 'hsmith/dist/cjs/cli/main.js'),
  ...args.split(' ').filter(Boolean),
];

export function project(files: Files): string {
  const folder = mkdtempSync(path.join(installed(), 'a project-'));
  write(folder, { 'package.json': {}, ...files });
  return folder;
}

/** Links a folder of a project into its node_modules, as a workspace does. */
export function link(folder: string, name: string): void {
  mkdirSync(path.join(folder, 'node_modules'), { recursive: true });
  symlinkSync(path.join(folder, 'packages', name), path.join(folder, 'node_modules', name), 'junction');
}

export function hsmith(cwd: string, args: string) {
  return spawnSync(process.execPath, commandLine(args), { cwd, encoding: 'utf8', timeout: 100_000 });
}

export function startHsmith(cwd: string, args: string) {
  return spawn(process.execPath, commandLine(args), { cwd });
}

/** A sound machine's source. Its constructor takes an argument, and fails without one. */
export const DOOR = `
import { Event, Guard, HsmDefinition, State, Transitions, from } from 'hsmith';
@Transitions((m) => [from(m.Shut).on(m.push).when(m.isFree).to(m.Ajar), from(m.Ajar).on(m.push).to(m.Shut)])
export class Door extends HsmDefinition {
  @State() Shut;
  @State() Ajar;
  @Event() push;
  constructor(lock) { super(); this.free = lock.free; }
  @Guard() isFree() { return this.free; }
}
`;
