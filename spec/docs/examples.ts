// Finds and runs the examples in the README and docs/. docs/contributing.md describes the conventions.
import { deepStrictEqual } from 'node:assert';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { compileFunction } from 'node:vm';
import ts from 'typescript';

export interface Example {
  /** The page and line, such as `docs/time.md:12`. */
  title: string;
  /** Where the example would be if it were a file, which is what its imports are resolved from. */
  file: string;
  code: string;
  runs: boolean;
}

export const root = path.resolve(__dirname, '../..');

export const read = (file: string) => readFileSync(path.join(root, file), 'utf8');

/** The programs that each `@example` in lib/ is taken from. */
export const API_EXAMPLES = 'site/examples.md';

export const pages = [
  'README.md',
  API_EXAMPLES,
  ...['docs', 'docs/recipes'].flatMap((folder) =>
    readdirSync(path.join(root, folder))
      .filter((name) => name.endsWith('.md'))
      .map((name) => `${folder}/${name}`),
  ),
];

export function examplesOf(page: string): Example[] {
  const text = read(page);
  const examples: Example[] = [];
  for (const match of text.matchAll(/^```(tsx?|js)\b(.*)\n([^]*?)^```$/gm)) {
    const [, language, flags, code] = match;
    // A file of a project is tested with that project: see walkthrough.ts.
    if (flags.includes('file="')) continue;
    const line = text.slice(0, match.index).split('\n').length;
    const runs = !flags.includes('compile-only');
    const previous = examples[examples.length - 1];
    if (flags.includes('continued') && runs) {
      previous.code += code;
    } else {
      examples.push({
        title: `${page}:${line}`,
        file: path.join(root, `${page}.${line}.${language}`),
        code: flags.includes('continued') ? previous.code + code : code,
        runs,
      });
    }
  }
  return examples;
}

/** Turns each `expression; // => value` into an assertion. */
function withAssertions(code: string): string {
  return code.replace(/^( *)(\S.*); \/\/ => (.*)$/gm, '$1assertShown(($2), ($3));');
}

/** Compiles a module to a function that runs it. It waits only at a top-level `await`. */
export function runnerOf(code: string, file: string) {
  const { outputText } = ts.transpileModule(withAssertions(code), {
    fileName: file,
    compilerOptions: {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2022,
      jsx: ts.JsxEmit.ReactJSX,
    },
  });
  const parameters = ['require', 'exports', 'assertShown', 'console'];
  const run = compileFunction(`return (async () => {${outputText}\n})();`, parameters);
  return (require: (name: string) => unknown, exports = {}, log: (...values: unknown[]) => void = () => {}) =>
    run.call(undefined, require, exports, deepStrictEqual, { log, error: log }) as Promise<void>;
}
