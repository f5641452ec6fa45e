import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { bare, project, read } from './scratch.js';

const IMPORTS = Object.entries({
  'node:worker_threads': 'Worker, isMainThread, workerData',
  hsmith: 'AsynchronousHsm, defineMachine, from',
  'hsmith/worker': 'connectMachine, hostMachine, spawnMachine',
});
const HEADS = {
  'require.cjs': [
    ...IMPORTS.map(([source, names]) => `const { ${names} } = require('${source}');`),
    'const file = __filename;',
  ],
  'import.mjs': [
    ...IMPORTS.map(([source, names]) => `import { ${names} } from '${source}';`),
    'const file = new URL(import.meta.url);',
  ],
};

describe('hsmith/worker, installed, in a process of its own', () => {
  for (const [program, head] of Object.entries(HEADS)) {
    const source = [...head, read(__dirname, 'fixtures/worker-program.js')].join('\n');
    const run = (ending: string) => {
      const cwd = project({ [program]: source }, bare());
      return spawnSync(process.execPath, [program, ending], { cwd, encoding: 'utf8', timeout: 50_000 });
    };

    for (const [ending, lines] of Object.entries({
      stop: ['stopped'],
      finish: ['done'],
      terminate: ['stopped', 'guest: WORKER_DIED'],
    })) {
      it(`exits by itself after ${ending}: ${program}`, () => {
        const { status, stdout, stderr } = run(ending);
        expect({ status, stderr }).to.deep.equal({ status: 0, stderr: '' });
        expect(stdout.trim().split('\n')).to.have.members(lines);
      });
    }

    it(`fails on an error that nobody takes: ${program}`, () => {
      const { status, stderr } = run('fail');
      expect(status).to.equal(1);
      expect(stderr).to.contain('jam failed in On on fail: jammed');
    });
  }
});
