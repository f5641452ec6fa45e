import { createRequire } from 'node:module';
import { USAGE, readArguments } from './arguments.js';
import { checkFile } from './check-file.js';
import { drawFile } from './draw-file.js';
import { inspectFile } from './inspect-file.js';

/** Does what the arguments ask, and gives the exit status. */
export async function runCommand(args: string[], print: (text: string) => void): Promise<number> {
  const request = readArguments(args);
  switch (request.command) {
    case 'help':
      print(USAGE);
      return 0;
    case 'version':
      print(
        `${(createRequire(require.resolve('./main.js'))('hsmith/package.json') as { version: string }).version}\n`,
      );
      return 0;
    case 'diagram':
      return drawFile(request.file, request.options, print);
    case 'check':
      return checkFile(request.file, request.options, print);
    case 'inspect':
      return inspectFile(request.file, request.options, print);
  }
}
