// What diagrams call a document's conditions and executable content.
import { CUSTOM_ACTION } from './grammar.js';
import { wordsOf, type Element } from './xml.js';

/** Text on one line. */
export function labelOf(text: string): string {
  return wordsOf(text).join(' ');
}

const phrase = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');
const braced = (body: readonly Element[]): string => phrase('{', describeBlock(body), '}');

function describeIf(element: Element): string {
  const branches: [head: Element, body: Element[]][] = [[element, []]];
  for (const child of element.children) {
    if (child.name === 'elseif' || child.name === 'else') branches.push([child, []]);
    else branches[branches.length - 1][1].push(child);
  }
  return branches
    .map(([{ name, attributes }, body]) =>
      phrase(name !== 'if' && 'else', name !== 'else' && `if (${attributes.cond ?? ''})`, braced(body)),
    )
    .join(' ');
}

/** An element that hsmith does not know, with all that it says. */
function describeCustom({ tag, attributes, text, children }: Element): string {
  const settings = Object.entries(attributes).map(([key, value = '']) => `${key}=${value}`);
  return phrase(
    settings.length > 0 ? `${tag}(${settings.join(', ')})` : tag,
    text.trim(),
    children.length > 0 && `{ ${children.map(describeCustom).join('; ')} }`,
  );
}

/** What an element does. */
export function describe(element: Element): string {
  const { name, attributes: has, text } = element;
  const either = (key: string): string | undefined => has[key] ?? has[`${key}expr`];
  const after = (word: string, value: string | undefined): string | undefined => value && `${word} ${value}`;
  switch (name) {
    case CUSTOM_ACTION:
      return describeCustom(element);
    case 'if':
      return describeIf(element);
    case 'foreach':
      return phrase(name, has.item, after('in', has.array), braced(element.children));
    case 'assign':
      return phrase(has.location ?? name, '=', has.expr ?? has.src ?? (text.trim() || '…'));
    case 'script':
      return after(name, has.src) ?? (text.trim() || name);
    case 'log':
      return phrase(name, has.label, has.expr);
    case 'invoke':
      return phrase(name, either('src') ?? has.id ?? either('type'));
    default:
      return phrase(
        name,
        either('event') ?? either('sendid') ?? has.id,
        after('to', either('target')),
        after('after', either('delay')),
      );
  }
}

export function describeBlock(elements: readonly Element[]): string {
  return elements.map(describe).join('; ');
}
