// What a project's tsconfig.json says about the meaning of its code.
import path from 'node:path';
import ts from '#typescript';
import { HsmError } from '../errors/hsm-error.js';

const SHOWN_ERRORS = 5;

/** The options that change what code does, or where its imports lead. The rest concern types and output. */
const KEPT_OPTIONS = [
  'experimentalDecorators',
  'emitDecoratorMetadata',
  'paths',
  'pathsBasePath',
  'baseUrl',
  'rootDirs',
  'moduleSuffixes',
  'customConditions',
  'jsxFactory',
  'jsxFragmentFactory',
  'jsxImportSource',
  'strict',
  'strictNullChecks',
];

export function describeDiagnostics(diagnostics: readonly ts.Diagnostic[]): string {
  const lines = diagnostics.slice(0, SHOWN_ERRORS).map(({ file, start = 0, messageText }) => {
    const text = ts.flattenDiagnosticMessageText(messageText, ' ');
    if (!file) return text;
    const { line, character } = file.getLineAndCharacterOfPosition(start);
    const hint = file.text[start] === '\ufffd' ? ' Save the file as UTF-8.' : '';
    return `${path.relative('.', file.fileName)}:${String(line + 1)}:${String(character + 1)}: ${text}${hint}`;
  });
  const more = diagnostics.length - lines.length;
  return [...lines, ...(more > 0 ? [`and ${String(more)} more`] : [])].join('\n');
}

function readConfig(file: string): ts.ParsedCommandLine {
  const refuse = (diagnostics: readonly ts.Diagnostic[]): never => {
    throw new HsmError(
      'COMPILE_FAILED',
      `Cannot use ${path.relative('.', file)}: ${describeDiagnostics(diagnostics)}`,
    );
  };
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: (fault: ts.Diagnostic) => refuse([fault]) };
  const config = ts.getParsedCommandLineOfConfigFile(file, undefined, host) as ts.ParsedCommandLine;
  // Bad syntax, or a base that is missing or circular. Options of other versions of the compiler are let be.
  const isFatal = ({ code }: ts.Diagnostic): boolean => code < 2000 || [5083, 6053, 18000].includes(code);
  const faults = ts.getConfigFileParsingDiagnostics(config).filter(isFatal);
  return faults.length > 0 ? refuse(faults) : config;
}

/** The options of the nearest tsconfig.json or jsconfig.json, or of the project it refers to that has the file. */
function projectOptions(entry: string): ts.CompilerOptions {
  const [file] = ['tsconfig.json', 'jsconfig.json']
    .flatMap((name) => ts.findConfigFile(path.dirname(entry), (each) => ts.sys.fileExists(each), name) ?? [])
    .sort((left, right) => right.length - left.length) as (string | undefined)[];
  if (file === undefined) return {};
  const config = readConfig(file);
  const hasEntry = ({ fileNames }: ts.ParsedCommandLine): boolean =>
    fileNames.some((name) => path.resolve(name) === entry);
  if (hasEntry(config)) return config.options;
  const referred = config.projectReferences?.map((each) => readConfig(ts.resolveProjectReferencePath(each)));
  return (referred?.find(hasEntry) ?? config).options;
}

export function optionsFor(entry: string): ts.CompilerOptions {
  const own = projectOptions(entry);
  const { target = ts.ScriptTarget.ES2022 } = own;
  return {
    ...Object.fromEntries(KEPT_OPTIONS.map((name) => [name, own[name]])),
    useDefineForClassFields: own.useDefineForClassFields ?? target >= ts.ScriptTarget.ES2022,
    jsx: own.jsx === ts.JsxEmit.React ? own.jsx : ts.JsxEmit.ReactJSX,
    target: ts.ScriptTarget.ES2022,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    allowJs: true,
    inlineSourceMap: true,
    noCheck: true,
    noLib: true,
    types: [],
    // Nothing is written, but the compiler will not emit a JavaScript file over itself.
    outDir: path.join(path.dirname(entry), '.hsmith'),
    rootDir: path.parse(entry).root,
  };
}
