// One file's JavaScript, with what a bundler or the other module system would have given it.
import path from 'node:path';
import ts from '#typescript';
import { fileNameOf } from './file-kinds.js';
import { isEsmByName, type Format } from './formats.js';
import type { CompiledFile } from './hooks.js';

/** The key, in the global symbol registry, of the function that serves `import()` in compiled files. */
export const LAZY_IMPORT = 'hsmith.cli.import';
const LAZY_IMPORT_NAME = '__hsmithImport';

const redirectLazyImports: ts.TransformerFactory<ts.SourceFile> = (context) => {
  const visit = (node: ts.Node): ts.Node =>
    node.kind === ts.SyntaxKind.ImportKeyword
      ? context.factory.createIdentifier(LAZY_IMPORT_NAME)
      : ts.visitEachChild(node, visit, context);
  return (file) => (/\bimport\s*\(/.test(file.text) ? ts.visitEachChild(file, visit, context) : file);
};

function lazyImportFor(file: string): string {
  return `function ${LAZY_IMPORT_NAME}(specifier, options) {
    const serve = globalThis[Symbol.for('${LAZY_IMPORT}')];
    return serve(String(specifier), ${JSON.stringify(file)}, (target) => import(target, options));
  }`;
}

/** One line that gives an ES module `import.meta.env`, and the names of CommonJS that it uses and does not declare. */
function preludeFor(source: ts.SourceFile, file: string, checker: ts.TypeChecker): string {
  const values: Record<string, string> = {
    __filename: JSON.stringify(file),
    __dirname: JSON.stringify(path.dirname(file)),
    // Code that was written as an ES module may test for these, to learn that it is one.
    ...(!isEsmByName(file) && {
      require: "process.getBuiltinModule('module').createRequire(import.meta.url)",
      module: '{ exports: {} }',
    }),
  };
  const isDeclared = (name: string): boolean =>
    checker
      .resolveName(name, source, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, true)
      ?.declarations?.some((each) => !(ts.getCombinedModifierFlags(each) & ts.ModifierFlags.Ambient)) ??
    false;
  const missing = Object.keys(values).filter((name) => source.text.includes(name) && !isDeclared(name));
  return ['import.meta.env ??= {};', ...missing.map((name) => `const ${name} = ${values[name]};`)].join(' ');
}

/** The names that a CommonJS file exports, as far as they can be told without running it. */
function exportedNames(source: ts.SourceFile, code: string, checker: ts.TypeChecker): string[] {
  const module = checker.getSymbolAtLocation(source);
  return [
    ...(module ? checker.getExportsOfModule(module).map(({ name }) => name) : []),
    ...[...code.matchAll(/\bexports\.([\p{ID_Continue}$]+)/gu)].map(([, name]) => name),
  ];
}

export function emit(
  program: ts.Program,
  source: ts.SourceFile,
  format: Format,
): Omit<CompiledFile, 'imports'> {
  const file = path.resolve(fileNameOf(source.fileName));
  let code = '';
  let map = { mappings: '' };
  const keep = (name: string, text: string): void => {
    if (name.endsWith('.map')) map = JSON.parse(text) as typeof map;
    else code = text.replace(/^#!/, '//').replace(/\/\/# sourceMappingURL=.*\s*$/, '');
  };
  program.emit(source, keep, undefined, false, { before: [redirectLazyImports] });

  const checker = program.getTypeChecker();
  const isEsm = format === 'module';
  // The semicolon stands for the line of the prelude.
  const sourceMap = JSON.stringify({
    ...map,
    sources: [encodeURIComponent(path.basename(file))],
    mappings: `;${map.mappings}`,
  });
  const lines = [
    isEsm ? preludeFor(source, file, checker) : '',
    code,
    lazyImportFor(file),
    `//# sourceMappingURL=data:application/json;base64,${Buffer.from(sourceMap).toString('base64')}`,
  ];
  // Node finds the names of plain CommonJS by itself.
  const isPlain = /\.c?js$/.test(file) && !ts.isExternalModule(source);
  return {
    format,
    code: lines.join('\n'),
    names: isEsm || isPlain ? undefined : exportedNames(source, code, checker),
  };
}
