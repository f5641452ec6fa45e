import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { hsmith, project, root } from './support.js';

/** Fifty composite states of twenty states each. */
const LARGE = `<scxml xmlns="http://www.w3.org/2005/07/scxml" version="1.0">${Array.from(
  { length: 50 },
  (_, group) => {
    const states = Array.from({ length: 20 }, (_, index) => group * 20 + index).map(
      (number) => `<state id="s${number}"><transition event="go" target="s${(number + 1) % 1000}"/></state>`,
    );
    return `<state id="g${group}">${states.join('')}</state>`;
  },
).join('')}</scxml>`;

describe('hsmith diagram, on a large chart', () => {
  const draw = (args: string) => hsmith(project({ 'large.scxml': LARGE }), `diagram large.scxml ${args}`);

  it('refuses the whole picture, and names the flags that help', () => {
    const { status, stdout, stderr } = draw('--format svg');
    expect(stderr).to.match(/1050 states.*limit is 1000.*--state.*--depth.*--max-size/);
    expect([status, stdout]).to.deep.equal([2, '']);
  });

  it('draws one state, or to a depth', () => {
    expect(draw('--format svg --state g3').stdout).to.include('id="state-s61"').and.not.include('s90');
    expect(draw('--depth 1').stdout).to.include('(20 states inside)').and.not.match(/s65\b/);
  });

  it('refuses flags that are wrong, or are not for the format', () => {
    expect(draw('--depth 0').stderr).to.include('--depth must be a whole number from 1 up');
    expect(draw('--format svg --layout dot').stderr).to.include('--layout must be elk or graphviz');
    expect(draw('--format scxml --depth 1').stderr).to.include('--depth does not apply');
  });
});

describe('progress', () => {
  it('reaches standard error while the main thread is busy', async () => {
    const program = `require('./lib/cli/progress.ts')
      .withProgress('waiting', () => require('node:fs').readFileSync(0, 'utf8')).then(console.log);`;
    const child = spawn(process.execPath, ['-r', 'ts-node/register', '-e', program], {
      cwd: root,
      timeout: 100_000,
    });
    expect(String(await once(child.stderr, 'data'))).to.match(/^hsmith: waiting \(\d+ s so far\)\n/);
    child.stdin.end('result');
    expect(await text(child.stdout)).to.equal('result\n');
  });
});
