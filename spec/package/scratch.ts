// A user's project in a temporary folder, with the packed package and the pinned toolchains installed.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

export const root = path.resolve(__dirname, '../..');

export const read = (...parts: string[]) => readFileSync(path.resolve(root, ...parts), 'utf8');

export const manifest = JSON.parse(read('package.json')) as {
  exports: Record<string, string | Record<string, unknown>>;
  bin?: string | Record<string, string>;
  peerDependencies?: Record<string, string>;
  devDependencies: Record<string, string>;
};

/** The name that imports each entry point, such as `hsmith/testing`. */
export const entryPoints = Object.entries(manifest.exports)
  .filter(([, entry]) => typeof entry === 'object')
  .map(([subpath]) => `hsmith${subpath.slice(1)}`);

/** Runs a program and gives its output. If it fails, the error has all that it printed. */
export function run(cwd: string, program: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    cwd,
    encoding: 'utf8',
    timeout: 500_000,
  });
  if (status === 0) return stdout;
  throw new Error(`${program} ${args.join(' ')} failed:\n${error?.message ?? stdout + stderr}`);
}

export const node = (cwd: string, ...args: string[]) => run(cwd, process.execPath, ...args);

export const npm = (cwd: string, ...args: string[]) =>
  run(cwd, 'npm', ...args, '--no-audit', '--no-fund', '--prefer-offline');

/** Makes something on first use. A failure is kept too, so that it is not waited for again by each test. */
export function once<T>(make: () => T): () => T {
  let outcome: { value: T } | { error: unknown } | undefined;
  return () => {
    try {
      outcome ??= { value: make() };
    } catch (error) {
      outcome = { error };
    }
    if ('error' in outcome) throw outcome.error;
    return outcome.value;
  };
}

const temporary = once(() => {
  const folder = realpathSync(mkdtempSync(path.join(tmpdir(), 'hsmith-')));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
});

type Files = Record<string, string | object>;

function folderOf(parent: string, files: Files): string {
  const folder = mkdtempSync(path.join(parent, 'project-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

/** The file that `npm pack` makes. */
export const tarball = once(() => {
  const name = npm(root, 'pack', '--pack-destination', temporary()).trim().split('\n').at(-1)!;
  return path.join(temporary(), name);
});

/** A project with nothing installed but these packages and what they depend on. */
export function projectWith(...packages: string[]): string {
  const folder = folderOf(temporary(), { 'package.json': { private: true } });
  npm(folder, 'install', ...packages);
  return folder;
}

/** A project with the package alone: no toolchain, no optional peer, no types of Node. */
export const bare = once(() => projectWith(tarball()));

/** The package with its optional peers and their types, as this repository has them, and what a folder here locks. */
export function lockedProject(name: string): string {
  const folder = folderOf(temporary(), {});
  cpSync(path.join(__dirname, name), folder, { recursive: true });
  const peers = Object.entries(manifest.peerDependencies ?? {}).flatMap(([name, range]) => {
    const types = manifest.devDependencies[`@types/${name}`];
    return [
      `${name}@${manifest.devDependencies[name] ?? range}`,
      ...(types ? [`@types/${name}@${types}`] : []),
    ];
  });
  npm(folder, 'install', '--ignore-scripts', '--include=dev', tarball(), ...peers);
  return folder;
}

export const equipped = once(() => lockedProject('toolchains'));

/** A folder of these files, an ES module package unless they say otherwise, that sees what `parent` has installed. */
export const project = (files: Files, parent = equipped()) =>
  folderOf(parent, { 'package.json': { type: 'module' }, ...files });

/** Runs a script of one of the toolchains. */
export const tool = (cwd: string, script: string, ...args: string[]) =>
  node(cwd, path.join(equipped(), 'node_modules', script), ...args);

export const TSC = { 'tsc 6': 'typescript/bin/tsc', 'tsc 7': 'typescript-7/bin/tsc' };

/** The sources of a program that prints what `observed` gives. */
export const fixtures = {
  'src/machines.ts': read(__dirname, 'fixtures/machines.ts'),
  'src/main.ts': read(__dirname, 'fixtures/main.ts'),
};
