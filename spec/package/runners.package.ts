import { cpSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { observed } from './observed.js';
import { TSC, entryPoints, fixtures, lockedProject, node, once, project, read, tool } from './scratch.js';
import { tsconfig } from './settings.js';

const runners = once(() => lockedProject('runners'));

const JEST_TEST = `
  const { SingleThreadedHsm, defineMachine, from } = require('hsmith');
  const { restore, save } = require('hsmith/persist');

  test.each(${JSON.stringify(entryPoints)})('%s loads', (name) => {
    expect(Object.keys(require(name))).not.toHaveLength(0);
  });

  test('a snapshot keeps its values', () => {
    const heard = [];
    const Door = defineMachine('Door').states('Shut', 'Ajar').event('push')
      .transitions((m) => [from(m.Shut).on(m.push).do((payload) => heard.push(payload)).to(m.Ajar)])
      .build();
    const [first, second] = [new SingleThreadedHsm(new Door()), new SingleThreadedHsm(new Door())];
    const payload = new Map([[1n, { at: new Date(5), bytes: new Uint8Array([1, 2]) }]]);
    first.start();
    first.sendEvent('push', payload);
    restore(second, JSON.stringify(save(first)));
    second.drain();
    expect([second.activeStates, heard]).toEqual([['Ajar'], [payload]]);
  });`;

/** Compiles the package in place, as Metro does all that is in node_modules. */
const REACT_NATIVE = `
  const { readdirSync, writeFileSync } = require('node:fs');
  const { transformFileSync } = require('@babel/core');
  const [format, unstable_transformProfile] = process.argv.slice(2);
  const folder = 'node_modules/hsmith/dist/' + format;
  const presets = [['module:@react-native/babel-preset', { unstable_transformProfile }]];
  for (const name of readdirSync(folder, { recursive: true })) {
    const file = folder + '/' + name;
    if (file.endsWith('.js')) writeFileSync(file, transformFileSync(file, { presets }).code);
  }
  writeFileSync(folder + '/package.json', '{}');
  const exported = { '.': './dist/' + format + '/index.js', './*': './dist/' + format + '/*/index.js' };
  writeFileSync('node_modules/hsmith/package.json', JSON.stringify({ exports: exported }));`;

describe('the installed package', () => {
  it('loads at every entry point under Jest, with no configuration, and saves and restores', () => {
    const folder = project({ 'package.json': {}, 'door.test.js': JEST_TEST }, runners());
    const jest = path.join(runners(), 'node_modules/jest/bin/jest.js');
    expect(JSON.parse(node(folder, jest, '--json'))).to.include({
      numPassedTests: entryPoints.length + 1,
      success: true,
    });
  });

  for (const [format, profile] of [
    ['cjs', 'hermes-stable'],
    ['esm', 'default'],
  ]) {
    it(`runs once React Native's Babel preset has compiled dist/${format}, under the profile ${profile}`, () => {
      const files = {
        ...fixtures,
        'package.json': {},
        'tsconfig.json': tsconfig(),
        'compile.js': REACT_NATIVE,
      };
      const folder = project(files, runners());
      const [installed, copy] = [runners(), folder].map((each) => path.join(each, 'node_modules/hsmith'));
      cpSync(installed, copy, { recursive: true });
      tool(folder, TSC['tsc 7']);
      node(folder, 'compile.js', format, profile);
      expect(read(copy, 'dist', format, 'shared/core.js')).to.include('@babel/runtime');
      expect(JSON.parse(node(folder, 'dist/main.js'))).to.deep.equal(observed());
    });
  }
});
