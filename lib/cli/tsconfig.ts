// What a project's tsconfig.json says about the meaning of its code.
import path from 'node:path';
import ts from '#typescript';
import { HsmError } from '../errors/hsm-error.js';
import { fileNameOf } from './file-kinds.js';

const SHOWN_ERRORS = 5;

/** The options that change what code does. The rest concern types and output. */
const MEANING_OPTIONS = [
  'experimentalDecorators',
  'emitDecoratorMetadata',
  'jsxFactory',
  'jsxFragmentFactory',
  'jsxImportSource',
  'strict',
  'strictNullChecks',
];

/** The options that change where imports lead. */
const RESOLUTION_OPTIONS = ['paths', 'pathsBasePath', 'baseUrl', 'rootDirs', 'moduleSuffixes'];

interface Config {
  readonly options: ts.CompilerOptions;
  readonly files: ReadonlySet<string>;
  readonly references: readonly string[];
}

const configs = new Map<string, Config>();

export function describeDiagnostics(diagnostics: readonly ts.Diagnostic[]): string {
  const lines = diagnostics.slice(0, SHOWN_ERRORS).map(({ file, start = 0, messageText }) => {
    const text = ts.flattenDiagnosticMessageText(messageText, ' ');
    if (!file) return text;
    const { line, character } = file.getLineAndCharacterOfPosition(start);
    const hint = file.text[start] === '\ufffd' ? ' Save the file as UTF-8.' : '';
    return `${path.relative('.', fileNameOf(file.fileName))}:${String(line + 1)}:${String(character + 1)}: ${text}${hint}`;
  });
  const more = diagnostics.length - lines.length;
  return [...lines, ...(more > 0 ? [`and ${String(more)} more`] : [])].join('\n');
}

function parseConfig(file: string): ts.ParsedCommandLine {
  const refuse = (diagnostics: readonly ts.Diagnostic[]): never => {
    throw new HsmError(
      'COMPILE_FAILED',
      `Cannot use ${path.relative('.', file)}: ${describeDiagnostics(diagnostics)}`,
    );
  };
  const host: ts.ParseConfigFileHost = {
    ...ts.sys,
    readDirectory: (folder, extensions, ...filters) =>
      ts.sys.readDirectory(
        folder,
        extensions.flatMap((each) => [each, each.toUpperCase()]),
        ...filters,
      ),
    onUnRecoverableConfigFileDiagnostic: (fault) => refuse([fault]),
  };
  const config = ts.getParsedCommandLineOfConfigFile(file, undefined, host) as ts.ParsedCommandLine;
  // Bad syntax, or a base that is missing or circular. Options of other versions of the compiler are let be.
  const isFatal = ({ code }: ts.Diagnostic): boolean => code < 2000 || [5083, 6053, 18000].includes(code);
  const faults = ts.getConfigFileParsingDiagnostics(config).filter(isFatal);
  return faults.length > 0 ? refuse(faults) : config;
}

function readConfig(file: string): Config {
  let config = configs.get(file);
  if (!config) {
    const { options, fileNames, projectReferences = [] } = parseConfig(file);
    const references = projectReferences.map((each) => ts.resolveProjectReferencePath(each));
    config = { options, references, files: new Set(fileNames.map((name) => path.resolve(name))) };
    configs.set(file, config);
  }
  return config;
}

/** The options of the nearest tsconfig.json or jsconfig.json, or of the project it refers to that has the file. */
function projectOptions(source: string): ts.CompilerOptions {
  const [file] = ['tsconfig.json', 'jsconfig.json']
    .flatMap((name) => ts.findConfigFile(path.dirname(source), (each) => ts.sys.fileExists(each), name) ?? [])
    .sort((left, right) => right.length - left.length) as (string | undefined)[];
  if (file === undefined) return {};
  const config = readConfig(file);
  if (config.files.has(source)) return config.options;
  return (config.references.map(readConfig).find(({ files }) => files.has(source)) ?? config).options;
}

/** The options of an imported file's project. Its tsconfig.json may extend one that only its authors have installed. */
export function nearestOptions(source: string): ts.CompilerOptions {
  try {
    return projectOptions(source);
  } catch (error) {
    if (error instanceof HsmError) return {};
    throw error;
  }
}

function pick(options: ts.CompilerOptions, names: readonly string[]): ts.CompilerOptions {
  return Object.fromEntries(names.map((name) => [name, options[name]]));
}

/** The options for resolving the imports of a file. The conditions are the entry's, as they would be a bundler's. */
export function resolutionOptionsFor(source: string, entry: string): ts.CompilerOptions {
  return {
    ...pick(nearestOptions(source), RESOLUTION_OPTIONS),
    customConditions: [...(projectOptions(entry).customConditions ?? []), 'node'],
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    resolveJsonModule: true,
    allowJs: true,
  };
}

/** The options for compiling an entry and what it imports. */
export function optionsFor(entry: string): ts.CompilerOptions {
  const own = projectOptions(entry);
  const { target = ts.ScriptTarget.ES2022 } = own;
  return {
    ...pick(own, MEANING_OPTIONS),
    useDefineForClassFields: own.useDefineForClassFields ?? target >= ts.ScriptTarget.ES2022,
    jsx: own.jsx === ts.JsxEmit.React ? own.jsx : ts.JsxEmit.ReactJSX,
    target: ts.ScriptTarget.ES2022,
    // Under this, each file has a format of its own.
    module: ts.ModuleKind.NodeNext,
    moduleDetection: ts.ModuleDetectionKind.Auto,
    allowJs: true,
    // A script may not be written for strict mode. A module is strict in any case.
    alwaysStrict: false,
    sourceMap: true,
    noCheck: true,
    noLib: true,
    types: [],
    // Nothing is written, so a JavaScript file may be emitted under its own name.
    suppressOutputPathCheck: true,
  };
}
