// Follows each page that builds a project: saves its files, types its commands and compares what they print.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { stepsOf, walkthroughs } from '../docs/walkthrough.js';
import { frameworks, offline } from './frameworks.js';
import { once, project } from './scratch.js';

for (const page of walkthroughs) {
  describe(page, () => {
    const { commands } = stepsOf(page);
    const folder = once(() => project({}, frameworks()));

    it('runs the files that it gives', () => {
      expect(commands).not.to.be.empty;
    });

    for (const [index, { files, command, output }] of commands.entries()) {
      it(`shows the output of command ${index + 1}, ${command}`, () => {
        for (const [name, code] of Object.entries(files)) {
          mkdirSync(path.dirname(path.join(folder(), name)), { recursive: true });
          writeFileSync(path.join(folder(), name), code);
        }
        expect(offline(folder(), 'sh', '-c', command).trimEnd()).to.equal(output.trimEnd());
      });
    }
  });
}
