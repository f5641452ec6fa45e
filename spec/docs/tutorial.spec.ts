// spec/package/walkthroughs.package.ts also types the tutorial's commands, on the packed package.
import { expect } from 'chai';
import { read } from './examples.js';
import { commands, draw, load, pictures } from './tutorial.js';

describe('the tutorial', () => {
  const runs = commands.filter(({ command }) => command.endsWith('node dist/main.js'));

  it('has a picture for each run of the machine', () => {
    expect(runs).not.to.be.empty;
    expect(pictures).to.have.lengthOf(runs.length);
  });

  for (const [index, { files, output }] of runs.entries()) {
    it(`shows what step ${index + 1} prints`, async () => {
      expect((await load(files, 'src/main.ts')).output).to.equal(output);
    });
  }

  for (const step of pictures) {
    it(`has ${step.picture} up to date`, async () => {
      expect((await draw(step)) === read(step.picture), 'Run: npx ts-node spec/docs/tutorial.ts').to.be.true;
    });
  }
});
