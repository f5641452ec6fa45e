// Compiles a module and the project's files that it imports, in memory. Types are not checked.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import ts from '#typescript';
import { HsmError } from '../errors/hsm-error.js';
import { emit } from './emit.js';
import { NEEDS_COMPILING, SCRIPT, compilerNameOf, fileNameOf } from './file-kinds.js';
import {
  chooseFormats,
  isEsmByName,
  mustBeEsm,
  needsModuleScope,
  type Dependency,
  type Format,
} from './formats.js';
import type { Compiled, Import } from './hooks.js';
import { askNode, type Resolution, type Resolver } from './resolver.js';
import { describeDiagnostics, optionsFor } from './tsconfig.js';

/** One specifier in one of the project's files. */
interface Use extends Resolution {
  readonly source: ts.SourceFile;
  readonly specifier: ts.StringLiteralLike;
}

const pathOf = ({ fileName }: ts.SourceFile): string => path.resolve(fileNameOf(fileName));

/** How a specifier is used. `import()` is lazy, and an import of types is erased. */
function kindOf({ parent }: ts.StringLiteralLike): 'import' | 'require' | 'other' {
  if (ts.isImportDeclaration(parent))
    return parent.importClause?.phaseModifier === ts.SyntaxKind.TypeKeyword ? 'other' : 'import';
  if (ts.isExportDeclaration(parent)) return parent.isTypeOnly ? 'other' : 'import';
  const isCall = ts.isCallExpression(parent) && ts.isIdentifier(parent.expression);
  return isCall || ts.isExternalModuleReference(parent) ? 'require' : 'other';
}

/** The exports that an import or a re-export asks for by name. */
function namesAskedBy({ parent }: ts.StringLiteralLike): string[] {
  const clause = ts.isImportDeclaration(parent) ? parent.importClause : undefined;
  const list = ts.isExportDeclaration(parent) ? parent.exportClause : clause?.namedBindings;
  const elements = list && 'elements' in list ? [...list.elements] : [];
  return [
    ...(clause?.name ? ['default'] : []),
    ...elements.map((each) => (each.propertyName ?? each.name).text),
  ];
}

/** The files of one entry. A whole program is used, because one file alone does not show which imports are types. */
class Project {
  /** The imports of the latest program. */
  uses: Use[] = [];
  /** JavaScript that has declarations. The compiler would read those in its place, so it is a root of its own. */
  readonly #generated = new Set<string>();
  readonly #options: ts.CompilerOptions;
  readonly #host: ts.CompilerHost;

  constructor(
    readonly entry: string,
    readonly resolver: Resolver,
  ) {
    this.#options = optionsFor(entry);
    const host = (this.#host = ts.createCompilerHost(this.#options));
    const parsed = new Map<string, ts.SourceFile>();
    host.getSourceFile = (name, settings) => {
      const text = parsed.has(name) ? undefined : ts.sys.readFile(fileNameOf(name));
      // With its usual settings, the compiler would take any .cjs file for a module, and make it strict.
      const how = name.endsWith('.cjs') ? ts.ScriptTarget.ES2022 : settings;
      if (text !== undefined) parsed.set(name, ts.createSourceFile(name, text, how, true));
      return parsed.get(name);
    };
    host.resolveModuleNameLiterals = (specifiers, _name, _reference, _options, source) => {
      const isCompiled = this.needsCompiling(source);
      return specifiers.map((specifier) => {
        const file = isCompiled
          ? this.#follow(specifier, source)
          : resolver.typesOf(specifier.text, source.fileName);
        return {
          resolvedModule:
            file === undefined ? undefined : { resolvedFileName: file, extension: extensionOf(file) },
        };
      });
    };
  }

  /** Notes an import, and gives the file that the compiler is to read for it. */
  #follow(specifier: ts.StringLiteralLike, source: ts.SourceFile): string | undefined {
    const resolution = this.resolver.resolve(specifier.text, pathOf(source));
    this.uses.push({ ...resolution, source, specifier });
    const { code = '', isOwn, types } = resolution;
    if (!isOwn || !SCRIPT.test(code)) return types;
    if (types === undefined || NEEDS_COMPILING.test(code)) return compilerNameOf(code);
    this.#generated.add(code);
    return types;
  }

  /** Generated code is left to Node, unless it may be meant for a bundler and import as only that allows. */
  needsCompiling(source: ts.SourceFile): boolean {
    if (source.isDeclarationFile) return false;
    return !this.#generated.has(pathOf(source)) || (ts.isExternalModule(source) && !mustBeEsm(source));
  }

  program(): ts.Program {
    this.uses = [];
    const { size } = this.#generated;
    const program = ts.createProgram(
      [this.entry, ...this.#generated].map(compilerNameOf),
      this.#options,
      this.#host,
    );
    return this.#generated.size > size ? this.program() : program;
  }
}

function extensionOf(file: string): string {
  return /(\.d(\.\w+)?(?=\.[cm]?ts$))?\.\w+$/.exec(file)?.[0] ?? '';
}

/** Bytes of a legacy code page do no harm in a comment, but in a string they would change a name unnoticed. */
function warnOfEncoding(source: ts.SourceFile): void {
  const at = source.text.indexOf('\ufffd');
  if (at < 0 || isUtf8(readFileSync(pathOf(source)))) return;
  const place = `${path.relative('.', pathOf(source))}:${String(source.getLineAndCharacterOfPosition(at).line + 1)}`;
  console.error(`hsmith: ${place}: this is not UTF-8, so some characters are lost. Save the file as UTF-8.`);
}

function dependenciesIn(program: ts.Program, uses: readonly Use[]): Dependency[] {
  return uses.flatMap(({ source, specifier, code }) => {
    const to = code === undefined ? undefined : program.getSourceFile(compilerNameOf(code));
    const kind = kindOf(specifier);
    return to && kind !== 'other' ? [{ from: source, to, isRequired: kind === 'require' }] : [];
  });
}

function needsImport({ source, specifier, isOwn }: Use): boolean {
  if (isOwn || kindOf(specifier) !== 'import') return false;
  return askNode(specifier.text, pathOf(source)).refusal === 'ERR_PACKAGE_PATH_NOT_EXPORTED';
}

function importsOf(source: ts.SourceFile, uses: readonly Use[]): Map<string, Import> {
  const imports = new Map<string, Import>();
  const isWrittenAsEsm = isEsmByName(source.fileName);
  for (const { specifier, code, isOwn } of uses.filter((use) => use.source === source)) {
    const names = [...(imports.get(specifier.text)?.names ?? []), ...namesAskedBy(specifier)];
    imports.set(specifier.text, { code, isOwn, names, isWrittenAsEsm });
  }
  return imports;
}

/**
 * Compiles to ES modules if the package or the code calls for them, and else to CommonJS.
 * With a `format`, the entry is wanted by a running file of that format.
 */
export function compile(entry: string, resolver: Resolver, format?: Format): Compiled {
  const project = new Project(entry, resolver);
  const draft = project.program();
  const root = draft.getSourceFile(compilerNameOf(entry));
  if (!root) throw new HsmError('NO_FILE', `Cannot read ${entry}. Check its permissions.`);
  const sources = draft.getSourceFiles().filter((source) => project.needsCompiling(source));
  const errors = sources.flatMap((source) => draft.getSyntacticDiagnostics(source));
  if (errors.length > 0) throw new HsmError('COMPILE_FAILED', describeDiagnostics(errors));
  sources.forEach(warnOfEncoding);

  const formats =
    format === 'commonjs'
      ? new Map<ts.SourceFile, Format>(
          sources.map((source) => [source, needsModuleScope(source) ? 'module' : format]),
        )
      : chooseFormats(
          sources,
          dependenciesIn(draft, project.uses),
          format === 'module' || isEsmByName(entry) || project.uses.some(needsImport),
        );
  for (const [source, each] of formats)
    source.impliedNodeFormat = each === 'module' ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS;
  // A program files its imports under their formats, so the draft no longer holds.
  const program = project.program();
  return new Map(
    [...formats].map(([source, each]) => [
      pathOf(source),
      { ...emit(program, source, each), imports: importsOf(source, project.uses) },
    ]),
  );
}
