// Node's hooks for `import`, which serve what has been compiled. They run on a thread of their own.
import { readFileSync } from 'node:fs';
import { isBuiltin, type InitializeHook, type LoadHook, type ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { ASSET, OWN_PACKAGE, isForBundler } from './file-kinds.js';

/** What a file asks of one specifier. `code` and `isOwn` are those of its `Resolution`. */
export interface Import {
  readonly code?: string;
  readonly isOwn?: boolean;
  readonly names: readonly string[];
  /** If not, its default import of CommonJS heeds `__esModule`, as it does under `tsc` and bundlers. */
  readonly isWrittenAsEsm: boolean;
}

export interface CompiledFile {
  readonly format: 'module' | 'commonjs';
  readonly code: string;
  /** The exports of a CommonJS file, if Node could not find them in its source. */
  readonly names?: readonly string[];
  readonly imports: ReadonlyMap<string, Import>;
}

/** A module and the project's files that it imports, by absolute path. */
export type Compiled = Map<string, CompiledFile>;

type Wanted = Pick<Import, 'names' | 'isWrittenAsEsm'>;

/** The parameter of a URL that says what its importer wants of a module that may be CommonJS. */
const WANTED = 'hsmith-wanted';

const compiled: Compiled = new Map();
let port: MessagePort;
let ownUrl: string;

const pathOf = (url = ''): string => (url.startsWith('file:') ? fileURLToPath(url) : '');
const urlOf = (code: string): string =>
  isBuiltin(code) ? code.replace(/^(node:)?/, 'node:') : pathToFileURL(code).href;

export const initialize: InitializeHook<{ port: MessagePort; ownUrl: string }> = (data) => {
  ({ port, ownUrl } = data);
};

function receiveCompiled(): void {
  for (let sent = receiveMessageOnPort(port); sent; sent = receiveMessageOnPort(port))
    for (const [file, output] of sent.message as Compiled) compiled.set(file, output);
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  receiveCompiled();
  if (OWN_PACKAGE.test(specifier)) return next(specifier, { ...context, parentURL: ownUrl });
  const asked = compiled.get(pathOf(context.parentURL))?.imports.get(specifier);
  let found: Awaited<ReturnType<ResolveHook>>;
  try {
    found = asked?.isOwn && asked.code ? { url: urlOf(asked.code) } : await next(specifier, context);
  } catch (error) {
    // Only the bundler may know where an asset is.
    const code =
      asked?.code ?? (ASSET.test(specifier) && !specifier.endsWith('?raw') ? specifier : undefined);
    if (code === undefined) throw error;
    found = { url: urlOf(code) };
  }
  const format = compiled.get(pathOf(found.url))?.format ?? found.format;
  if (!asked?.names.length || format === 'module' || !pathOf(found.url))
    return { ...found, shortCircuit: true };
  const url = new URL(found.url);
  url.searchParams.set(WANTED, JSON.stringify({ names: asked.names, isWrittenAsEsm: asked.isWrittenAsEsm }));
  return { url: url.href, shortCircuit: true };
};

/** The part of an ES module that exports the fields of `all`, as a bundler does for CommonJS and JSON. */
function exportsOfAll(names: readonly string[], heedsEsModule: boolean): string {
  const fields = [...new Set(names)].filter((name) => name !== 'default').map((name) => JSON.stringify(name));
  return [
    `export default ${String(heedsEsModule)} && all?.__esModule && 'default' in all ? all.default : all;`,
    ...fields.map(
      (name, index) => `const _${String(index)} = all?.[${name}]; export { _${String(index)} as ${name} };`,
    ),
  ].join('\n');
}

/** An ES module that stands for what the hooks of `require` load. */
function facadeOfRequired(file: string, names: readonly string[]): string {
  return `import { createRequire } from 'node:module';
    const all = createRequire(${JSON.stringify(file)})(${JSON.stringify(file)});
    ${exportsOfAll(names, true)}`;
}

/** An ES module that stands for what Node loads, with the names that Node may fail to find in CommonJS. */
function facadeOfImported(url: string, isCommonJs: boolean, { names, isWrittenAsEsm }: Wanted): string {
  const from = `from ${JSON.stringify(url)};`;
  if (isCommonJs) return `import all ${from} export * ${from} ${exportsOfAll(names, !isWrittenAsEsm)}`;
  return `export * ${from} ${names.includes('default') ? `export { default } ${from}` : ''}`;
}

function keysOfJson(file: string): string[] {
  try {
    const keys = Object.keys(JSON.parse(readFileSync(file, 'utf8').replace(/^\ufeff/, '')) as object);
    return keys.filter((key) => /^[A-Za-z_$][\w$]*$/.test(key));
  } catch {
    // `require` names the fault.
    return [];
  }
}

export const load: LoadHook = async (href, context, next) => {
  const file = pathOf(href);
  if (!file) return next(href, context);
  const serve = (source: string): Awaited<ReturnType<LoadHook>> => ({
    format: 'module',
    source,
    shortCircuit: true,
  });
  const output = compiled.get(file);
  if (output?.format === 'module') return serve(output.code);

  const url = new URL(href);
  const wanted = JSON.parse(url.searchParams.get(WANTED) ?? 'null') as Wanted | null;
  const names =
    output?.names ?? (file.endsWith('.json') ? keysOfJson(file) : isForBundler(file) ? [] : undefined);
  if (names) return serve(facadeOfRequired(file, [...names, ...(wanted?.names ?? [])]));
  if (!wanted) return next(href, context);
  url.searchParams.delete(WANTED);
  const { format } = await next(url.href, context);
  return serve(facadeOfImported(url.href, format === 'commonjs', wanted));
};
