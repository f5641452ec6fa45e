import { cpSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { findChromium } from '../browser/support.js';
import { babelConfig, compiled, frameworks, node24, offline, onNode24, printedBy } from './frameworks.js';
import { observed } from './observed.js';
import { fixtures, project, read, root } from './scratch.js';
import { MODES, documented, tsconfig } from './settings.js';
import { TEST_RUNNERS } from './test-runners.js';

const [STANDARD, , LEGACY, , WITH_METADATA] = MODES;

const BABEL = `
  import { mkdirSync, writeFileSync } from 'node:fs';
  import { transformFileSync } from '@babel/core';
  mkdirSync('dist');
  for (const name of ['main', 'machines']) writeFileSync(\`dist/\${name}.js\`, transformFileSync(\`src/\${name}.ts\`).code);`;

/** Serves the folder on loopback, and prints what the page logs first. */
const BROWSE = `
  import { readFile } from 'node:fs/promises';
  import { createServer } from 'node:http';
  import { createRequire } from 'node:module';
  const [repository, executablePath] = process.argv.slice(2);
  const { chromium } = createRequire(repository)('playwright-core');
  const server = createServer(async ({ url }, response) => {
    const body = await readFile('.' + url).catch(() => '');
    response.writeHead(body ? 200 : 404, { 'content-type': url.endsWith('.js') ? 'text/javascript' : 'text/html' }).end(body);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-background-networking'] });
  const page = await browser.newPage();
  page.on('pageerror', console.error);
  const logged = page.waitForEvent('console', (message) => message.type() === 'log');
  await page.goto('http://127.0.0.1:' + server.address().port + '/index.html');
  console.log((await logged).text());
  await browser.close();
  server.close();`;

/** The programs are in packages of their own, from which a script would copy them at the install. */
function programOf(name: string): string {
  const scope = path.join(frameworks(), 'node_modules', name === 'bun' ? '@oven' : '@deno');
  const build = readdirSync(scope).find((each) => !/musl|baseline/.test(each))!;
  return path.join(scope, build, name === 'bun' ? 'bin/bun' : 'deno');
}

describe('a machine compiled by Babel', () => {
  for (const [version, installed, node] of [
    [7, frameworks, () => process.execPath],
    [8, onNode24, node24],
  ] as const) {
    const build = (config: object) => {
      const folder = project({ ...fixtures, 'babel.config.json': config, 'build.js': BABEL }, installed());
      offline(folder, node(), 'build.js');
      return folder;
    };

    for (const { title, options } of [STANDARD, LEGACY]) {
      it(`runs under version ${version} (${title})`, () => {
        expect(printedBy(build(babelConfig(options)), 'dist/main.js')).to.deep.equal(observed());
      });
    }

    it(`needs the TypeScript plugin first under version ${version}`, () => {
      const plugins = babelConfig(STANDARD.options).plugins.toReversed();
      expect(() => build({ plugins })).to.throw('Definitely assigned fields cannot be initialized');
    });

    if (version === 7) {
      it('is refused in the form of 2018, with the setting to choose', () => {
        const [typescript, , classFields] = babelConfig(LEGACY.options).plugins;
        const decorators = [
          '@babel/plugin-proposal-decorators',
          { version: '2018-09', decoratorsBeforeExport: true },
        ];
        const folder = build({ plugins: [typescript, decorators, classFields] });
        expect(() => printedBy(folder, 'dist/main.js')).to.throw(/2018 proposal.*"2023-11"/);
      });
    }
  }
});

describe('a machine under a test runner', () => {
  for (const [name, runner] of Object.entries(TEST_RUNNERS)) {
    for (const { title, options } of [STANDARD, WITH_METADATA]) {
      it(`runs under ${name} (${title})`, () => {
        const expected = observed(options.emitDecoratorMetadata && !name.includes('Babel'));
        const test = `import { observe } from './machines.js';
          declare const test: Function, expect: Function;
          test('observes', async () => expect(await observe()).toEqual(${JSON.stringify(expected)}));`;
        expect(runner.run(options, { ...fixtures, 'src/machines.test.ts': test })).to.deep.equal({
          observes: null,
        });
      });
    }
  }
});

describe('a machine under Next.js', () => {
  /** Builds a page that is rendered from the machines, and gives its HTML. */
  function build(compilerOptions: object): string {
    const folder = project(
      {
        'app/machines.ts': fixtures['src/machines.ts'],
        'app/layout.tsx': `export default function Layout({ children }: { children: React.ReactNode }) {
          return <html><body>{children}</body></html>;
        }`,
        'app/page.tsx': `import { observe } from './machines';
          export default async function Page() { return <pre>{JSON.stringify(await observe())}</pre>; }`,
        'tsconfig.json': { compilerOptions: { target: 'ES2017', strict: true, ...compilerOptions } },
        // The compilers' own tests check the types.
        'next.config.mjs': 'export default { typescript: { ignoreBuildErrors: true } };',
      },
      frameworks(),
    );
    offline(folder, process.execPath, path.join(frameworks(), 'node_modules/next/dist/bin/next'), 'build');
    return read(folder, '.next/server/app/index.html');
  }

  it('is rendered', () => {
    const { compilerOptions } = JSON.parse(documented('tsconfig.json, Next.js')) as {
      compilerOptions: object;
    };
    for (const byType of [false, true]) {
      const shown = /<pre>(.*)<\/pre>/.exec(
        build({ ...compilerOptions, ...(byType && { emitDecoratorMetadata: true }) }),
      )![1];
      expect(JSON.parse(shown.replaceAll('&quot;', '"'))).to.deep.equal(observed(byType));
    }
  });

  it('names the setting when it is missing', () => {
    expect(() => build({})).to.throw('Set "experimentalDecorators": true in tsconfig.json');
  });
});

describe('a machine on another runtime', () => {
  for (const runtime of ['Bun', 'Deno']) {
    for (const { title, options } of MODES) {
      it(`runs on ${runtime} (${title})`, () => {
        const manifest = { type: 'module', dependencies: { hsmith: '*' } };
        const folder = project(
          { ...fixtures, 'package.json': manifest, 'tsconfig.json': tsconfig(options) },
          frameworks(),
        );
        const [name, ...args] = documented(runtime).trim().split(' ');
        const caches = [`DENO_DIR=${folder}/cache`, 'BUN_RUNTIME_TRANSPILER_CACHE_PATH=0'];
        const printed = offline(folder, ...caches, programOf(name), ...args);
        expect(JSON.parse(printed)).to.deep.equal(observed(options.emitDecoratorMetadata));
      });
    }
  }

  it('runs as a plain module in a browser', () => {
    const files = { ...fixtures, 'index.html': documented('index.html'), 'browse.js': BROWSE };
    const folder = compiled('tsc', STANDARD.options, files);
    for (const name of ['node_modules/hsmith', 'node_modules/reflect-metadata'])
      cpSync(path.join(frameworks(), name), path.join(folder, name), { recursive: true });
    const printed = offline(
      folder,
      process.execPath,
      'browse.js',
      path.join(root, 'package.json'),
      findChromium(),
    );
    expect(JSON.parse(printed)).to.deep.equal(observed());
  });

  it("runs under Node's type stripping if it is built, and not if it is decorated", () => {
    const built = `import { SingleThreadedHsm, defineMachine } from 'hsmith';
      const hsm: SingleThreadedHsm = new SingleThreadedHsm(new (defineMachine().state('Idle').build())());
      hsm.start();
      console.log(hsm.activeStates.join());`;
    const folder = project({ ...fixtures, 'src/built.ts': built }, onNode24());
    expect(offline(folder, node24(), 'src/built.ts')).to.equal('Idle\n');
    expect(() => offline(folder, node24(), 'src/machines.ts')).to.throw('SyntaxError');
  });
});
