// Compiles a module and the project's files that it imports, in memory.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import ts from '#typescript';
import { HsmError } from '../errors/hsm-error.js';
import { OWN_PACKAGE, type Compiled } from './hooks.js';
import { describeDiagnostics, optionsFor } from './tsconfig.js';

const isCommonJsName = (file: string): boolean => /\.c[jt]s$/.test(file);

/** Whether a node has `import.meta`, or an `await` outside any function. */
function needsModuleScope(node: ts.Node, topLevel = true): boolean {
  if (ts.isMetaProperty(node)) return node.keywordToken === ts.SyntaxKind.ImportKeyword;
  const awaits =
    ts.isAwaitExpression(node) ||
    (ts.isForOfStatement(node) && node.awaitModifier !== undefined) ||
    (ts.isVariableDeclarationList(node) &&
      (node.flags & ts.NodeFlags.BlockScoped) === Number(ts.NodeFlags.AwaitUsing));
  if (awaits && topLevel) return true;
  return (
    ts.forEachChild(node, (child) => needsModuleScope(child, topLevel && !ts.isFunctionLike(node))) ?? false
  );
}

function canRequire(specifier: string, from: string): boolean {
  try {
    createRequire(from).resolve(specifier);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ERR_PACKAGE_PATH_NOT_EXPORTED';
  }
}

/** The files of one entry. A whole program is used, because one file alone does not show which imports are types. */
class Project {
  readonly imports: Compiled['imports'] = new Map();
  /** Whether it imports a package that only `import` can load. */
  importsEsmPackage = false;
  readonly #options: ts.CompilerOptions;
  readonly #host: ts.CompilerHost;

  constructor(readonly entry: string) {
    const options = (this.#options = optionsFor(entry));
    const host = (this.#host = ts.createCompilerHost(options));
    const cache = ts.createModuleResolutionCache(process.cwd(), (name) => name, options);
    host.resolveModuleNameLiterals = (literals, from) =>
      literals.map(({ text }) => {
        const resolved = ts.resolveModuleName(text, from, options, host, cache).resolvedModule;
        return { resolvedModule: resolved && this.#note(text, from, resolved) };
      });
  }

  #note(specifier: string, from: string, resolved: ts.ResolvedModuleFull): ts.ResolvedModuleFull | undefined {
    const { resolvedFileName: file, isExternalLibraryImport } = resolved;
    const isTypes = /\.d\.[cm]?ts$/.test(file);
    if (isBuiltin(specifier) || OWN_PACKAGE.test(specifier)) return isTypes ? resolved : undefined;
    // A package of the same workspace may have nothing but its TypeScript sources.
    if (isTypes || (isExternalLibraryImport && !/\.[cm]?tsx?$/.test(file))) {
      if (!/\.d\.[cm]?ts$/.test(from) && !canRequire(specifier, from)) this.importsEsmPackage = true;
      return isTypes ? resolved : undefined;
    }
    const known = this.imports.get(path.resolve(from)) ?? new Map<string, string>();
    this.imports.set(path.resolve(from), known.set(specifier, path.resolve(file)));
    return { ...resolved, isExternalLibraryImport: false };
  }

  program(module: ts.ModuleKind): ts.Program {
    return ts.createProgram([this.entry], { ...this.#options, module }, this.#host);
  }
}

function sourcesOf(program: ts.Program): ts.SourceFile[] {
  return program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile && !file.fileName.endsWith('.json'));
}

/** Bytes of a legacy code page do no harm in a comment, but in a string they would change a name unnoticed. */
function warnOfEncoding(file: ts.SourceFile): void {
  const at = file.text.indexOf('\ufffd');
  if (at < 0 || isUtf8(readFileSync(file.fileName))) return;
  const place = `${path.relative('.', file.fileName)}:${String(file.getLineAndCharacterOfPosition(at).line + 1)}`;
  console.error(`hsmith: ${place}: this is not UTF-8, so some characters are lost. Save the file as UTF-8.`);
}

function inModulePackage(file: string): boolean {
  const options = { module: ts.ModuleKind.NodeNext, moduleResolution: ts.ModuleResolutionKind.NodeNext };
  return ts.getImpliedNodeFormatForFile(file, undefined, ts.sys, options) === ts.ModuleKind.ESNext;
}

/** Compiles to ES modules if the package or the code calls for them, and else to CommonJS. Types are not checked. */
export function compile(entry: string, commonJs = false): Compiled {
  const project = new Project(entry);
  let program = project.program(ts.ModuleKind.ESNext);
  if (!program.getSourceFile(entry))
    throw new HsmError('NO_FILE', `Cannot read ${entry}. Check its permissions.`);
  const errors = sourcesOf(program).flatMap((file) => program.getSyntacticDiagnostics(file));
  if (errors.length > 0) throw new HsmError('COMPILE_FAILED', describeDiagnostics(errors));

  const wantsEsm = (file: ts.SourceFile): boolean =>
    /\.m[jt]s$/.test(file.fileName) || needsModuleScope(file);
  const esm =
    !commonJs && (inModulePackage(entry) || project.importsEsmPackage || sourcesOf(program).some(wantsEsm));
  if (!esm) program = project.program(ts.ModuleKind.CommonJS);

  const files: Compiled['files'] = new Map();
  for (const file of sourcesOf(program)) {
    warnOfEncoding(file);
    const name = path.resolve(file.fileName);
    const isModule = ts.isExternalModule(file) || (inModulePackage(name) && !isCommonJsName(name));
    const format =
      (esm || /\.m[jt]s$/.test(name)) && isModule && !isCommonJsName(name) ? 'module' : 'commonjs';
    program.emit(file, (_, code) => {
      // The map names its source from the output folder, which does not exist.
      files.set(name, { format, code: relocate(code, name) });
    });
  }
  return { files, imports: project.imports };
}

function relocate(code: string, file: string): string {
  return code.replace(
    /(\/\/# sourceMappingURL=data:application\/json;base64,)(\S+)\s*$/,
    (_, start: string, data: string) => {
      const map = JSON.parse(Buffer.from(data, 'base64').toString()) as object;
      return (
        start + Buffer.from(JSON.stringify({ ...map, sources: [path.basename(file)] })).toString('base64')
      );
    },
  );
}
