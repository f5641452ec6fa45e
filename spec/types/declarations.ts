// The package's .d.ts files as the build writes them, kept in memory. Users see these and not lib/,
// and the two differ: internal members are stripped.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

export const root = path.resolve(__dirname, '../..');

const manifest = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8')) as {
  exports: Record<string, string | { require?: { types: string } }>;
};

/** The declaration file of each entry point, by the name that imports it. */
export const entryPoints = new Map(
  Object.entries(manifest.exports).flatMap(([subpath, entry]) =>
    typeof entry === 'object' && entry.require
      ? [[`hsmith${subpath.slice(1)}`, path.join(root, entry.require.types)] as const]
      : [],
  ),
);

let emitted: Map<string, string> | undefined;

function declarations(): Map<string, string> {
  if (emitted) return emitted;
  const file = path.join(root, 'tsconfig.build.json');
  const config: unknown = ts.readConfigFile(file, (name) => ts.sys.readFile(name)).config;
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, root, undefined, file);
  const files = new Map<string, string>();
  ts.createProgram(fileNames, { ...options, emitDeclarationOnly: true, noCheck: true }).emit(
    undefined,
    (name, text) => files.set(path.resolve(name), text),
  );
  return (emitted = files);
}

/** Parsing the standard library anew would take longer than most programs' checks. */
const parsed = new Map<string, ts.SourceFile | undefined>();

/** A strict user's program of these sources, by absolute path, which may import the package. */
export function programOf(sources: ReadonlyMap<string, string>, extra: ts.CompilerOptions = {}): ts.Program {
  const options: ts.CompilerOptions = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    types: [],
    paths: Object.fromEntries([...entryPoints].map(([name, file]) => [name, [file]])),
    ...extra,
  };
  const files = new Map([...declarations(), ...sources]);
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => files.get(path.resolve(name)) ?? ts.sys.readFile(name);
  host.fileExists = (name) => files.has(path.resolve(name)) || ts.sys.fileExists(name);
  const parse = host.getSourceFile.bind(host);
  host.getSourceFile = (name, ...rest) => {
    if (sources.has(name)) return parse(name, ...rest);
    if (!parsed.has(name)) parsed.set(name, parse(name, ...rest));
    return parsed.get(name);
  };
  delete host.directoryExists;
  return ts.createProgram([...sources.keys()], options, host);
}
