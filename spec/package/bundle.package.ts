import { runInNewContext } from 'node:vm';
import { decode } from '@jridgewell/sourcemap-codec';
import { expect } from 'chai';
import { buildSync, type BuildOptions } from 'esbuild';
import ts from 'typescript';
import { observed } from './observed.js';
import { bare, entryPoints, fixtures, project, read } from './scratch.js';

function bundle(files: Record<string, string>, options: BuildOptions) {
  const { outputFiles, metafile } = buildSync({
    absWorkingDir: project(files, bare()),
    entryPoints: ['src/main.ts'],
    target: 'es2022',
    ...options,
    bundle: true,
    write: false,
    metafile: true,
  });
  return { code: outputFiles[0].text, ...metafile };
}

function identifiersIn(code: string): Set<string> {
  const names = new Set<string>();
  const visit = (node: ts.Node): void => {
    if (ts.isIdentifier(node)) names.add(node.text);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('bundle.js', code, ts.ScriptTarget.Latest));
  return names;
}

/** The files of lib/ from which the bundle of a program has any code. */
function sourcesIn(program: string): string[] {
  const { code } = bundle({ 'src/main.ts': program }, { format: 'esm', sourcemap: 'inline' });
  const json = Buffer.from(code.slice(code.lastIndexOf('base64,') + 'base64,'.length), 'base64').toString();
  const { sources, mappings } = JSON.parse(json) as { sources: string[]; mappings: string };
  const used = new Set(decode(mappings).flatMap((line) => line.map(([, source]) => source)));
  return sources.filter((_, index) => used.has(index));
}

describe('a bundle of the core', () => {
  const core = () =>
    bundle(
      { 'src/main.ts': "export * from 'hsmith';" },
      { format: 'esm', platform: 'neutral', external: ['reflect-metadata', 'node:*'] },
    );

  it('imports reflect-metadata and nothing else', () => {
    const { inputs, outputs } = core();
    const imports = Object.values(outputs).flatMap((output) => output.imports.map(({ path }) => path));
    expect([...new Set(imports)]).to.deep.equal(['reflect-metadata/lite']);
    const foreign = Object.keys(inputs).filter((file) => !file.includes('node_modules/hsmith/'));
    expect(foreign).to.deep.equal(['src/main.ts']);
  });

  it('holds no module of an add-on', () => {
    const folders = Object.keys(core().inputs)
      .filter((file) => file.includes('dist/esm/'))
      .flatMap((file) => {
        const map = read(bare(), file.slice(file.indexOf('node_modules')) + '.map');
        return [...map.matchAll(/source\/([^/"]+)\//g)].map(([, folder]) => `hsmith/${folder}`);
      });
    expect(folders).to.include('hsmith/engine');
    expect(folders.filter((folder) => entryPoints.includes(folder))).to.deep.equal([]);
  });

  for (const [entry, used, unused] of [
    ['hsmith', 'SingleThreadedHsm', 'AsynchronousHsm defineMachine periodic timeSliced chartOf'],
    ['hsmith', 'AsynchronousHsm', 'SingleThreadedHsm defineMachine periodic timeSliced chartOf'],
    ['hsmith/persist', 'save', 'restore renameState SingleThreadedHsm defineMachine'],
    ['hsmith/diagram', 'toMermaid', 'toDot toPlantUml SingleThreadedHsm defineMachine'],
  ]) {
    it(`leaves out what ${used} does not need`, () => {
      const namesIn = (source: string) =>
        identifiersIn(bundle({ 'src/main.ts': source }, { format: 'esm' }).code);
      const others = unused.split(' ');
      const [all, some] = [
        `export * from 'hsmith'; export * from '${entry}';`,
        `export { ${used} } from '${entry}';`,
      ].map(namesIn);
      expect(others.filter((name) => all.has(name))).to.deep.equal(others);
      expect([used, ...others].filter((name) => some.has(name))).to.deep.equal([used]);
    });
  }

  for (const maker of ['Transitions, State, Event, Action, HsmDefinition', 'defineMachine']) {
    it(`leaves out children unless they are imported, beside ${maker}`, () => {
      const ofChildren = (more: string) =>
        sourcesIn(
          `export { SingleThreadedHsm, AsynchronousHsm, from, within, ${maker}, ${more} } from 'hsmith';`,
        ).flatMap((file) => /executors\/children\/|read-children/.exec(file) ?? []);
      expect(ofChildren('Children, children')).to.include.members(['executors/children/', 'read-children']);
      expect(ofChildren('')).to.deep.equal([]);
    });
  }

  it('names no eval, no Function and no global of Node', () => {
    // Reading a function's source makes no code.
    const code = core().code.replaceAll('Function.prototype.toString', 'sourceOf');
    // To ask whether there is a process needs none.
    const names = identifiersIn(code.replace('globalThis.process?.', 'runtime.'));
    expect([...names]).to.include('SingleThreadedHsm');
    expect(['eval', 'Function', 'require', 'process', 'Buffer'].filter((name) => names.has(name))).to.be
      .empty;
  });

  it('runs where code cannot be made from strings and Node is absent', async () => {
    const { code } = bundle(fixtures, { minify: true });
    const printed = await new Promise<string>((log) => {
      const globals = { console: { log }, queueMicrotask };
      runInNewContext(code, globals, { contextCodeGeneration: { strings: false } });
    });
    expect(JSON.parse(printed)).to.deep.equal(observed());
  });

  for (const platform of ['browser', 'node'] as const) {
    it(`has one copy for import and require together, for ${platform}`, () => {
      const source = "import { State } from 'hsmith'; report(State === require('hsmith').State);";
      let same;
      runInNewContext(bundle({ 'src/main.ts': source }, { platform }).code, {
        report: (answer: boolean) => (same = answer),
      });
      expect(same).to.be.true;
    });
  }
});
