// Which of a project's files run as ES modules, and which as CommonJS.
import ts from '#typescript';
import { compilerNameOf } from './file-kinds.js';

export type Format = 'module' | 'commonjs';

const BY_NODES_RULES = { module: ts.ModuleKind.NodeNext, moduleResolution: ts.ModuleResolutionKind.NodeNext };

/** Whether a file's extension, or the `type` of its package, makes it an ES module. */
export function isEsmByName(file: string): boolean {
  return (
    ts.getImpliedNodeFormatForFile(compilerNameOf(file), undefined, ts.sys, BY_NODES_RULES) ===
    ts.ModuleKind.ESNext
  );
}

/** Whether a node has `import.meta`, or an `await` outside any function. */
export function needsModuleScope(node: ts.Node, topLevel = true): boolean {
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

export function mustBeEsm(file: ts.SourceFile): boolean {
  return /\.m[jt]s$/.test(file.fileName) || needsModuleScope(file);
}

function exportsAsCommonJs(file: ts.SourceFile): boolean {
  const assignsExports = /^(module\.exports|exports\.[\w$]+)(\.[\w$]+)?\s*=[^=]/;
  return file.statements.some((statement) =>
    ts.isExportAssignment(statement)
      ? statement.isExportEquals
      : !isEsmByName(file.fileName) && assignsExports.test(statement.getText(file)),
  );
}

/** The format that a file must have, if only one will do. */
function requiredFormatOf(file: ts.SourceFile): Format | undefined {
  if (/\.c[jt]s$/.test(file.fileName)) return 'commonjs';
  if (mustBeEsm(file)) return 'module';
  const isScript = !ts.isExternalModule(file) && !isEsmByName(file.fileName);
  return isScript || exportsAsCommonJs(file) ? 'commonjs' : undefined;
}

/** What one file takes from another of the project's, before it runs. */
export interface Dependency {
  readonly from: ts.SourceFile;
  readonly to: ts.SourceFile;
  readonly isRequired: boolean;
}

/**
 * The files that can be either share one format, since CommonJS cannot wait for an ES module. But what is reached by
 * `require` is CommonJS, so that it runs only once.
 */
export function chooseFormats(
  files: readonly ts.SourceFile[],
  dependencies: readonly Dependency[],
  prefersEsm: boolean,
): Map<ts.SourceFile, Format> {
  const required = new Map(files.map((file) => [file, requiredFormatOf(file)]));
  const usual = prefersEsm || [...required.values()].includes('module') ? 'module' : 'commonjs';
  const commonJs = new Set(files.filter((file) => required.get(file) === 'commonjs'));
  const reach = ({ to }: Dependency): void => {
    if (required.get(to) === undefined) commonJs.add(to);
  };
  dependencies.filter(({ isRequired }) => isRequired).forEach(reach);
  for (const file of commonJs) dependencies.filter(({ from }) => from === file).forEach(reach);
  return new Map(
    files.map((file) => [file, commonJs.has(file) ? 'commonjs' : (required.get(file) ?? usual)]),
  );
}
