// Each project's main file asserts what its imports gave it, and then exports a machine.
import { expect } from 'chai';
import { DOOR, hsmith, link, project, type Files } from './support.js';

const PACKAGE_TYPES = ['commonjs', 'module'];
const ASSERT = "import { deepStrictEqual as same } from 'node:assert';";

function expectToLoad(folder: string, file = 'src/main.ts', printed = '') {
  const { status, stdout, stderr } = hsmith(folder, `check ${file}`);
  expect({ status, stdout, stderr }).to.deep.equal({
    status: 0,
    stdout: 'Door: no findings\n',
    stderr: printed,
  });
}

function projectOf(manifest: object, main: string, files: Files = {}): string {
  return project({ 'package.json': manifest, 'src/main.ts': `${ASSERT}\n${main}\n${DOOR}`, ...files });
}

/** Holds the command until a promise is settled, as a CommonJS file cannot do with `await`. */
const waitFor = (promise: string) => `
  const { exit } = process;
  const settled = (${promise}).then(() => console.error('done'), (error) => console.error(error));
  process.exit = (code) => settled.then(() => exit(code));`;

const PACKAGES = {
  'node_modules/import-only/package.json': { type: 'module', exports: { import: './index.js' } },
  'node_modules/import-only/index.js': 'export const answer = await Promise.resolve(42);',
  'node_modules/computed/index.js': "Object.assign(module.exports, { ['na' + 'me']: 'computed' });",
  'node_modules/transpiled/index.js': "exports.__esModule = true; exports.default = 'the default';",
  'node_modules/for-bundlers/package.json': { type: 'module' },
  'node_modules/for-bundlers/part/index.js': "export default 'part';",
  'node_modules/untyped-esm/index.js':
    'export default 0; export let count = 0; export const add = () => count++;',
};

describe('the command loads a project', () => {
  describe('that mixes the module systems:', () => {
    it('CommonJS with __dirname and lazy imports of every kind', () => {
      const main = `same(__dirname, process.cwd() + require('node:path').sep + 'src');
        import { shared } from './shared';
        const name = 'late';
        ${waitFor(`(async () => {
          same((await import('import-only')).answer, 42);
          same((await import('computed')).name, 'computed');
          same((await import('./shared')).shared === shared, true);
          same((await import('./' + name)).shared === shared, true);
          same(typeof (await import('node:os')).EOL, 'string');
        })()`)}`;
      const files = {
        ...PACKAGES,
        'src/shared.ts': 'export const shared: object = {};',
        'src/late.ts': "export { shared } from './shared';",
      };
      expectToLoad(projectOf({}, main, files), 'src/main.ts', 'done\n');
    });

    it('a CommonJS package that needs to run as ES modules, and still uses the names of CommonJS', () => {
      const main = `import { answer } from 'import-only';
        import { name } from 'computed';
        import given from 'transpiled';
        import { own } from './own';
        declare const __filename: string;
        if (require.main === module) throw new Error('run as a program');
        same([answer, name, given, own], [42, 'computed', 'the default', 'mine']);
        same(__filename, require('node:path').join(__dirname, 'main.ts'));`;
      const own = "const __dirname = 'mine'; export const own = __dirname;";
      expectToLoad(projectOf({}, main, { ...PACKAGES, 'src/own.ts': own }));
    });

    it('ES modules with import = require(), which runs each file once', () => {
      const main = `import os = require('node:os');
        import assigned = require('./assigned');
        import { shared } from './barrel.js';
        import * as barrel from './barrel.js';
        const late = await import('./' + 'late.js');
        same([typeof os.EOL, typeof require, late.answer], ['string', 'undefined', 42]);
        for (const each of [assigned.shared, barrel.shared, late.shared]) same(each === shared, true);`;
      const files = {
        'src/assigned.ts': "import { shared } from './barrel.js'; export = { shared };",
        'src/barrel.ts': "export * from './shared.js';",
        'src/shared.ts': 'export const shared: object = {};',
        'src/late.ts': "export * from './shared.js'; export const answer: number = await 42;",
      };
      expectToLoad(projectOf({ type: 'module' }, main, files));
    });

    it('ES modules that import packages as only a bundler allows', () => {
      const main = `import { name } from 'computed';
        import part from 'for-bundlers/part';
        import whole from 'transpiled';
        import zero, { add, count } from 'untyped-esm';
        add();
        same([name, part, whole.default, zero, count], ['computed', 'part', 'the default', 0, 1]);`;
      expectToLoad(projectOf({ type: 'module' }, main, PACKAGES));
    });

    it('CommonJS that imports a package with a top-level await, and runs no file twice', () => {
      const main = "import './first'; import { answer } from './second'; same(answer, 42);";
      const files = {
        'node_modules/awaits/package.json': { type: 'module', exports: './index.js' },
        'node_modules/awaits/index.js': 'export const answer = await 42;',
        'src/first.ts': "console.error('first'); export {};",
        'src/second.ts': "import './first'; export { answer } from 'awaits';",
      };
      expectToLoad(projectOf({}, main, files), 'src/main.ts', 'first\n');
    });

    it('CommonJS with a cycle of metadata, a generated .mjs file and a script that is not strict', () => {
      const main = `import { url } from './generated.mjs';
        import { Part } from './part';
        import sloppy from './sloppy.cjs';
        export class Whole {}
        same([typeof url, Part.name, sloppy], ['string', 'Part', 1]);`;
      const files = {
        'tsconfig.json': { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } },
        'src/part.ts': `import { Whole } from './main';
          const note = () => {};
          export class Part { @note whole!: Whole }`,
        'src/generated.mjs': 'export const { url } = import.meta;',
        'src/generated.d.mts': 'export const url: string;',
        'src/sloppy.cjs': 'undeclared = 1; module.exports = undeclared;',
      };
      expectToLoad(projectOf({}, main, files));
    });

    it('calls of require that lead to TypeScript', () => {
      const files = {
        'tsconfig.json': { compilerOptions: { paths: { '@/*': ['./src/*'] } } },
        'src/one.ts': 'export const one: number = 1;',
        'src/url.ts': 'export const url: string = import.meta.url;',
      };
      const main = "same([require('@/one').one, require('./url.js').url.slice(-6)], [1, 'url.ts']);";
      expectToLoad(projectOf({}, main, files));
    });
  });

  for (const type of PACKAGE_TYPES) {
    describe(`of type ${type}`, () => {
      it('with #imports: of its output, by condition, and of packages', () => {
        const imports = {
          '#lib/*': './compiled/lib/*.js',
          '#bundled/*': { types: './dist/*.d.ts', default: './dist/*.js' },
          '#src/*': './src/*',
          '#host': { node: './src/node.ts', default: './src/browser.ts' },
          '#kind': { import: './src/module.ts', require: './src/commonjs.ts' },
          '#os': { node: 'os', default: './src/browser.ts' },
          '#package': 'computed',
        };
        const main = `import { state } from '#lib/fresh';
          import { state as unbuilt } from '#bundled/lib/fresh';
          import { state as bare } from '#src/lib/fresh';
          import { state as named } from 'app/fresh';
          import host from '#host';
          import kind from '#kind';
          import { EOL } from '#os';
          import { name } from '#package';
          same([state, unbuilt, bare, named], ['fresh', 'fresh', 'fresh', 'fresh']);
          same([host, kind, typeof EOL, name], ['node', '${type}', 'string', 'computed']);`;
        const files: Files = {
          ...PACKAGES,
          'tsconfig.json': { compilerOptions: { outDir: 'compiled', rootDir: 'src' } },
          'src/lib/fresh.ts': "export const state: string = 'fresh';",
          'compiled/lib/fresh.js': "throw new Error('stale');",
          'compiled/lib/fresh.d.ts': 'export const state: string;',
        };
        for (const name of ['node', 'browser', ...PACKAGE_TYPES])
          files[`src/${name}.ts`] = `export default '${name}';`;
        const exports = { './fresh': './dist/lib/fresh.js' };
        expectToLoad(projectOf({ name: 'app', type, imports, exports }, main, files));
      });

      it('with generated JavaScript beside its declarations', () => {
        const main = `import { client } from '@gen/client';
          import { mode } from '../gen/sloppy';
          import { Size } from '../gen/types';
          export { Options } from '../gen/client';
          same([client, mode, Size.Large], ['client', 0o755, 2]);`;
        const files = {
          'tsconfig.json': { compilerOptions: { paths: { '@gen/*': ['./gen/*'] } } },
          'gen/client.js': "export { client } from './runtime';",
          'gen/client.d.ts': 'export const client: string; export interface Options {}',
          'gen/runtime.js': "export const client = 'client';",
          'gen/runtime.d.ts': 'export const client: string;',
          'gen/sloppy/package.json': { main: 'index.js', types: 'index.d.ts' },
          'gen/sloppy/index.js': 'module.exports = (() => ({ mode: 0755 }))();',
          'gen/sloppy/index.d.ts': 'export const mode: number;',
          'gen/types.d.ts': 'export const enum Size { Large = 2 }',
        };
        expectToLoad(projectOf({ type }, main, files));
      });

      it("with a bundler's queries, and assets imported by name", () => {
        const main = `import notes from './notes.txt?raw';
          import query from '@/find.sql?raw';
          import style from './theme.css?raw';
          import source from './worker.ts?raw';
          import data from './data.json?raw';
          import list from './data';
          import url from './notes.txt?url';
          import Worker from './worker?worker';
          import { button } from './theme.css';
          import { ReactComponent } from '~icons/logo.SVG';
          same([notes, query, style, source, data], ['Tür\\n', 'select 1', 'p {}', 'throw 1 as 1;', '[1]']);
          same(list, [1]);
          same([url.slice(-9), Worker, button, ReactComponent], ['notes.txt', {}, undefined, undefined]);`;
        const files = {
          'tsconfig.json': { compilerOptions: { paths: { '@/*': ['./src/*'] } } },
          'src/notes.txt': 'Tür\n',
          'src/find.sql': 'select 1',
          'src/theme.css': 'p {}',
          'src/theme.d.css.ts': 'export const button: string;',
          'src/worker.ts': 'throw 1 as 1;',
          'src/data.json': [1],
        };
        expectToLoad(projectOf({ type }, main, files));
      });

      it('with extensions in upper case', () => {
        const files = {
          'package.json': { type },
          'tsconfig.json': { files: [], references: [{ path: './app.json' }] },
          'app.json': { compilerOptions: { paths: { '@/*': ['./*'] } } },
          'MAIN.TS': `${ASSERT} import { one } from './one'; import { two } from '@/two.MTS';
            same([one, two], [1, 2]); ${DOOR}`,
          'one.TS': 'export const one: number = 1;',
          'two.MTS': 'export const two: number = 2;',
        };
        expectToLoad(project(files), 'MAIN.TS');
      });

      it('in a workspace, whose packages have their own paths or are built', () => {
        const main = `import { where } from 'sources';
          import { built } from 'built';
          same([where, built], ['sources', true]);`;
        const paths = { compilerOptions: { paths: { '@/*': ['./src/*'] } } };
        const folder = projectOf({ type }, main, {
          'tsconfig.json': paths,
          'src/where.ts': "export const where = 'app';",
          'packages/sources/package.json': { type, exports: './src/index.ts' },
          'packages/sources/tsconfig.json': paths,
          'packages/sources/src/index.ts': "export * from '@/where';",
          'packages/sources/src/where.ts': "export const where: string = 'sources';",
          'packages/built/package.json': { main: 'dist/index.js', types: 'dist/index.d.ts' },
          'packages/built/index.ts': 'export const built = false;',
          'packages/built/dist/index.js': 'exports.built = true;',
          'packages/built/dist/index.d.ts': 'export const built: boolean;',
        });
        for (const name of ['sources', 'built']) link(folder, name);
        expectToLoad(folder);
      });

      it('and names the place of a fault, or the file that it cannot load', () => {
        const folder = project({
          'package.json': { type },
          'throws.TS': "throw new Error(__dirname && 'no config'); export {};",
          'raw.ts': "import text from './gone.svg?raw'; console.log(text);",
          'yaml.ts': "import data from './data.yaml'; console.log(data);",
          'data.yaml': 'size: 1',
        });
        expect(hsmith(folder, 'check throws.TS').stderr).to.include('at throws.TS:1:7: no config');
        expect(hsmith(folder, 'check raw.ts').stderr).to.match(/Cannot find module .*gone\.svg/);
        expect(hsmith(folder, 'check yaml.ts').stderr).to.match(
          /data\.yaml\. A bundler's plug-ins are not run/,
        );
      });
    });
  }

  it('with the metadata of legacy decorators, for types of other files', () => {
    const main = `import { Lock, Key } from './parts';
      const seen: unknown[] = [];
      const note = (target: object, name: string) => void seen.push(Reflect.getMetadata('design:type', target, name));
      class Holder { @note lock!: Lock; @note key!: Key; }
      same(seen, [Lock, Object]);`;
    const files = {
      'tsconfig.json': { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } },
      'src/parts.ts': "import 'hsmith'; export class Lock {} export interface Key { cut: number }",
    };
    expectToLoad(projectOf({ type: 'module' }, main, files));
  });
});
