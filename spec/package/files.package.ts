import { readdirSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import path from 'node:path';
import { expect } from 'chai';
import { bare, entryPoints, equipped, node, project, read } from './scratch.js';

const dist = () => path.join(bare(), 'node_modules/hsmith/dist');

const scriptsOf = (format: string) =>
  readdirSync(path.join(dist(), format), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.js'))
    .map((name) => path.join(dist(), format, name));

/** The line and column, both from 0, at which a text first holds a phrase. */
function placeOf(phrase: string, text: string): [number, number] {
  expect(text).to.include(phrase);
  const lines = text.slice(0, text.indexOf(phrase)).split('\n');
  return [lines.length - 1, lines.at(-1)!.length];
}

describe("the package's files", () => {
  for (const name of entryPoints) {
    const most = name === 'hsmith' ? 2 : 10;
    it(`are at most ${most} for ${name}`, () => {
      const program = `require('${name}'); console.log(Object.keys(require.cache).join('\\n'))`;
      const own = node(equipped(), '-e', program)
        .split('\n')
        .filter((file) => file.includes('node_modules/hsmith/'));
      expect(own).to.have.length.within(1, most);
    });
  }

  it('keep the names of the classes and functions that they export', () => {
    const program = `
      const renamed = ${JSON.stringify(entryPoints)}
        .flatMap((entry) => Object.values(require(entry)))
        .map((value) => (typeof value === 'function' ? value.name : ''))
        .filter((name) => /^_|\\$/.test(name));
      console.log(JSON.stringify(renamed));`;
    expect(JSON.parse(node(equipped(), '-e', program))).to.deep.equal([]);
  });

  it('give the source and line of each frame in a stack trace', () => {
    const program = `
      import { SingleThreadedHsm, defineMachine } from 'hsmith';
      import { restore } from 'hsmith/persist';
      try {
        restore(new SingleThreadedHsm(new (defineMachine().states('Only').build())()), '{}');
      } catch (error) {
        console.log(error.stack);
      }`;
    const stack = node(project({ 'main.js': program }, bare()), '--enable-source-maps', 'main.js');
    const places = stack.matchAll(/([^\s(]+\/hsmith\/dist\/[^:]+):(\d+):(\d+)/g);
    const frames = [...places].map(([, file, line, column]) => {
      const lines = read(file).split('\n');
      return { file, code: lines[+line - 1].slice(+column - 1) };
    });
    expect(frames).to.have.length.above(1);
    expect(frames[0].code).to.match(/^new HsmError\(/);
    for (const { file, code } of frames) expect(`${file} ${code}`).to.match(/\.ts (new )?[#\w.]+\(/);
  });

  it('name each function of the core in a stack trace, with or without source maps', () => {
    const program = `
      import { AsynchronousHsm, defineMachine, from } from 'hsmith';
      Error.stackTraceLimit = Infinity;
      const Lamp = defineMachine().states('Off').events('press')
        .transitions((m) => [from(m.Off).on(m.press).do(() => console.log(new Error().stack))]).build();
      const hsm = new AsynchronousHsm(new Lamp());
      await hsm.start();
      await hsm.dispatch('press');`;
    const folder = project({ 'main.js': program }, bare());
    const namesWith = (...flags: string[]) =>
      [...node(folder, ...flags, 'main.js').matchAll(/at (\S+) .*hsmith.dist/g)].map(([, name]) => name);
    const names = namesWith();
    expect(namesWith('--enable-source-maps')).to.deep.equal(names);
    expect(names).to.include.members(['execute', 'AsynchronousHsm.dispatch']);
    expect(names.filter((name) => /(^|[.#])\w\w?$/.test(name))).to.deep.equal([]);
  });

  it("keep the core's private members private and named, and its lines short", () => {
    const core = read(dist(), 'cjs/shared/core.js');
    expect(core).to.include('this.#slots');
    expect(core.split('\n').filter((line) => line.length > 1000 || /[^\t -~]/.test(line.trim()))).to.be.empty;
  });

  it('have the licences of the packages that are copied into them', () => {
    for (const name of ['devalue', '@rgrove/parse-xml', 'reflect-metadata'])
      expect(read(dist(), 'source', name, 'LICENSE')).to.equal(read('node_modules', name, 'LICENSE'));
  });

  it('read SCXML, and say where it is malformed, with the parser that is copied into them', () => {
    const program = `
      const { chartOf } = require('hsmith');
      const { parseScxml } = require('hsmith/scxml');
      const chart = (body) => parseScxml('<scxml xmlns="http://www.w3.org/2005/07/scxml">\\n' + body + '</scxml>');
      console.log(chartOf(chart('<state id="caf&#233;"/>')).states[0].id);
      try {
        chart('<state id="a">');
      } catch (error) {
        console.log(error.message);
      }`;
    expect(node(bare(), '-e', program)).to.match(/^café\nSCXML, line 2, column 15: .*end tag/);
  });

  for (const format of ['cjs', 'esm']) {
    const mapOf = (file: string) => {
      const [, name] = /\/\/# sourceMappingURL=(.*)\n*$/.exec(read(file))!;
      return JSON.parse(read(path.dirname(file), name)) as SourceMapPayload;
    };
    const sourcesOf = (file: string) => mapOf(file).sources.map((name) => path.resolve(file, '..', name));

    it(`hold each module once, and its source, in dist/${format}`, () => {
      const sources = scriptsOf(format).flatMap(sourcesOf);
      expect(sources).to.include(path.join(dist(), 'source/errors/hsm-error.ts'));
      expect(sources).to.deep.equal([...new Set(sources)]);
      for (const source of sources) expect(read(source)).not.to.be.empty;
    });

    it(`map a place in the core to its source, in dist/${format}`, () => {
      const core = path.join(dist(), format, 'shared/core.js');
      const phrase = 'class SingleThreadedHsm ';
      const entry = new SourceMap(mapOf(core)).findEntry(...placeOf(phrase, read(core)));
      const { originalSource, originalLine } = entry as Record<string, string & number>;
      expect(read(path.dirname(core), originalSource).split('\n')[originalLine]).to.include(
        'class SingleThreadedHsm',
      );
    });

    it(`mark React's hooks, and nothing else, as code for the client, in dist/${format}`, () => {
      const marked = scriptsOf(format).filter((file) => read(file).startsWith("'use client';"));
      expect(marked).to.deep.equal([path.join(dist(), format, 'react/index.js')]);
    });
  }
});
