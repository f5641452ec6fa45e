// Compiles a small application with its framework's own compiler, and runs it in a page.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { transformSync } from '@babel/core';
import { expect } from 'chai';
import { build } from 'esbuild';
import { JSDOM, VirtualConsole } from 'jsdom';

export const here = import.meta.dirname;
export const root = path.resolve(here, '../..');

/** The first block of code below a heading of a page of the docs. */
export function example(page, heading) {
  const text = readFileSync(path.join(root, 'docs', page), 'utf8');
  return /^```.*\n([^]*?)^```$/m.exec(text.slice(text.indexOf(`# ${heading}\n`)))[1];
}

export const LAMP = example('views.md', 'Views');

export const babel = (code, options) =>
  transformSync(code, { cwd: here, filename: 'app.jsx', configFile: false, babelrc: false, ...options }).code;

/** One script, from sources by name. It begins at `main`, and takes React from the folder `reactFrom`. */
export async function bundle(files, { reactFrom = root, ...options } = {}) {
  const sources = {
    name: 'sources',
    setup({ onResolve, onLoad, resolve }) {
      onResolve({ filter: /^\.\/\w+$/ }, ({ path: name, kind, namespace }) =>
        kind === 'entry-point' || namespace === 'source'
          ? { path: name.slice(2), namespace: 'source' }
          : null,
      );
      onResolve({ filter: /^hsmith(\/|$)/ }, ({ path: name }) => ({
        path: path.join(root, 'lib', name.slice('hsmith'.length), 'index.ts'),
      }));
      onResolve({ filter: /^react(-dom)?(\/|$)/ }, ({ path: name, kind, pluginData }) =>
        pluginData ? null : resolve(name, { kind, resolveDir: reactFrom, pluginData: true }),
      );
      onLoad({ filter: /./, namespace: 'source' }, ({ path: name }) => ({
        contents: files[name],
        loader: 'tsx',
        resolveDir: here,
      }));
    },
  };
  const { outputFiles } = await build({
    entryPoints: ['./main'],
    bundle: true,
    write: false,
    target: 'es2022',
    jsx: 'automatic',
    logLevel: 'silent',
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true, useDefineForClassFields: false } },
    plugins: [sources],
    ...options,
  });
  return outputFiles[0].text;
}

/** Runs a script in a new page, calls `drive`, and fails if the page has warned or thrown. */
export async function inPage(script, drive) {
  const problems = [];
  const virtualConsole = new VirtualConsole();
  for (const kind of ['warn', 'error', 'jsdomError'])
    virtualConsole.on(kind, (what) => problems.push(String(what?.stack ?? what)));
  const options = {
    runScripts: 'outside-only',
    pretendToBeVisual: true,
    url: 'http://localhost/',
    virtualConsole,
  };
  const { window } = new JSDOM('<app-switch id="root"></app-switch>', options);
  const { body } = window.document;
  /** Waits until the page has this text. */
  const shows = async (text) => {
    for (const end = Date.now() + 20_000; body.textContent !== text && !problems.length && Date.now() < end;)
      await new Promise((resolve) => setTimeout(resolve, 5));
    expect([body.textContent, ...problems]).to.deep.equal([text]);
  };
  try {
    window.eval(script);
    await drive({ window, shows, click: (selector = 'button') => body.querySelector(selector).click() });
    expect(problems).to.deep.equal([]);
  } finally {
    window.close();
  }
}
