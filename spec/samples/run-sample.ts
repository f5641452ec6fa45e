import { execFileSync } from 'node:child_process';
import path from 'node:path';

/** The lines that a sample prints when run as its README says. It has to end by itself, and well. */
export function runSample(name: string, script = 'main.ts', ...args: string[]): string[] {
  const command = [require.resolve('ts-node/dist/bin.js'), `samples/${name}/${script}`, ...args];
  const cwd = path.resolve(__dirname, '../..');
  return execFileSync(process.execPath, command, { cwd, encoding: 'utf8', timeout: 110_000 })
    .trim()
    .split('\n');
}
