// Teaches this process to `require` and `import` a project's sources.
import Module, { createRequire, register } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel } from 'node:worker_threads';
import ts from '#typescript';
import { compile } from './compile.js';
import { LAZY_IMPORT } from './emit.js';
import {
  ASSET,
  BUNDLER_QUERY,
  NEEDS_COMPILING,
  OWN_PACKAGE,
  SCRIPT,
  isForBundler,
  isInstalled,
} from './file-kinds.js';
import { isEsmByName, type Format } from './formats.js';
import type { Compiled } from './hooks.js';
import { Resolver, askNode } from './resolver.js';

interface CommonJsModule {
  exports: unknown;
  _compile(code: string, file: string, format: Format): void;
}

/** The parts of the CommonJS loader that tools patch. Node 20 has no public hooks for `require`. */
interface CommonJsLoader {
  _resolveFilename: (
    specifier: string,
    parent: { filename?: string | null } | undefined,
    isMain?: boolean,
    options?: { paths?: string[] },
  ) => string;
  _extensions: Record<string, (module: CommonJsModule, file: string) => void>;
}

type NativeImport = (specifier: string) => Promise<unknown>;

/** What a bundler would make of an asset, as far as a machine can depend on it. */
function exportsOfAsset(id: string): object {
  const file = id.replace(BUNDLER_QUERY, '');
  const query = new URLSearchParams(id.slice(file.length));
  if (query.has('raw')) return { __esModule: true, default: ts.sys.readFile(file) };
  return query.has('url') ? { __esModule: true, default: file } : {};
}

/** Node's `require` would run such a file as JavaScript, which a line of YAML may happen to be. */
function needsPlugIn(file: string): boolean {
  return path.extname(file) !== '' && !SCRIPT.test(file) && !isInstalled(file);
}

/** What `import()` gives for a CommonJS module in the output of `tsc`. */
function namespaceOf(exported: unknown): unknown {
  const fields = Object(exported) as { __esModule?: boolean };
  return fields.__esModule ? fields : { ...fields, default: exported };
}

export class Loader {
  /** Every file that has been compiled, in the format that it was first wanted in. */
  readonly compiled: Compiled = new Map();
  /** The code for `require`. A call of it is not seen until it runs, so it may want an ES module again as CommonJS. */
  readonly #commonJs = new Map<string, string>();
  readonly #resolver: Resolver;
  readonly #channel = new MessageChannel();

  constructor(readonly entry: string) {
    this.#resolver = new Resolver(entry);
    this.#compile(entry);
    this.#hookRequire();
    const ownUrl = pathToFileURL(require.resolve('./hooks.js')).href;
    const port = this.#channel.port2;
    register(ownUrl, { data: { port, ownUrl }, transferList: [port] });
    Reflect.set(globalThis, Symbol.for(LAZY_IMPORT), this.#importLazily.bind(this));
  }

  /** Runs the entry. Its exports come in a box, in case one of their names is `then`. */
  async run(): Promise<{ exported: unknown }> {
    const { entry } = this;
    if (this.compiled.get(entry)?.format === 'commonjs') {
      try {
        return { exported: createRequire(entry)(entry) };
      } catch (error) {
        if ((error as NodeJS.ErrnoException | undefined)?.code !== 'ERR_REQUIRE_ASYNC_MODULE') throw error;
        // A package has a top-level await. The files that have run stay, and the rest become ES modules.
        for (const file of this.compiled.keys()) if (!(file in require.cache)) this.compiled.delete(file);
        this.#compile(entry, 'module');
      }
    }
    return { exported: await import(pathToFileURL(entry).href) };
  }

  #compile(file: string, format?: Format): void {
    const fresh: Compiled = new Map();
    for (const [name, output] of compile(file, this.#resolver, format)) {
      if (output.format === 'commonjs' && !this.#commonJs.has(name)) this.#commonJs.set(name, output.code);
      if (this.compiled.has(name)) continue;
      this.compiled.set(name, output);
      fresh.set(name, output);
    }
    this.#channel.port1.postMessage(fresh);
  }

  #hookRequire(): void {
    const internals = Module as unknown as CommonJsLoader;
    const { _resolveFilename: resolveByNode, _extensions: extensions } = internals;
    internals._resolveFilename = (specifier, parent, isMain, options) => {
      const byNode = (): string =>
        resolveByNode.call(Module, specifier, OWN_PACKAGE.test(specifier) ? module : parent, isMain, options);
      return parent?.filename && !options?.paths
        ? this.#resolveRequired(specifier, parent.filename, byNode)
        : byNode();
    };

    const loadJavaScript = extensions['.js'];
    const loadFile: typeof loadJavaScript = (target, file) => {
      if (NEEDS_COMPILING.test(file) && !this.#commonJs.has(file)) this.#compile(file, 'commonjs');
      const commonJs = this.#commonJs.get(file);
      const esm = NEEDS_COMPILING.test(file) ? this.compiled.get(file)?.code : undefined;
      if (commonJs !== undefined) target._compile(commonJs, file, 'commonjs');
      else if (esm !== undefined) target._compile(esm, file, 'module');
      else if (isForBundler(file)) target.exports = exportsOfAsset(file);
      else if (needsPlugIn(file))
        throw new Error(`Unknown file extension "${path.extname(file)}" for ${file}`);
      else loadJavaScript(target, file);
    };
    for (const extension of ['.js', '.ts', '.cts', '.tsx', '.jsx']) extensions[extension] = loadFile;
  }

  #resolveRequired(specifier: string, from: string, byNode: () => string): string {
    // A facade of the hooks for `import`, or `run`, asks for a file that is already resolved.
    if (specifier === from) return from;
    const own = this.compiled.has(from) ? this.#resolver.resolve(specifier, from) : undefined;
    if (own?.isOwn && own.code) return own.code;
    try {
      return byNode();
    } catch (error) {
      const { code } = own ?? (isInstalled(from) ? {} : this.#resolver.resolve(specifier, from));
      if (code !== undefined) return code;
      // Only the bundler may know where an asset is.
      if (ASSET.test(specifier) && !specifier.endsWith('?raw')) return path.resolve(specifier);
      throw error;
    }
  }

  /** Serves `import()`, whose specifier may be computed, and whose target may be of either format. */
  async #importLazily(given: string, from: string, nativeImport: NativeImport): Promise<unknown> {
    // The importer runs to its end first.
    await Promise.resolve();
    const specifier = /^file:[^?#]*$/.test(given) ? fileURLToPath(given) : given;
    const inCommonJs = this.compiled.get(from)?.format === 'commonjs';
    const { code, isOwn } = this.#resolver.resolve(specifier, from);
    if (isOwn && code !== undefined) {
      if (NEEDS_COMPILING.test(code) && !this.compiled.has(code))
        this.#compile(code, inCommonJs ? undefined : 'module');
      const format = this.compiled.get(code)?.format;
      if (format ? format === 'module' : !inCommonJs || isEsmByName(code))
        return nativeImport(path.isAbsolute(code) ? pathToFileURL(code).href : code);
    } else {
      const file = inCommonJs ? askNode(specifier, from).file : undefined;
      if (file === undefined || isEsmByName(file)) return nativeImport(given);
    }
    return namespaceOf(createRequire(from)(specifier));
  }
}
