// An element's attributes against its rule, so that none is dropped in silence.
import { editDistance } from '../errors/nearest.js';
import { faultAt, type Departures } from './departures.js';
import { RULES, STATES } from './grammar.js';
import { withAttributes, wordsOf, type Element } from './xml.js';

/** By a real attribute, what else people write for it. */
const OTHER_WORDS: Readonly<Partial<Record<string, string>>> = {
  cond: 'condition conditions guard',
  expr: 'expression',
  initial: 'init',
  location: 'loc',
};

/** Whether an attribute decides which states and transitions there are. */
function isStructural({ name }: Element, attribute: string): boolean {
  return attribute === 'initial' || [...STATES, 'history', 'transition'].includes(name);
}

const REAL = new Map(
  Object.entries(RULES).map(([name, { has, needs, either = [], choices = {} }]) => [
    name,
    wordsOf([has, needs, ...either, ...Object.keys(choices)].join(' ')),
  ]),
);

/** Stricter than a hint, since a dialect's own attribute must not be taken for a slip. */
function isNearMiss(written: string, real: string): boolean {
  const slips = real.length < 3 ? 0 : real.length < 7 ? 1 : 2;
  return editDistance(written, real) <= slips || wordsOf(OTHER_WORDS[real]).includes(written.toLowerCase());
}

function readUnknown(element: Element, key: string, departures: Departures): Element {
  const { name, attributes } = element;
  const meant = REAL.get(name)?.find((real) => !(real in attributes) && isNearMiss(key, real));
  const problem = `<${name}> has no attribute "${key}".`;
  if (meant === undefined) {
    departures.warn(element, `${problem} It is ignored, here and on any other <${name}>.`, `${name} ${key}`);
    return element;
  }
  const fix = `Did you mean "${meant}"?`;
  // Any other attribute in the wrong case, such as sendId, changes no state or transition in a drawing.
  if (key.toLowerCase() !== meant || isStructural(element, meant))
    throw faultAt(element, `${problem} ${fix}`);
  departures.guess(element, { problem, fix, reading: `It is read as "${meant}".` });
  return withAttributes(element, { [key]: undefined, [meant]: attributes[key] });
}

/** Checks the attributes of one of SCXML's own elements, and gives it as it is to be read. */
export function conformAttributes(written: Element, departures: Departures): Element {
  const { name } = written;
  const { needs, either = [], choices = {} } = RULES[name];
  let element = written;
  for (const key of Object.keys(written.attributes)) {
    if (!key.startsWith('hsmith:') && !REAL.get(name)?.includes(key))
      element = readUnknown(element, key, departures);
  }
  const { attributes } = element;
  for (const key of wordsOf(needs)) {
    if (key in attributes) continue;
    departures.guess(element, {
      problem: `<${name}> has no ${key}.`,
      fix: 'Add one.',
      reading: 'It is read without.',
    });
  }
  for (const keys of either.map((pair) => wordsOf(pair))) {
    if (!keys.every((key) => key in attributes)) continue;
    const problem = `<${name}> has both ${keys.join(' and ')}.`;
    departures.guess(element, { problem, fix: 'Keep one.', reading: `Only ${keys[0]} is read.` });
    element = withAttributes(element, { [keys[1]]: undefined });
  }
  for (const [key, list] of Object.entries(choices)) {
    const [value, values] = [attributes[key], wordsOf(list)];
    if (value === undefined || values.includes(value)) continue;
    const meant = values.find((each) => editDistance(value, each) <= 1);
    departures.guess(element, {
      problem: `${key}="${value}" is not supported.`,
      fix: `Use ${values.join(' or ')}.`,
      reading: meant ? `It is read as "${meant}".` : 'It is ignored.',
    });
    element = withAttributes(element, { [key]: meant });
  }
  return element;
}
