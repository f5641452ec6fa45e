// From bytes to a tree of elements that know their namespace and their place in the file.
import { XmlElement, XmlError, XmlText, parseXml } from '@rgrove/parse-xml';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { faultAt, type Departures, type Place } from './departures.js';
import { repaired } from './lax-xml.js';

export const SCXML_NAMESPACE = 'http://www.w3.org/2005/07/scxml';
/** For what `toScxml` adds to the format. */
export const HSMITH_NAMESPACE = 'urn:hsmith';

export const MAX_SIZE = 4 * 1024 * 1024;
export const MAX_DEPTH = 200;
export const MAX_ELEMENTS = 100_000;

export interface Element extends Place {
  /** Without its prefix. */
  readonly name: string;
  /** As it is written. */
  readonly tag: string;
  readonly namespace: string;
  /** Those without a prefix, and hsmith's own as `hsmith:name`. */
  readonly attributes: Readonly<Partial<Record<string, string>>>;
  /** Of any namespace, until `conform` has sorted them. */
  readonly children: readonly Element[];
  readonly text: string;
  /** Its elements of any namespace and the text among them, as XML that stands alone; empty if it has no element. */
  markup(): string;
}

export function tooLarge(file: string, what = 'is larger than 4 MiB'): HsmError {
  return new HsmError('SCXML_LIMIT', `${file} ${what}. Split it into charts that invoke each other.`);
}

function encodingOf(bytes: Uint8Array): string {
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  if (head.startsWith('\xff\xfe') || /^[^\0]\0[^\0]\0/.test(head)) return 'utf-16le';
  if (head.startsWith('\xfe\xff') || /^\0[^\0]\0[^\0]/.test(head)) return 'utf-16be';
  const declared = /^<\?xml[^>]*?\sencoding\s*=\s*["']([^"']+)/.exec(head)?.[1] ?? 'utf-8';
  // A declaration that can be read byte by byte is not in UTF-16, whatever it says.
  return /^utf-?16/i.test(declared) ? 'utf-8' : declared;
}

function knownEncodingOf(bytes: Uint8Array, file: string, departures?: Departures): string {
  const encoding = encodingOf(bytes);
  try {
    new TextDecoder(encoding);
    return encoding;
  } catch {
    const [place, problem] = [{ file, line: 1, column: 1 }, `the encoding "${encoding}" is unknown.`];
    if (departures?.purpose !== 'drawing')
      throw faultAt(place, `${problem} Save the file as UTF-8.`, 'SCXML_MALFORMED');
    departures.warn(place, `${problem} The file is read as UTF-8.`);
    return 'utf-8';
  }
}

/** A character that could not be decoded, where it would make two names alike. */
const UNREADABLE_NAME = /\s(id|initial|target|event)\s*=\s*("[^"<]*|'[^'<]*)\ufffd/;

/** The text of a file, by its byte-order mark or its declaration, and otherwise as UTF-8. */
export function decode(bytes: Uint8Array, file: string, departures?: Departures): string {
  const encoding = knownEncodingOf(bytes, file, departures);
  // As a stream, because in one piece some releases of Node 20 read windows-1252 as Latin-1.
  const read = (fatal: boolean): string => {
    const decoder = new TextDecoder(encoding, { fatal });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  };
  try {
    return read(true);
  } catch {
    const text = read(false);
    const place = locator(text, file)(Math.max(0, text.indexOf('\ufffd')));
    if (departures?.purpose === 'drawing' && !UNREADABLE_NAME.test(text)) {
      departures.warn(
        place,
        `this is not ${encoding}. What cannot be read is shown as \ufffd. Save the file as UTF-8.`,
      );
      return text;
    }
    const message = `this is not ${encoding}. Save the file as UTF-8, or name its encoding in <?xml ... encoding="..."?>.`;
    throw faultAt(place, message, 'SCXML_MALFORMED');
  }
}

function locator(text: string, file: string): (offset: number) => Place {
  const starts = [0];
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) starts.push(at + 1);
  return (offset) => {
    let low = 0;
    for (let high = starts.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return { file, line: low + 1, column: offset - starts[low] + 1 };
  };
}

/** Text as it must be written inside an element or a quoted attribute. */
export function escapeXml(text: string): string {
  const named: Partial<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
  return text.replace(/[&<>"\t\n\r]/g, (char) => named[char] ?? `&#${String(char.charCodeAt(0))};`);
}

/** The namespace declarations in force, by attribute name. Each level inherits from the one outside. */
type Scope = Partial<Record<string, string>>;

function standingAlone(node: XmlElement, text: string, scope: Scope): string {
  const nameEnd = node.start + 1 + node.name.length;
  const rest = text.slice(nameEnd, node.end);
  // Only those that it may use: any word before a colon.
  const prefixes = Array.from(`<${node.name}${rest}`.matchAll(/[<\s]([^<\s:]+):/g), (match) => match[1]);
  const inherited = [...new Set(['xmlns', ...prefixes.map((prefix) => `xmlns:${prefix}`)])]
    .filter((key) => key in scope && !(key in node.attributes))
    .map((key) => ` ${key}="${escapeXml(scope[key] ?? '')}"`);
  return `<${node.name}${inherited.join('')}${rest}`;
}

function contentOf({ children }: XmlElement, text: string, scope: Scope): string {
  return children
    .map((child) => {
      if (child instanceof XmlElement) return standingAlone(child, text, scope);
      return child instanceof XmlText ? child.text.replace(/[&<]/g, escapeXml) : '';
    })
    .join('');
}

/** Resolves the entities that a document itself declares as plain text. None can name a file or hold another. */
function entitiesOf(
  text: string,
  file: string,
  departures?: Departures,
): (reference: string) => string | undefined {
  let declared: Map<string, RegExpExecArray> | undefined;
  let placeOf: ((offset: number) => Place) | undefined;
  let size = 0;
  return (reference) => {
    declared ??= new Map(
      Array.from(
        text.matchAll(/<!ENTITY\s+([\w.-]+)\s+("[^"<&%]*"|'[^'<&%]*')\s*>/g),
        (match) => [`&${match[1]};`, match] as const,
      ).reverse(),
    );
    const match = declared.get(reference);
    if (!match || departures?.purpose !== 'drawing') return undefined;
    if ((size += match[2].length) > MAX_SIZE) throw tooLarge(file);
    placeOf ??= locator(text, file);
    departures.warn(
      placeOf(match.index),
      `the entity ${reference} is replaced by its text for drawing only.`,
    );
    return match[2].slice(1, -1);
  };
}

function parseStrictly(text: string, file: string, departures?: Departures): XmlElement {
  try {
    const resolveUndefinedEntity = entitiesOf(text, file, departures);
    return parseXml(text, { includeOffsets: true, resolveUndefinedEntity }).root as XmlElement;
  } catch (cause) {
    if (cause instanceof HsmError) throw cause;
    // The parser recurses, so nesting far past the limit overflows its stack.
    if (cause instanceof RangeError) throw tooLarge(file, `nests deeper than ${String(MAX_DEPTH)} elements`);
    const { line, column } = cause instanceof XmlError ? cause : { line: 1, column: 1 };
    const reason = reasonOf(cause).replace(/ \(line \d+, column \d+\)\n[^]*/, '');
    const fix = reason.includes('entity') ? ' Entities are never resolved: write the text itself.' : '';
    throw faultAt({ file, line, column }, `the XML is malformed. ${reason}.${fix}`, 'SCXML_MALFORMED');
  }
}

/** The root and the text that it was read from, which for a drawing may have been repaired. */
function parseDocument(text: string, file: string, departures?: Departures): [XmlElement, string] {
  try {
    return [parseStrictly(text, file, departures), text];
  } catch (error) {
    if (departures?.purpose !== 'drawing' || (error as HsmError).code !== 'SCXML_MALFORMED') throw error;
    const placeOf = locator(text, file);
    const sound = repaired(text, (offset, what) => departures.warn(placeOf(offset), what, `${file} ${what}`));
    return [parseStrictly(sound, file, departures), sound];
  }
}

/** As XML 1.0 does it, which leaves Unicode's other line breaks alone. */
export function normalizeLineEndings(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

/** The root element of a well-formed document that is within the limits. */
export function parseElements(source: string, file: string, departures?: Departures): Element {
  if (source.length > MAX_SIZE) throw tooLarge(file);
  const [root, text] = parseDocument(normalizeLineEndings(source.replace(/^\ufeff/, '')), file, departures);
  const placeOf = locator(text, file);
  let count = 0;

  const convert = (node: XmlElement, outer: Scope, depth: number): Element => {
    if (depth > MAX_DEPTH) throw tooLarge(file, `nests deeper than ${String(MAX_DEPTH)} elements`);
    if (++count > MAX_ELEMENTS) throw tooLarge(file, `has more than ${String(MAX_ELEMENTS)} elements`);
    const place = placeOf(node.start);
    const written = Object.entries(node.attributes);
    const declared = written.filter(([key]) => /^xmlns(:|$)/.test(key));
    const scope =
      declared.length > 0
        ? Object.assign(Object.create(outer) as Scope, Object.fromEntries(declared))
        : outer;
    const [name, prefix] = node.name.split(':').reverse() as [string, string?];
    const namespace = prefix === undefined ? (scope.xmlns ?? '') : scope[`xmlns:${prefix}`];
    if (namespace === undefined) {
      const [problem, fix, code] = [
        `the prefix of <${node.name}> is not declared.`,
        'Add its xmlns.',
        'SCXML_MALFORMED',
      ];
      if (!departures) throw faultAt(place, `${problem} ${fix}`, code);
      departures.guess(place, { problem, fix, code, reading: "It is taken for another tool's." });
    }
    const attributes = Object.create(null) as Record<string, string>;
    for (const [key, value] of written) {
      const [local, owner] = key.split(':').reverse() as [string, string?];
      if (key === 'xmlns') continue;
      if (owner === undefined) attributes[local] = value;
      else if (scope[`xmlns:${owner}`] === HSMITH_NAMESPACE) attributes[`hsmith:${local}`] = value;
      else if (scope[`xmlns:${owner}`] === SCXML_NAMESPACE && namespace === SCXML_NAMESPACE) {
        const reading = Object.hasOwn(node.attributes, local) ? 'ignored in favour of' : 'read as';
        const warning = `${key} has a prefix. It is ${reading} ${local}.`;
        departures?.warn(place, warning, warning);
        attributes[local] ??= value;
      }
    }
    const inner = node.children.filter((child) => child instanceof XmlElement);
    return {
      file,
      line: place.line,
      column: place.column,
      name,
      tag: node.name,
      namespace: namespace ?? `${String(prefix)}:`,
      attributes,
      children: inner.map((child) => convert(child, scope, depth + 1)),
      text: node.children.map((child) => (child instanceof XmlText ? child.text : '')).join(''),
      markup: () => (inner.length > 0 ? contentOf(node, text, scope) : ''),
    };
  };
  return convert(root, Object.create(null) as Scope, 1);
}

export function childrenNamed(element: Element, ...names: string[]): Element[] {
  return element.children.filter(({ name }) => names.includes(name));
}

export function childNamed(element: Element, name: string): Element | undefined {
  return element.children.find((child) => child.name === name);
}

/** A copy of an element with some attributes set, or with `undefined` removed. */
export function withAttributes(element: Element, changes: Element['attributes']): Element {
  const kept = Object.entries({ ...element.attributes, ...changes }).filter(
    ([, value]) => value !== undefined,
  );
  return { ...element, attributes: Object.assign(Object.create(null) as object, Object.fromEntries(kept)) };
}

/** An element and all that it holds, in document order. */
export function descendantsOf(element: Element): Element[] {
  const found: Element[] = [];
  const visit = (each: Element): void => {
    found.push(each);
    each.children.forEach(visit);
  };
  visit(element);
  return found;
}

/** The items of an attribute that is a list. */
export function wordsOf(value = ''): string[] {
  return value.match(/[^ \t\n\r]+/g) ?? [];
}
