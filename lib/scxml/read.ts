// Reads a document, and the files and charts that it refers to.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { compile, type Documents, type Environment } from './compile.js';
import { conform } from './conform.js';
import { Departures, faultAt } from './departures.js';
import { readText, resolveSource } from './files.js';
import { SCXML_TYPE, firstCode } from './grammar.js';
import { Includer } from './include.js';
import type { ScxmlChartOptions, ScxmlOptions } from './program.js';
import { MAX_SIZE, childNamed, decode, parseElements, tooLarge, type Element } from './xml.js';

/** The options of `parseScxml`. */
export interface ParseScxmlOptions extends ScxmlOptions {
  /** The folder that `src` attributes read from. Without it, a document that has one is refused. */
  readonly folder?: string | undefined;
}

type Runnable = new () => HsmDefinition;

/** The text of the document that each class was read from. */
export const documents = new WeakMap<object, string>();

const nameOf = (file: string): string => path.basename(file, path.extname(file));

/** What an `<invoke>` holds is a chart only if it is meant for SCXML. For another service it is data. */
function inlineChartOf(invoke: Element): Element | undefined {
  const { type = 'scxml', typeexpr } = invoke.attributes;
  const held = childNamed(invoke, 'content')?.children.find(
    ({ namespace }) => namespace === invoke.namespace,
  );
  return (typeexpr === undefined ? SCXML_TYPE.test(type) : held?.name === 'scxml') ? held : undefined;
}

function checkCallbacks({ log, onDone, onWarning, functions = {} }: ScxmlOptions): void {
  const callbacks = [log ?? String, onDone ?? String, onWarning ?? String, ...Object.values(functions)];
  if (callbacks.every((value) => typeof value === 'function')) return;
  throw new HsmError(
    'INVALID_ARGUMENT',
    'The options log, onDone and onWarning, and each of functions, must be functions.',
  );
}

function refuseCode(all: readonly Element[]): void {
  const code = firstCode(all, all[0].attributes.datamodel);
  if (!code) return;
  throw faultAt(
    code[0],
    `${code[1]} is code, which would run with all the rights of this process. If you trust the chart, pass allowScripts: true.`,
    'SCXML_SCRIPTS_REFUSED',
  );
}

/** Loads one chart and those that it invokes, each file once. */
class Loader {
  readonly #options: ScxmlOptions;
  readonly #files = new Map<string, Runnable>();
  readonly #documents = new WeakMap<Runnable, Documents>();
  /** The files that a written-out `src` invokes. */
  readonly #invoked = new Set<string>();

  constructor(options: ScxmlOptions) {
    checkCallbacks(options);
    this.#options = options;
  }

  instantiate(text: string, file: string, folder: string | undefined): HsmDefinition {
    const type = this.#loadText(text, file, folder);
    for (const child of this.#invoked) {
      try {
        this.#loadFile(child);
      } catch (error) {
        // A permission is asked for now. Any other fault is an error event, if the child is ever invoked.
        if (!(error instanceof HsmError) || error.code.endsWith('_REFUSED')) throw error;
      }
    }
    documents.set(type, text);
    return new type();
  }

  #loadFile(file: string): Runnable {
    const type = this.#files.get(file) ?? this.#loadText(readText(file), file, path.dirname(file));
    this.#files.set(file, type);
    return type;
  }

  #loadText(text: string, file: string, folder: string | undefined): Runnable {
    const departures = new Departures('running');
    return this.#load(parseElements(text, file, departures), folder, departures);
  }

  #load(root: Element, folder: string | undefined, departures = new Departures('running')): Runnable {
    const includer = new Includer(root, folder, departures);
    const all = conform(root, includer, departures);
    const folderOf = (element: Element): string | undefined => includer.folderOf(element);
    if (this.#options.allowScripts !== true) refuseCode(all);
    const scripts = new Map<Element, string>();
    const children = new Map<Element, Runnable>();
    for (const element of all) {
      const { name, attributes } = element;
      const takesSource = name === 'script' || name === 'data' || name === 'invoke';
      const file =
        takesSource && attributes.src !== undefined
          ? resolveSource(attributes.src, folderOf(element), element)
          : undefined;
      const inline = name === 'invoke' ? inlineChartOf(element) : undefined;
      if (inline) children.set(element, this.#load(inline, folderOf(element)));
      if (name === 'invoke' && file) this.#invoked.add(file);
      if (name === 'script') scripts.set(element, file ? readScript(file, element) : element.text);
    }
    const environment: Environment = {
      options: this.#options,
      textOf: (element) =>
        scripts.get(element) ??
        readText(resolveSource(element.attributes.src ?? '', folderOf(element), element)),
      childOf: (invoke, { src, markup }) => {
        if (src !== undefined) return this.#loadFile(resolveSource(src, folderOf(invoke), invoke));
        const inline = markup === undefined ? children.get(invoke) : undefined;
        if (inline) return inline;
        const content = childNamed(invoke, 'content');
        if (!content) throw new Error('it has neither a src nor <content>.');
        const text = markup ?? (content.markup() || content.text);
        return this.#loadText(text.trim(), 'content', folderOf(invoke));
      },
    };
    const inner = [...children.values()].flatMap((child) => this.#documents.get(child) ?? []);
    const type = compile([all, ...inner], nameOf(root.file), environment);
    this.#documents.set(type, [all, ...inner]);
    departures.deliver(this.#options.onWarning);
    return type;
  }
}

/** A document whose script cannot be fetched is rejected (5.8). */
function readScript(file: string, element: Element): string {
  try {
    return readText(file);
  } catch (cause) {
    throw faultAt(element, reasonOf(cause), (cause as HsmError).code);
  }
}

function withFile<T>(file: string | URL, work: (file: string) => T): Promise<T> {
  return new Promise((resolve) => {
    const name = file instanceof URL && file.protocol === 'file:' ? fileURLToPath(file) : file;
    if (typeof name !== 'string')
      throw new HsmError('INVALID_ARGUMENT', 'Expected the path of a file, or a file: URL.');
    resolve(work(name));
  });
}

/**
 * Reads an SCXML file into a machine for either executor. Its states have the document's ids, and
 * it may be sent any event name.
 *
 * @throws An `HsmError` with the line and column, if the document is faulty or has code that is not allowed.
 */
export function readScxml(file: string | URL, options: ScxmlOptions = {}): Promise<HsmDefinition> {
  return withFile(file, (name) =>
    new Loader(options).instantiate(readText(name), name, path.resolve(path.dirname(name))),
  );
}

/** As {@link readScxml}, from a document's text or from the bytes of its file. */
export function parseScxml(source: string | Uint8Array, options: ParseScxmlOptions = {}): HsmDefinition {
  if (typeof source !== 'string' && !ArrayBuffer.isView(source)) {
    throw new HsmError('INVALID_ARGUMENT', 'Expected the text of an SCXML document, or its bytes.');
  }
  if (source.length > MAX_SIZE) throw tooLarge('SCXML');
  const text = typeof source === 'string' ? source : decode(source, 'SCXML');
  return new Loader(options).instantiate(text, 'SCXML', options.folder);
}

/** Reads a document and the charts written inside it for drawing. `unread` says why no file is to be included. */
function drawable(file: string, unread?: string): [MachineClass, Departures] {
  const departures = new Departures('drawing');
  const text = readText(file, departures);
  const root = parseElements(text, file, departures);
  const includer = new Includer(root, path.resolve(path.dirname(file)), departures, unread);
  const read = (chart: Element): [MachineClass, Documents] => {
    const all = conform(chart, includer, departures);
    const inner = all.flatMap((element) => {
      const inline = element.name === 'invoke' ? inlineChartOf(element) : undefined;
      if (inline?.name === 'scxml') return readInvoked(inline);
      if (inline) departures.warn(inline, `<${inline.tag}> is no chart to invoke. It is taken for data.`);
      return [];
    });
    return [compile([all, ...inner], nameOf(file)), [all, ...inner]];
  };
  // A processor finds such a fault only when it invokes the chart, and the one around it goes on.
  const readInvoked = (chart: Element): Documents => {
    try {
      return read(chart)[1];
    } catch (error) {
      if (!(error instanceof HsmError) || error.code !== 'SCXML_INVALID') throw error;
      departures.warn(chart, `the chart that is invoked here is left out. ${error.message}`);
      return [];
    }
  };
  try {
    const [type] = read(root);
    documents.set(type, text);
    return [type, departures];
  } catch (error) {
    // Tools differ in how they join files, so a chart that is sound by itself is still drawn.
    if (!(error instanceof HsmError) || includer.count === 0) throw error;
    return drawable(file, error.message);
  }
}

/**
 * Reads an SCXML file into a class that can be drawn and checked, but not run. It runs none of the
 * document's code, so it needs no permission, and it takes any data model and other tools' dialects.
 */
export function readScxmlChart(file: string | URL, options: ScxmlChartOptions = {}): Promise<MachineClass> {
  return withFile(file, (name) => {
    checkCallbacks(options);
    const [type, departures] = drawable(name);
    departures.deliver(options.onWarning);
    return type;
  });
}
