// An `@example` is an excerpt of a program in site/examples.md, which docs.spec.ts compiles and runs.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import * as hsmith from 'hsmith';
import { API_EXAMPLES, examplesOf, read, root } from './examples.js';

const DOC_COMMENT = /\/\*\*(?<comment>(?:(?!\*\/)[^])*)\*\/\s*(?<declaration>.*)/g;

function commentsOf(text: string) {
  return [...text.matchAll(DOC_COMMENT)].map(({ groups }) => {
    const { comment, declaration } = groups!;
    const examples = [...comment.replaceAll(/^ *\*/gm, '').matchAll(/@example\s([^]*?)(?=\n *@|$)/g)];
    return { declaration, examples: examples.map(([, example]) => example.replaceAll('`', '').trim()) };
  });
}

const comments = readdirSync(path.join(root, 'lib'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.ts'))
  .flatMap((name) => commentsOf(read(`lib/${name}`)));

describe('the reference', () => {
  it('has an example for each decorator, executor and other value of hsmith', () => {
    const shown = comments
      .filter(({ examples }) => examples.length > 0)
      .map(
        ({ declaration }) => /^export (?:abstract )?(?:const|class|function) (\w+)/.exec(declaration)?.[1],
      );
    expect(Object.keys(hsmith).filter((name) => !shown.includes(name))).to.deep.equal([]);
  });

  for (const name of ['From', 'Row', 'Within']) {
    it(`has an example for each word of ${name}`, () => {
      const [, body] = new RegExp(`^export interface ${name}<.*\\n([^]*?)^}`, 'm').exec(
        read('lib/decorators/rows.ts'),
      )!;
      expect(commentsOf(body)).not.to.be.empty;
      expect(commentsOf(body).filter(({ examples }) => examples.length === 0)).to.deep.equal([]);
    });
  }

  it('has an example for each entry point', () => {
    const { exports } = JSON.parse(read('package.json')) as { exports: object };
    const without = Object.keys(exports)
      .filter((subpath) => subpath !== './package.json')
      .filter((subpath) => commentsOf(read(`lib/${subpath}/index.ts`))[0].examples.length === 0);
    expect(without).to.deep.equal([]);
  });

  it(`takes each example from a program that runs, in ${API_EXAMPLES}`, () => {
    const programs = examplesOf(API_EXAMPLES).filter(({ runs }) => runs);
    const isTested = (example: string) =>
      example !== '' &&
      programs.some(({ code }) => example.split('\n').every((line) => code.includes(line.trim())));
    expect(
      comments.flatMap(({ examples }) => examples).filter((example) => !isTested(example)),
    ).to.deep.equal([]);
  });
});
