// Parts of a chart that lie in other files: the drafts' `<state src>`, and XInclude.
import path from 'node:path';
import { HsmError } from '../errors/hsm-error.js';
import { faultAt, type Departures } from './departures.js';
import { readText, resolveSource } from './files.js';
import { RULES, STATES, firstCode } from './grammar.js';
import {
  MAX_DEPTH,
  MAX_ELEMENTS,
  MAX_SIZE,
  childNamed,
  descendantsOf,
  parseElements,
  tooLarge,
  withAttributes,
  type Element,
} from './xml.js';

const XINCLUDE = /^http:\/\/www\.w3\.org\/200[13]\/XInclude$/;

const isInclude = ({ name, namespace }: Element): boolean => name === 'include' && XINCLUDE.test(namespace);

/** Gives `host` the initial state of a chart that is placed inside it, unless it has its own. */
function startingAs(host: Element, { attributes }: Element): Element {
  if (host.name === 'parallel' || host.attributes.initial || childNamed(host, 'initial')) return host;
  return withAttributes(host, { initial: attributes.initial ?? attributes.initialstate });
}

export class Includer {
  /** How many files have been included. */
  count = 0;
  readonly #root: Element;
  readonly #folder: string | undefined;
  readonly #departures: Departures;
  readonly #unread: string | undefined;
  /** The parts that are being included, to find one that includes itself. */
  readonly #open = new Set<string>();
  #size = 0;
  #elements = 0;

  /** With `unread`, no file is read, and that is given as the reason. */
  constructor(root: Element, folder: string | undefined, departures: Departures, unread?: string) {
    this.#root = root;
    this.#folder = folder;
    this.#departures = departures;
    this.#unread = unread;
  }

  /** Where the `src` of an element reads from: the folder of the file that has it. */
  folderOf({ file }: Element): string | undefined {
    return file === this.#root.file ? this.#folder : path.dirname(file);
  }

  /** An element with all that it includes in place. */
  expand(written: Element, depth = 0): Element {
    if (depth > MAX_DEPTH) throw tooLarge(this.#root.file, `nests deeper than ${String(MAX_DEPTH)} elements`);
    const { name, attributes } = written;
    if (written.children.length === 0 && attributes.src === undefined) return written;
    if (name === 'script' || (Object.hasOwn(RULES, name) && RULES[name].holds === undefined))
      return this.#asData(written);
    let element = written;
    const parts: (readonly Element[])[] = [];
    if ((name === 'state' || name === 'parallel') && attributes.src) {
      element = withAttributes(element, { src: undefined });
      const [href, id] = attributes.src.split(/#(.*)/) as [string, string?];
      const part = this.#read(written, href, id, depth);
      if (part) element = startingAs(element, part);
      // The file may hold a whole chart or a state, whose content is meant, or else one piece of content.
      if (part) parts.push(['scxml', name].includes(part.name) ? part.children : [part]);
    }
    for (const child of written.children) {
      if (!isInclude(child)) {
        parts.push([this.expand(child, depth + 1)]);
        continue;
      }
      const { href = '', xpointer } = child.attributes;
      const part = this.#read(child, href, xpointer, depth);
      const hasStates = (list: readonly Element[]): boolean =>
        list.some((each) => STATES.includes(each.name));
      if (part?.name === 'scxml' && !parts.some(hasStates)) element = startingAs(element, part);
      if (part) parts.push(part.name === 'scxml' ? part.children : [part]);
      else
        parts.push(
          this.expand({ ...child, children: childNamed(child, 'fallback')?.children ?? [] }, depth + 1)
            .children,
        );
    }
    return { ...element, children: parts.flat() };
  }

  /** In a script or a value, an inclusion that is all of it is the same as a `src`. */
  #asData(element: Element): Element {
    const include = element.children.find(isInclude);
    if (!include) return element;
    const { href } = include.attributes;
    const isWhole = element.children.length === 1 && element.text.trim() === '';
    if (href && isWhole && (element.name === 'script' || element.name === 'data')) {
      this.#departures.warn(include, `<${include.tag}> is read as src="${href}".`);
      return withAttributes({ ...element, children: [] }, { src: href });
    }
    this.#departures.warn(include, `<${include.tag}> is not followed inside <${element.name}>. Use src.`);
    return element;
  }

  /** The expanded part that `site` names; nothing if it cannot be had and the chart can do without. */
  #read(site: Element, href: string, id: string | undefined, depth: number): Element | undefined {
    const departures = this.#departures;
    const what = `"${href}${id ? `#${id}` : ''}"`;
    departures.isPartial = true;
    try {
      if (this.#unread)
        throw new HsmError('SCXML_INVALID', `With it, the chart has a fault: ${this.#unread}`);
      const part = this.#load(site, href, id, depth);
      departures.warn(site, `${what} is included here, which is no part of SCXML 1.0.`);
      return part;
    } catch (cause) {
      if (!(cause instanceof HsmError) || cause.code === 'SCXML_LIMIT') throw cause;
      const hasFallback = cause.code === 'SCXML_UNREADABLE' && childNamed(site, 'fallback');
      if (departures.purpose === 'running' && !hasFallback)
        throw 'line' in cause ? cause : faultAt(site, cause.message, cause.code);
      departures.warn(site, `${what} is left out. ${cause.message}`);
      return undefined;
    }
  }

  #load(site: Element, href: string, id: string | undefined, depth: number): Element {
    const file = resolveSource(href, this.folderOf(site), site);
    const key = `${file}#${id ?? ''}`;
    if (this.#open.has(key)) throw faultAt(site, `"${href}" includes itself. Break the cycle.`);
    const text = readText(file, this.#departures);
    const root = parseElements(text, file, this.#departures);
    const all = descendantsOf(root);
    this.count++;
    if ((this.#size += text.length) > MAX_SIZE || (this.#elements += all.length) > MAX_ELEMENTS)
      throw tooLarge(this.#root.file, `includes more than 4 MiB or ${String(MAX_ELEMENTS)} elements`);
    const part = id ? all.find(({ attributes }) => attributes.id === id) : root;
    if (!part)
      throw faultAt(site, `"${href}" has nothing with the id "${id ?? ''}". Name a state by its id.`);
    this.#checkLanguage(root, part);
    this.#open.add(key);
    try {
      return this.expand(part, depth + 1);
    } finally {
      this.#open.delete(key);
    }
  }

  #checkLanguage(root: Element, part: Element): void {
    const { datamodel } = root.attributes;
    const { datamodel: own = 'ecmascript' } = this.#root.attributes;
    if (datamodel === undefined || datamodel === own || !firstCode(descendantsOf(part), datamodel)) return;
    this.#departures.guess(root, {
      problem: `its code is in ${datamodel}, and that of the chart that includes it in ${own}.`,
      fix: 'Give both one datamodel.',
      reading: `It is read as ${own}.`,
    });
  }
}
