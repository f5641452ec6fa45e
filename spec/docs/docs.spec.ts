import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';
import { examplesOf, pages, root, runnerOf } from './examples.js';

const examples = pages.flatMap(examplesOf);

function typeErrors(): string[] {
  const config: unknown = ts.readConfigFile(path.join(root, 'tsconfig.json'), (file) =>
    ts.sys.readFile(file),
  ).config;
  const options: ts.CompilerOptions = {
    ...ts.parseJsonConfigFileContent(config, ts.sys, root).options,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    moduleDetection: ts.ModuleDetectionKind.Force,
    allowJs: true,
  };
  const code = new Map(examples.map(({ file, code }) => [file, code]));
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => code.get(file) ?? ts.sys.readFile(file);
  const program = ts.createProgram([...code.keys()], options, host);
  return [...code.keys()]
    .flatMap((file) => ts.getPreEmitDiagnostics(program, program.getSourceFile(file)))
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host));
}

describe('the docs', () => {
  it('have examples that compile', () => {
    expect(examples).not.to.be.empty;
    expect(typeErrors()).to.deep.equal([]);
  });

  for (const { title, file, code } of examples.filter(({ runs }) => runs)) {
    it(`have an example that runs, and shows true values, at ${title}`, async () => {
      await runnerOf(code, file)(createRequire(file));
    });
  }

  it('link only to files that exist', () => {
    const broken = pages.flatMap((page) =>
      [...readFileSync(path.join(root, page), 'utf8').matchAll(/\]\((?!https?:|#)([^)#\s]+)/g)]
        .filter(([, target]) => !existsSync(path.join(root, path.dirname(page), target)))
        .map(([, target]) => `${page}: ${target}`),
    );
    expect(broken).to.deep.equal([]);
  });
});
