import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { toDot, toMermaid, toPlantUml, toSvg, toTable, type SvgOptions } from '../diagram/index.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';
import { chartOf } from '../reader/chart-of.js';
import { toScxml } from '../scxml/index.js';
import { misuse, wholeNumber, type Options } from './arguments.js';
import { withProgress } from './progress.js';
import { readSubject } from './subject.js';

/** A smaller machine is drawn too soon for a word of progress to be worth a thread. */
const MANY_STATES = 20;

interface Format {
  readonly extensions: readonly string[];
  readonly draw: (machine: MachineClass | HsmDefinition, options: SvgOptions) => string | Promise<string>;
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

/** Work that draws a machine. Its errors name the flags, in place of the options that the flags set. */
export async function drawing<Result>(
  machine: MachineClass | HsmDefinition,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  const { name, states } = chartOf(machine);
  try {
    return await (states.length < MANY_STATES
      ? work()
      : withProgress(`laying out ${name}, which has ${String(states.length)} states`, work));
  } catch (cause) {
    if (!(cause instanceof HsmError)) throw cause;
    const message = cause.message
      .replace(/\{ (state|depth|layout) \}/g, '--$1')
      .replace('{ maxSize }', '--max-size');
    throw message === cause.message ? cause : new HsmError(cause.code, message, { cause });
  }
}

export async function drawFile(
  file: string,
  options: Options,
  print: (text: string) => void,
): Promise<number> {
  const format = formatOf(options);
  const stray = (['state', 'depth', 'layout', 'max-size'] as const).find(
    (name) =>
      name in options &&
      (name === 'state' || name === 'depth' ? format === FORMATS.scxml : format !== FORMATS.svg),
  );
  if (stray) throw misuse(`--${stray} does not apply to this format.`);
  const settings = {
    state: options.state,
    depth: wholeNumber(options, 'depth'),
    layout: options.layout as SvgOptions['layout'],
    maxSize: wholeNumber(options, 'max-size'),
  };
  // The module may change the working directory.
  const [source, out] = [file, options.out].map((name) => name && name !== '-' && path.resolve(name));
  const machine = await readSubject(file, options.export);
  const drawn = await drawing(machine, () => format.draw(machine, settings));
  const text = drawn.endsWith('\n') ? drawn : `${drawn}\n`;
  if (out) save(out, text, source || file);
  else print(text);
  return 0;
}
