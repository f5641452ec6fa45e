// Runs the tutorial's files in this process. To write its pictures afresh: npx ts-node spec/docs/tutorial.ts
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { format } from 'node:util';
import type { MachineClass } from 'hsmith';
import { toSvg } from 'hsmith/diagram';
import { root, runnerOf } from './examples.js';
import { stepsOf, type Files, type Picture } from './walkthrough.js';

export const { commands, pictures } = stepsOf('docs/tutorial.md');

/** Runs one file and those that it imports. */
export async function load(files: Files, file: string): Promise<{ exports: object; output: string }> {
  let output = '';
  const running: Promise<void>[] = [];
  const log = (...values: unknown[]) => void (output += `${format(...values)}\n`);
  const exportsOf = (name: string): object => {
    const exports = {};
    const require = (imported: string): unknown =>
      imported.startsWith('.')
        ? exportsOf(path.posix.join(name, '..', imported.replace(/js$/, 'ts')))
        : createRequire(__filename)(imported);
    running.push(runnerOf(files[name], name)(require, exports, log));
    return exports;
  };
  const exports = exportsOf(file);
  await Promise.all(running);
  return { exports, output };
}

export async function draw({ files, source }: Picture): Promise<string> {
  const { exports } = await load(files, source);
  return toSvg(Object.values(exports)[0] as MachineClass);
}

if (require.main === module) {
  for (const step of pictures)
    void draw(step).then((svg) => writeFileSync(path.join(root, step.picture), svg));
}
