import { parseArgs } from 'node:util';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';

export const USAGE = `Usage: hsmith <command> FILE [options]

FILE is a TypeScript or JavaScript module that exports a machine, or an .scxml document.

hsmith diagram FILE      Draw the machine.
  --format FORMAT        mermaid, plantuml, dot, table, svg or scxml. The default
                         follows the name given to --out, and is otherwise mermaid.
  --out PATH             Write to a file.
  --state ID             Draw only this state and its inside.
  --depth N              Draw only N levels of states.
  --layout ENGINE        For svg: elk or graphviz. The default is elk if it is installed.
  --max-size N           For svg: the most states and arrows to lay out (default 1000).

hsmith check FILE        Look for likely mistakes. Exits with 1 if there are any.
  --json                 Print the findings as JSON.
  --ignore KIND          Leave out a kind of finding or advice. May be repeated.
  --no-advice            Leave out all advice. Advice never changes the exit status.
  --max-steps N          The bound of the search (default 50000).

hsmith inspect FILE      Run the machine behind a live page on 127.0.0.1.
  --port N               The default is any free port.
  --max-size N           The most states and arrows to show at once (default 1000).
  --simulate             Run the table alone, with none of the machine's code.
  --allow-scripts        Run the expressions of an .scxml document. They are code.

With any command:
  --export NAME          Choose among several exported machines.
  -h, --help             Show this text.
  -v, --version          Show the version.
`;

const OPTIONS = {
  format: { type: 'string' },
  out: { type: 'string' },
  state: { type: 'string' },
  depth: { type: 'string' },
  layout: { type: 'string' },
  'max-size': { type: 'string' },
  json: { type: 'boolean' },
  ignore: { type: 'string', multiple: true },
  'no-advice': { type: 'boolean' },
  'max-steps': { type: 'string' },
  port: { type: 'string' },
  simulate: { type: 'boolean' },
  'allow-scripts': { type: 'boolean' },
  export: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

const OPTIONS_OF = {
  diagram: ['format', 'out', 'state', 'depth', 'layout', 'max-size'],
  check: ['json', 'ignore', 'no-advice', 'max-steps'],
  inspect: ['port', 'simulate', 'max-size'],
};

export type Options = ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>['values'];

export type Request =
  | { readonly command: 'help' }
  | { readonly command: 'version' }
  | { readonly command: keyof typeof OPTIONS_OF; readonly file: string; readonly options: Options };

export function misuse(message: string): HsmError {
  return new HsmError('INVALID_ARGUMENT', `${message} See hsmith --help.`);
}

function parse(args: string[]): { values: Options; positionals: string[] } {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    const unknown = /^Unknown option '(.*?)'/.exec(reasonOf(error))?.[1];
    const known = Object.keys(OPTIONS).map((name) => `--${name}`);
    throw misuse(
      unknown ? `There is no option ${unknown}.${suggest(unknown, known)}` : `${reasonOf(error)}.`,
    );
  }
}

export function readArguments(args: string[]): Request {
  const { values: options, positionals } = parse(args);
  const [name, ...files] = positionals;
  if (options.help || name === 'help') return { command: 'help' };
  if (options.version) return { command: 'version' };
  if (positionals.length === 0) throw misuse('Give a command: diagram, check or inspect.');
  if (!Object.hasOwn(OPTIONS_OF, name))
    throw misuse(`There is no command "${name}".${suggest(name, Object.keys(OPTIONS_OF))}`);
  const command = name as keyof typeof OPTIONS_OF;
  if (files.length !== 1) throw misuse(`${command} takes one file, and was given ${String(files.length)}.`);
  const stray = Object.keys(options).find(
    (key) => ![...OPTIONS_OF[command], 'export', 'allow-scripts'].includes(key),
  );
  if (stray) throw misuse(`${command} does not take --${stray}.`);
  return { command, file: files[0], options };
}

/** The value of an option that is a whole number, if it was given. */
export function wholeNumber(
  options: Options,
  name: 'port' | 'max-steps' | 'depth' | 'max-size',
): number | undefined {
  const text = options[name];
  if (text !== undefined && !/^\d+$/.test(text))
    throw misuse(`--${name} must be a whole number, not "${text}".`);
  return text === undefined ? undefined : Number(text);
}
