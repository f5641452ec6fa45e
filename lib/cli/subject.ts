// From a file's name to the one machine that is meant.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { HsmDefinition, isMachineClass, type MachineClass } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { suggest } from '../errors/nearest.js';
import { Hsm } from '../executors/hsm.js';
import { chartOfClass } from '../reader/read-chart.js';
import { readScxmlChart } from '../scxml/index.js';
import { DECLARATIONS, SCRIPT } from './file-kinds.js';

/** A class, or an instance if the module has made one. */
export type Subject = MachineClass | HsmDefinition;

interface Candidate {
  readonly name: string;
  readonly subject: Subject;
  readonly type: MachineClass;
}

/** The start of a file, without the zeros that UTF-16 puts between letters. */
function headOf(file: string): string {
  const bytes = Buffer.alloc(16_384);
  const handle = openSync(file, 'r');
  try {
    return bytes.toString('latin1', 0, readSync(handle, bytes)).replaceAll('\0', '');
  } finally {
    closeSync(handle);
  }
}

/** Tools have extensions of their own, so a file that is no module is also known by how it begins. */
export function isScxml(file: string): boolean {
  if (/\.(a?scxml|xml)$/i.test(file)) return true;
  if (SCRIPT.test(file) || !statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
  return /^[\s\xbb\xbf\xef\xfe\xff]*(<[^]*)?<(\w+:)?scxml[\s>]/.test(headOf(file));
}

function candidatesIn(exported: unknown): Candidate[] {
  const entries = (value: unknown): [string, unknown][] =>
    typeof value === 'object' && value ? Object.entries(value) : [];
  const named = new Map<string, unknown>([
    // CommonJS may export one thing, and to `import` its names lie under the default.
    ['default', exported],
    ...entries((exported as { default?: unknown } | undefined)?.default),
    ...entries(exported),
  ]);
  named.delete('module.exports');
  return [...named].flatMap(([name, value]): Candidate[] => {
    const subject: unknown = value instanceof Hsm ? value.machine : value;
    if (subject instanceof HsmDefinition)
      return [{ name, subject, type: subject.constructor as MachineClass }];
    return isMachineClass(subject) ? [{ name, subject, type: subject }] : [];
  });
}

/** The classes of a machine's children, at any depth. */
function childClassesOf(machine: MachineClass): Set<object> {
  const found = new Set<object>(chartOfClass(machine).children.map(({ type }) => type));
  for (const child of found) for (const { type } of chartOfClass(child).children) found.add(type);
  return found;
}

/** Whether a class is there to serve another: as its sub-machine or child, or as a base that cannot run by itself. */
function isPartOf(part: MachineClass, whole: MachineClass): boolean {
  const isKindOf = (type: object): boolean => Object.prototype.isPrototypeOf.call(part, type);
  // Classes that have each other as children are equals.
  const spawned = childClassesOf(part).has(whole) ? [] : [...childClassesOf(whole)].map((type) => ({ type }));
  const mounted = [...chartOfClass(whole).mountings.slice(1), ...spawned];
  return (
    mounted.some(({ type }) => type === (part as unknown) || isKindOf(type)) ||
    (isKindOf(whole) && chartOfClass(part).faults.size > 0)
  );
}

/** A sub-machine whose field lacks its mark looks like a machine of its own, and its parent's faults say so. */
function severalMachines(file: string, roots: readonly Candidate[]): HsmError {
  const names = roots.map(({ name }) => name).join(', ');
  const faults = roots.flatMap(({ name, type }) =>
    [...chartOfClass(type).faults].map((fault) => `\n- ${name}: ${fault}`),
  );
  return new HsmError(
    'SEVERAL_MACHINES',
    `${file} exports several machines: ${names}. Choose one with --export NAME. If one is a sub-machine of another, mark its field @State({ machine }).${faults.join('')}`,
  );
}

function choose(file: string, exported: unknown, wanted: string | undefined): Subject {
  const all = candidatesIn(exported);
  if (all.length === 0) {
    throw new HsmError(
      'NO_MACHINE',
      `${file} exports no machine. Export a class that extends HsmDefinition, an instance of one, or an executor.`,
    );
  }
  if (wanted !== undefined) {
    const chosen = all.find(({ name }) => name === wanted) ?? all.find(({ type }) => type.name === wanted);
    if (chosen) return chosen.subject;
    const names = all.map(({ name }) => name);
    throw new HsmError(
      'NO_MACHINE',
      `${file} exports no machine "${wanted}".${suggest(wanted, names)} It has ${names.join(', ')}.`,
    );
  }
  const roots = all.filter(
    ({ type }) => !all.some((other) => other.type !== type && isPartOf(type, other.type)),
  );
  const preferred = roots.find(({ name }) => name === 'default') ?? roots[0];
  if (preferred.name !== 'default' && roots.some(({ type }) => type !== preferred.type)) {
    throw severalMachines(file, roots);
  }
  const instance = roots.find(({ type, subject }) => type === preferred.type && subject !== type);
  return (instance ?? preferred).subject;
}

export async function readSubject(file: string, wanted: string | undefined): Promise<Subject> {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile())
    throw new HsmError('NO_FILE', stats ? `${file} is not a file.` : `There is no file ${file}.`);
  if (isScxml(file)) {
    if (wanted === undefined) return readScxmlChart(file);
    throw new HsmError('INVALID_ARGUMENT', 'An SCXML document is one machine. Leave out --export.');
  }
  if (!SCRIPT.test(file) || DECLARATIONS.test(file)) {
    throw new HsmError(
      'NO_FILE',
      `${file} is not a module or a chart. Give a .ts, .mts, .cts, .tsx, .js, .mjs, .cjs, .jsx or .scxml file.`,
    );
  }
  // The compiler takes a while to load, and only a module needs it.
  const { loadModule } = await import('./load-module.js');
  return choose(file, (await loadModule(file)).exported, wanted);
}
