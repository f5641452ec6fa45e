import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { toDot, toMermaid, toPlantUml, toTable } from 'hsmith/diagram';
import { readScxmlChart, toScxml } from 'hsmith/scxml';
import { runCommand } from '../../lib/cli/commands.js';
import { simulationOf } from '../../lib/cli/simulation.js';
import { CdPlayer, Stereo } from '../../samples/cd-player/cd-player.js';
import { DOOR, hsmith, project, root, startHsmith, type Files } from './support.js';

const ESM = { 'package.json': { type: 'module' } };
const LEGACY = `
  import { Action, Event, HsmDefinition, State, Transitions, from } from 'hsmith';
  import { Key, Inner } from '@parts/inner';
  export { Key } from '@parts/inner';
  @Transitions((m) => [from(m.Inside).on(m.turn).do(m.keep)])
  export class Door extends HsmDefinition {
    @State() Inside!: Inner;
    @Event() turn!: Event<Key>;
    @Action() keep(key: Key) {}
  }`;
const legacy = {
  'base.json': {
    compilerOptions: {
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      paths: { '@parts/*': ['./src/parts/*'] },
    },
  },
  'tsconfig.json': '// comment\n{ "extends": "./base.json", }',
  'src/door.ts': LEGACY,
  'src/parts/inner.ts': `import { HsmDefinition, State } from 'hsmith';
    export interface Key { cut: number }
    export class Inner extends HsmDefinition { @State() Ajar!: State; }`,
};
const BUNDLED = `
  import '@/theme.css';
  import logo from './logo.svg?url';
  import { version } from './data.json';
  export const about = [logo, version.major];`;
const bundled = {
  'tsconfig.json': { compilerOptions: { paths: { '@/*': ['./*'] } } },
  'door.ts': BUNDLED + DOOR,
  'theme.css': 'p { color: red }',
  'logo.svg': '<svg/>',
  'data.json': { version: { major: 1 }, 'not a name': 2, default: 3 },
};
const BUILT = "defineMachine('Door').states('Ajar').build()";
const CHART = `<scxml xmlns="http://www.w3.org/2005/07/scxml" version="1.0" name="Job">
  <state id="work"><state id="busy"><transition event="finish" cond="process.exit(7)" target="over"/></state><final id="over"/>
    <transition event="done.state.work" target="end"/></state>
  <final id="end"/>
</scxml>`;

describe('the hsmith command', () => {
  const projects: Record<string, [file: string, files: Files]> = {
    'legacy decorators, extends and paths in CommonJS': ['src/door.ts', legacy],
    'the same in an ES module package': ['src/door.ts', { ...legacy, ...ESM }],
    'a tsconfig.json that only refers to others': [
      'src/door.ts',
      { ...legacy, 'tsconfig.json': { files: [], references: [{ path: './base.json' }] } },
    ],
    'a default export, with top-level await in an import': [
      'main.ts',
      {
        'main.ts': "import { Door } from './parts'; export default Door;",
        'parts/index.ts': `await Promise.resolve(); ${DOOR}`,
      },
    ],
    'an .mts file that imports a .cts file and JSON': [
      'main.mts',
      {
        'main.mts': "import data from './data.json'; export { Door } from './door.cjs'; data.a.b;",
        'data.json': { a: {} },
        'door.cts': DOOR,
      },
    ],
    'a .tsx file with a style sheet': [
      'door.tsx',
      {
        'tsconfig.json': { compilerOptions: { jsx: 'react' } },
        'door.tsx': `import './door.css'; export const View = () => <p />; ${DOOR}`,
        'door.css': 'p { color: red }',
      },
    ],
    'imports meant for a bundler, in CommonJS': ['door.ts', bundled],
    'those, and import.meta.env, in an ES module package': [
      'door.ts',
      {
        ...bundled,
        ...ESM,
        'door.ts': `#!/usr/bin/env node${BUNDLED} about.push(import.meta.env.API); ${DOOR}`,
      },
    ],
    'JavaScript with decorators': ['door.mjs', { 'door.mjs': DOOR }],
    'plain CommonJS': [
      'door.cjs',
      { 'door.cjs': `const { defineMachine } = require('hsmith'); module.exports = ${BUILT};` },
    ],
    'UTF-16 with CRLF': [
      'door.ts',
      { 'door.ts': Buffer.from(`\ufeff${DOOR.replaceAll('\n', '\r\n')}`, 'utf16le') },
    ],
    'a module that prints and leaves a timer': [
      'door.ts',
      { 'door.ts': `console.log('noise'); setInterval(() => {}, 50); ${DOOR}` },
    ],
  };
  for (const [title, [file, files]] of Object.entries(projects)) {
    it(`loads ${title}`, () => {
      const { status, stdout, stderr } = hsmith(project(files), `diagram ${file} --format dot`);
      expect(stderr.replace('noise\n', '')).to.equal('');
      expect(status).to.equal(0);
      expect(stdout).to.match(/^digraph[^]*Ajar[^]*\}\n$/);
    });
  }

  it('takes the parent among its sub-machines, or the export that is named', () => {
    const file = 'samples/cd-player/cd-player.ts';
    expect(hsmith(root, `diagram ${file}`).stdout.trim()).to.equal(toMermaid(Stereo).trim());
    expect(hsmith(root, `diagram ${file} --export CdPlayer --format scxml`).stdout.trim()).to.equal(
      toScxml(CdPlayer).trim(),
    );
  });

  it('warns of a file in a legacy code page', () => {
    const { status, stderr } = hsmith(
      project({ 'door.ts': Buffer.from(`\n// Tür${DOOR}`, 'latin1') }),
      'check door.ts',
    );
    expect(stderr).to.include('door.ts:2: this is not UTF-8');
    expect(status).to.equal(0);
  });

  it('reports findings as text and as JSON, and exits with 1', () => {
    const folder = project({
      'door.ts': `console.log('noise'); ${DOOR.replace('@State() Ajar;', '$& @State() Lost;')}`,
    });
    const text = hsmith(folder, 'check door.ts');
    expect([text.status, text.stdout]).to.deep.equal([
      1,
      'door.ts: unreachable-state: Lost can never be entered. Add a row that leads to it, or remove it.\nDoor: 1 finding\n',
    ]);
    const json = hsmith(folder, 'check door.ts --json');
    expect(JSON.parse(json.stdout)).to.nested.include({
      ok: false,
      machine: 'Door',
      'findings[0].state': 'Lost',
    });
    expect(json.status).to.equal(1);
    expect(hsmith(folder, 'check door.ts --ignore unreachable-state').status).to.equal(0);
  });

  it('prints advice, which can be silenced and leaves the exit status alone', () => {
    const folder = project({ 'door.ts': DOOR.replace('(m) => [', '$&from(m).after(500).to(m.Shut), ') });
    const { status, stdout } = hsmith(folder, 'check door.ts');
    expect(stdout).to.include('from(m.Timed).after(500).to(m.Shut).local()').and.include('no findings');
    expect(status).to.equal(0);
    expect(JSON.parse(hsmith(folder, 'check door.ts --json').stdout)).to.nested.include({
      ok: true,
      'advice[0].kind': 'restarting-timeout',
    });
    for (const flag of ['--no-advice', '--ignore restarting-timeout'])
      expect(hsmith(folder, `check door.ts ${flag}`).stdout).to.equal('Door: no findings\n');
  });

  it("takes the parent among exported machines, and checks its children's classes too", () => {
    const folder = project({
      'house.ts': `${DOOR.replace('@State() Ajar;', '$& @State() Lost;')}
        import { Children, children } from 'hsmith';
        export class House extends HsmDefinition {
          @State() Standing;
          @Children(Door) doors = children((lock) => new Door(lock));
        }`,
    });
    expect(hsmith(folder, 'check house.ts').stdout).to.match(/In Door: Lost can never.*\nHouse: 1 finding/);
  });

  const faults: Record<string, [source: string, code: string, words: string, more?: Files]> = {
    'a syntax error': ['\nexport class {{', 'COMPILE_FAILED', 'door.ts:2:'],
    'a tsconfig.json without its base': [
      DOOR,
      'COMPILE_FAILED',
      'gone.json',
      { 'tsconfig.json': { extends: './gone.json' } },
    ],
    'a missing import': ["import './gone';", 'LOAD_FAILED', "Cannot find module './gone'"],
    'an exception': [
      "type A = 1;\n\nthrow new Error('no config');",
      'LOAD_FAILED',
      'at door.ts:3:7: no config',
      ESM,
    ],
    'a module that exits': ['process.exit(0);', 'LOAD_FAILED', 'ended the process'],
    'no machine': ['export const a = 1;', 'NO_MACHINE', 'door.ts exports no machine'],
    'several machines': [
      `${DOOR} export class Gate extends Door {}`,
      'SEVERAL_MACHINES',
      'Choose one with --export',
    ],
    'a sub-machine whose field is not marked': [
      `${DOOR} @Transitions((m) => [from(m.Front.Shut).to(m.Front)]) export class House extends HsmDefinition { @State() Front; }`,
      'SEVERAL_MACHINES',
      'Mark Front with @State({ machine })',
    ],
    'an invalid machine': [
      DOOR.replace('to(m.Ajar)', 'to(m.Ajr)'),
      'INVALID_DEFINITION',
      'Did you mean "Ajar"?',
    ],
  };
  it('knows a chart by its content, whatever its name', () => {
    const folder = project({ 'door.chart': '<?xml version="1.0"?>\n<scxml><final id="Shut"/></scxml>' });
    expect(hsmith(folder, 'check door.chart').status).to.equal(0);
  });

  for (const [title, [source, code, words, more]] of Object.entries(faults)) {
    it(`names the cause of ${title}, without a stack`, () => {
      const { status, stdout, stderr } = hsmith(
        project({ 'door.ts': source, ...more }),
        'check door.ts --json',
      );
      expect(stderr)
        .to.include(words)
        .and.not.to.match(/^\s+at /m);
      expect(JSON.parse(stdout)).to.nested.include({ ok: false, 'error.code': code });
      expect(status).to.equal(2);
    });
  }

  describe('within this process', () => {
    async function run(...args: string[]) {
      let output = '';
      const status = await runCommand(args, (text) => (output += text)).catch(
        (error: Error) => error.message,
      );
      return { status, output };
    }

    it('refuses bad arguments', async () => {
      const cases = {
        '': 'Give a command',
        'chek a.ts': 'Did you mean "check"?',
        check: 'takes one file',
        'check a.ts --jsn': 'Did you mean "--json"?',
        'check a.ts --format dot': 'check does not take --format',
        'check a.ts --max-steps many': 'must be a whole number',
        'diagram a.ts --format svgg': 'Did you mean "svg"?',
        'diagram a.ts --out a.png': 'writes no .png files',
        'diagram gone.ts': 'There is no file gone.ts',
      };
      for (const [args, words] of Object.entries(cases))
        expect((await run(...args.split(' ').filter(Boolean))).status).to.include(words);
    });

    it('checks and draws SCXML in every format, running none of it', async () => {
      const folder = project({
        'job.scxml': CHART,
        'bad.scxml': CHART.replace('<final id="over"/>', '<state id="over"/>'),
      });
      const file = path.join(folder, 'job.scxml');
      expect(await run('check', file)).to.deep.equal({ status: 0, output: 'Job: no findings\n' });
      expect((await run('check', path.join(folder, 'bad.scxml'))).output).to.include(
        'end can never be entered',
      );
      expect((await run('check', file, '--max-steps', '1')).output).to.include('Raise --max-steps');
      expect((await run('check', file, '--max-steps', '0')).status).to.include('--max-steps must be');
      const type = await readScxmlChart(file);
      const expected = {
        'a.mmd': toMermaid(type),
        'a.puml': toPlantUml(type),
        'a.dot': toDot(type),
        'a.md': toTable(type),
        'a.svg': '<svg',
        'a.scxml': CHART,
      };
      for (const [name, text] of Object.entries(expected)) {
        const out = path.join(folder, 'new', name);
        expect(await run('diagram', file, '--out', out)).to.deep.equal({ status: 0, output: '' });
        expect(readFileSync(out, 'utf8')).to.include(text);
      }
      expect((await run('diagram', file, '--out', file)).status).to.include('it is the file being drawn');
      expect((await run('inspect', file)).status).to.include('--allow-scripts');
    });

    it('names the file of a mistake in SCXML once, and an included file by its own name', async () => {
      const state = (id, action) => `<scxml><state id="${id}"><onentry>\n${action}</onentry></state></scxml>`;
      const folder = project({
        'delay.scxml': state('a', '<send event="e" delay="5 sec"/>'),
        'syntax.scxml': state('a', '<script>var;</script>'),
        'whole.scxml': '<scxml><state id="outer" src="delay.scxml"/></scxml>',
      });
      const [delay, syntax, whole] = ['delay', 'syntax', 'whole'].map((name) =>
        path.join(folder, `${name}.scxml`),
      );
      expect((await run('check', delay)).output).to.include(`${delay}: invalid-delay: line 2, column 1: `);
      expect((await run('check', syntax)).output).to.include(`${syntax}: syntax-error: line 2, column 1: `);
      expect((await run('check', whole)).output).to.match(
        /whole\.scxml: invalid-delay: .*delay\.scxml, line 2, column 1: /,
      );
    });

    it('simulates a table, with guards answered by the payload', async () => {
      const hsm = simulationOf(CdPlayer);
      await hsm.start();
      await hsm.dispatch('cdDetected', { playsByItself: false });
      expect(hsm.activeStates).to.deep.equal(['Stopped']);
      for (const event of ['openClose', 'openClose', 'cdDetected']) await hsm.dispatch(event);
      expect(hsm.activeStates).to.deep.equal(['Playing.Song1']);
    });

    it("draws a simulation with the full names that answer a sub-machine's guards", async () => {
      const hsm = simulationOf(Stereo);
      expect(toMermaid(hsm.machine)).to.include('[Player.playsByItself]');
      await hsm.start();
      await hsm.dispatch('cdDetected', { 'Player.playsByItself': false });
      expect(hsm.activeStates).to.include('Player.Stopped');
    });
  });

  const inspected = {
    'a simulation, if the constructor takes arguments': ['door.ts', DOOR, true],
    'the instance that a module exports': [
      'door.ts',
      `${DOOR} export const door = new Door({ free: true });`,
      false,
    ],
    'an SCXML document': ['job.scxml --allow-scripts', '', false],
  } as const;
  for (const [title, [args, source, simulated]] of Object.entries(inspected)) {
    it(`inspects ${title}`, async () => {
      const child = startHsmith(project({ 'door.ts': source, 'job.scxml': CHART }), `inspect ${args}`);
      const closed = once(child, 'close');
      let stderr = '';
      child.stderr.on('data', (data) => (stderr += String(data)));
      try {
        const [first] = (await Promise.race([once(child.stdout, 'data'), closed])) as unknown[];
        const url = /http:\/\/127\.0\.0\.1:\S+/.exec(String(first))?.[0];
        expect(url, stderr).to.be.a('string');
        expect(await (await fetch(url!)).text()).to.include(source ? 'Door' : 'Job');
      } finally {
        child.kill('SIGINT');
      }
      expect(await closed).to.deep.equal([0, null]);
      expect(stderr.includes('Door is simulated')).to.equal(simulated);
    });
  }
});
