import { spawnSync } from 'node:child_process';
import { lstatSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { bare, project, projectWith, read, run, tarball } from './scratch.js';

describe('an install of the package alone', () => {
  it('takes 9 MB or less, in bytes and on the disk', () => {
    const folder = path.join(bare(), 'node_modules');
    const names = ['.', ...readdirSync(folder, { recursive: true, encoding: 'utf8' })];
    const entries = names.map((name) => lstatSync(path.join(folder, name)));
    const bytes = entries.reduce((sum, { size }) => sum + size, 0);
    // What `du` gives on the usual blocks of 4 kB, whatever this disk has.
    const onDisk = entries.reduce((sum, { size }) => sum + Math.ceil(size / 4096) * 4096, 0);
    expect(bytes).to.be.within(1e6, 9e6);
    expect(onDisk).to.be.at.most(9e6);
  });

  it("has the compiler's licence and notices", () => {
    const shipped = (name: string) => read(bare(), 'node_modules/hsmith/dist/typescript', name);
    for (const name of ['LICENSE.txt', 'ThirdPartyNoticeText.txt'])
      expect(shipped(name)).to.equal(read('node_modules/typescript', name));
    const compiler = gunzipSync(
      readFileSync(path.join(bare(), 'node_modules/hsmith/dist/typescript/typescript.js.gz')),
    );
    expect(compiler.toString('utf8', 0, 1000)).to.match(/changed by minifying[^]*Copyright \(c\) Microsoft/);
  });
});

describe('the command, straight after installing the package alone', () => {
  const command = () => path.join(bare(), 'node_modules/.bin/hsmith');
  const source = { 'player.ts': read('samples/cd-player/cd-player.ts') };

  for (const type of ['module', 'commonjs']) {
    for (const legacy of [false, true]) {
      it(`draws and checks a .ts file in a ${type} package, with ${legacy ? 'legacy decorators' : 'no tsconfig.json'}`, () => {
        const compilerOptions = { experimentalDecorators: true, emitDecoratorMetadata: true };
        const files = {
          ...source,
          'package.json': { type },
          ...(legacy && { 'tsconfig.json': { compilerOptions } }),
        };
        const folder = project(files, bare());
        expect(run(folder, command(), 'diagram', 'player.ts')).to.match(/stateDiagram[^]*Song3/);
        expect(run(folder, command(), 'check', 'player.ts')).to.equal('Stereo: no findings\n');
      });
    }
  }

  it('checks a .ts file in a project on TypeScript 7, under both kinds of decorator', () => {
    const { devDependencies } = JSON.parse(read(__dirname, 'toolchains/package.json')) as {
      devDependencies: Record<string, string>;
    };
    const installed = projectWith(tarball(), devDependencies['typescript-7'].replace('npm:', ''));
    expect(read(installed, 'node_modules/typescript/package.json')).to.match(/"version": "7\./);
    for (const legacy of [false, true]) {
      const compilerOptions = { experimentalDecorators: legacy, emitDecoratorMetadata: legacy };
      const folder = project({ ...source, 'tsconfig.json': { compilerOptions } }, installed);
      const output = run(folder, path.join(installed, 'node_modules/.bin/hsmith'), 'check', 'player.ts');
      expect(output).to.equal('Stereo: no findings\n');
    }
  });

  it('gives its version', () => {
    expect(read('package.json')).to.include(`"version": "${run(bare(), command(), '--version').trim()}"`);
  });

  for (const args of ['diagram player.ts --format svg', 'inspect player.ts']) {
    it(`says what to install for ${args}`, () => {
      const options = { cwd: project(source, bare()), encoding: 'utf8', timeout: 100_000 } as const;
      const { status, stderr } = spawnSync(command(), args.split(' '), options);
      expect(stderr)
        .to.include('@viz-js/viz')
        .and.not.to.match(/^\s+at /m);
      expect(status).to.equal(2);
    });
  }
});
