import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { toDot, toMermaid, toPlantUml, toSvg, toTable } from '../diagram/index.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';
import { toScxml } from '../scxml/index.js';
import { USAGE, misuse, readArguments, type Options } from './arguments.js';
import { checkFile } from './check-file.js';
import { inspectFile } from './inspect-file.js';
import { readSubject } from './subject.js';

type Print = (text: string) => void;

interface Format {
  readonly extensions: readonly string[];
  readonly draw: (machine: MachineClass | HsmDefinition) => string | Promise<string>;
}

const FORMATS: Readonly<Record<string, Format>> = {
  mermaid: { extensions: ['.mmd', '.mermaid'], draw: toMermaid },
  plantuml: { extensions: ['.puml', '.plantuml'], draw: toPlantUml },
  dot: { extensions: ['.dot', '.gv'], draw: toDot },
  table: { extensions: ['.md'], draw: toTable },
  svg: { extensions: ['.svg'], draw: toSvg },
  scxml: {
    extensions: ['.scxml'],
    draw: (machine) => toScxml(machine, { onLoss: (loss) => console.error(`hsmith: ${loss}`) }),
  },
};

function formatOf({ format, out = '' }: Options): Format {
  const names = Object.keys(FORMATS);
  const extension = path.extname(out).toLowerCase();
  if (format === undefined) {
    if (/^\.(png|jpe?g|pdf)$/.test(extension))
      throw misuse(`hsmith writes no ${extension} files. Write an .svg, and convert that.`);
    return Object.values(FORMATS).find(({ extensions }) => extensions.includes(extension)) ?? FORMATS.mermaid;
  }
  if (names.includes(format.toLowerCase())) return FORMATS[format.toLowerCase()];
  throw misuse(
    `There is no format "${format}".${suggest(format, names)} The formats are ${names.join(', ')}.`,
  );
}

function save(out: string, text: string, source: string): void {
  try {
    const [target, origin] = [out, source].map((file) =>
      statSync(file, { throwIfNoEntry: false, bigint: true }),
    );
    if (target && target.ino === origin?.ino && target.dev === origin.dev)
      throw new Error('it is the file being drawn');
    mkdirSync(path.dirname(out), { recursive: true });
    writeFileSync(out, text);
  } catch (cause) {
    throw new HsmError('WRITE_FAILED', `Cannot write ${out}: ${reasonOf(cause)}. Give --out another path.`, {
      cause,
    });
  }
}

async function drawFile(file: string, options: Options, print: Print): Promise<number> {
  const { draw } = formatOf(options);
  // The module may change the working directory.
  const [source, out] = [file, options.out].map((name) => name && name !== '-' && path.resolve(name));
  const drawing = await draw(await readSubject(file, options.export));
  const text = drawing.endsWith('\n') ? drawing : `${drawing}\n`;
  if (out) save(out, text, source || file);
  else print(text);
  return 0;
}

/** Does what the arguments ask, and gives the exit status. */
export async function runCommand(args: string[], print: Print): Promise<number> {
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
