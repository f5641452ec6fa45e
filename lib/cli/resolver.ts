// Where an import leads. The compiler's resolver does the searching, once for types and once for code.
import { realpathSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import ts from '#typescript';
import { BUNDLER_QUERY, DECLARATIONS, NEEDS_COMPILING, OWN_PACKAGE, isInstalled } from './file-kinds.js';
import { isEsmByName } from './formats.js';
import { mappedTarget, sourcesOfOutput } from './package-maps.js';
import { resolutionOptionsFor } from './tsconfig.js';

/** What a specifier stands for. With neither file, it is left to Node. */
export interface Resolution {
  /** What is run: a built-in module, or a path that may end in a bundler's query. */
  readonly code?: string;
  /** Whether the project has the last word. For a built package Node has it, and `code` is for when Node finds nothing. */
  readonly isOwn?: boolean;
  /** The declaration file, which tells what is only a type. */
  readonly types?: string;
}

/** The file that is run in place of one that the compiler looks for. For `notes.txt` it looks for `notes.d.txt.ts`. */
function codeFileFor(sought: string): string | undefined {
  const file = sought.replace(/\.d(\.\w+)\.ts$/, '$1');
  if (DECLARATIONS.test(file)) return undefined;
  return [file, file.replace(/\.\w+$/, (extension) => extension.toUpperCase())].find((each) =>
    ts.sys.fileExists(each),
  );
}

const CODE_ONLY: ts.ModuleResolutionHost = {
  ...ts.sys,
  fileExists: (file) => codeFileFor(file) !== undefined,
  realpath: (file) => file,
};

/** What Node's `require` would load, or the code of its refusal. */
export function askNode(specifier: string, from: string): { file?: string; refusal?: string } {
  try {
    // With `paths`, the command's own hook stands aside.
    return { file: createRequire(from).resolve(specifier, { paths: [path.dirname(from)] }) };
  } catch (error) {
    return { refusal: (error as NodeJS.ErrnoException).code };
  }
}

/** Resolves the imports of one entry's files. */
export class Resolver {
  readonly #entryOptions: ts.CompilerOptions;
  readonly #known = new Map<string, Resolution>();

  constructor(readonly entry: string) {
    this.#entryOptions = resolutionOptionsFor(entry, entry);
  }

  resolve(specifier: string, from: string): Resolution {
    const key = `${from}\0${specifier}`;
    const resolution = this.#known.get(key) ?? this.#resolveAnew(specifier, from);
    this.#known.set(key, resolution);
    return resolution;
  }

  /** The declarations alone, for the imports of a file that is not compiled. */
  typesOf(specifier: string, from: string): string | undefined {
    const file = ts.resolveModuleName(specifier, from, this.#entryOptions, ts.sys).resolvedModule
      ?.resolvedFileName;
    return file !== undefined && DECLARATIONS.test(file) ? file : undefined;
  }

  #resolveAnew(specifier: string, from: string): Resolution {
    if (isBuiltin(specifier) || OWN_PACKAGE.test(specifier)) return { types: this.typesOf(specifier, from) };
    const query = BUNDLER_QUERY.exec(specifier)?.[0];
    if (query !== undefined) {
      const name = specifier.slice(0, -query.length);
      const file = askNode(name, from).file ?? this.resolve(name, from).code;
      return file === undefined ? {} : { code: file + query, isOwn: true };
    }
    const target = mappedTarget(specifier, from, this.#entryOptions.customConditions);
    if (target === undefined) return this.#search(specifier, from);
    if (isBuiltin(target)) return { code: target, isOwn: true };
    // The sources come before their output, which may be stale or not yet built.
    const found = [...sourcesOfOutput(target, from), specifier, target].map((each) =>
      this.#search(each, from),
    );
    return found.find(({ isOwn }) => isOwn !== undefined) ?? {};
  }

  #search(specifier: string, from: string): Resolution {
    const typed = this.#lookUp(specifier, from, ts.sys);
    const types = typed && DECLARATIONS.test(typed.resolvedFileName) ? typed.resolvedFileName : undefined;
    const found = typed && !types ? typed : this.#lookUp(specifier, from, CODE_ONLY);
    const file = found && codeFileFor(found.resolvedFileName);
    if (!found || file === undefined) return { types, code: askNode(specifier, from).file };

    const isPackage =
      (found.isExternalLibraryImport === true || isInstalled(file)) &&
      !(specifier.startsWith('.') && isInstalled(from));
    if (!isPackage) return { code: path.resolve(file), isOwn: true, types };
    // A package of the same workspace may have nothing but its sources. One that is built is run as built.
    const built = types === undefined ? undefined : askNode(specifier, from).file;
    const isOwn = NEEDS_COMPILING.test(file) && (built === undefined || NEEDS_COMPILING.test(built));
    return { code: realpathSync(file), isOwn, types };
  }

  /** Tries the importer's own tsconfig.json before the entry's, and its own kind of module before the other. */
  #lookUp(specifier: string, from: string, host: ts.ModuleResolutionHost): ts.ResolvedModuleFull | undefined {
    const modes: ts.ResolutionMode[] = [ts.ModuleKind.CommonJS, ts.ModuleKind.ESNext];
    if (isEsmByName(from)) modes.reverse();
    for (const options of [resolutionOptionsFor(from, this.entry), this.#entryOptions]) {
      for (const mode of modes) {
        const { resolvedModule } = ts.resolveModuleName(
          specifier,
          from,
          options,
          host,
          undefined,
          undefined,
          mode,
        );
        if (resolvedModule) return resolvedModule;
      }
    }
    return undefined;
  }
}
