// Which elements may stand where, which attributes they have, and which of those are code.
import { wordsOf, type Element } from './xml.js';

export interface Rule {
  /** Its children. Without this, what it holds is data. */
  readonly holds?: string;
  /** Its attributes, apart from those named below. */
  readonly has?: string;
  readonly needs?: string;
  /** Attributes of which it may have only one. */
  readonly either?: readonly string[];
  readonly choices?: Readonly<Record<string, string>>;
}

export const STATES = ['state', 'parallel', 'final'];
/** The name given to an action of another namespace or of a dialect. It is drawn, and does nothing. */
export const CUSTOM_ACTION = '#custom';

export const EXECUTABLE = 'raise if foreach log assign script send cancel';
const OF_STATES = 'onentry onexit transition state parallel final history datamodel invoke initial';
const orExpression = (names: string): string[] => wordsOf(names).map((name) => `${name} ${name}expr`);

export const RULES: Readonly<Record<string, Rule>> = {
  scxml: {
    // Transitions and <initial> are not in the schema here, but other processors take them.
    holds: 'state parallel final datamodel script transition initial',
    has: 'initial name version datamodel',
    choices: { binding: 'early late' },
  },
  state: { has: 'id initial', holds: OF_STATES },
  parallel: { has: 'id', holds: OF_STATES },
  final: { has: 'id', holds: 'onentry onexit donedata' },
  initial: { holds: 'transition' },
  history: { has: 'id', holds: 'transition', choices: { type: 'shallow deep' } },
  transition: { has: 'event cond target', holds: EXECUTABLE, choices: { type: 'external internal' } },
  onentry: { holds: EXECUTABLE },
  onexit: { holds: EXECUTABLE },
  finalize: { holds: EXECUTABLE },
  raise: { holds: '', needs: 'event' },
  if: { holds: `${EXECUTABLE} elseif else`, needs: 'cond' },
  elseif: { holds: '', needs: 'cond' },
  else: { holds: '' },
  foreach: { has: 'index', holds: EXECUTABLE, needs: 'array item' },
  log: { has: 'label expr', holds: '' },
  datamodel: { holds: 'data' },
  data: { needs: 'id', either: ['src expr'] },
  assign: { has: 'expr src', needs: 'location' },
  donedata: { holds: 'content param' },
  content: { has: 'expr src' },
  param: { holds: '', needs: 'name', either: ['expr location'] },
  script: { has: 'src', holds: '' },
  send: {
    has: 'namelist',
    holds: 'content param',
    either: [...orExpression('event target type delay'), 'id idlocation'],
  },
  cancel: { holds: '', either: orExpression('sendid') },
  invoke: {
    has: 'namelist',
    holds: 'content param finalize',
    either: [...orExpression('type src'), 'id idlocation'],
    choices: { autoforward: 'true false' },
  },
};

/** The `type` of an `<invoke>` that starts a chart. */
export const SCXML_TYPE = /^(scxml|http:\/\/www\.w3\.org\/TR\/scxml\/?)$/;

const CODE = wordsOf(
  'cond expr location idlocation namelist array eventexpr targetexpr typeexpr delayexpr sendidexpr srcexpr',
);

/** The state named by `In(id)`, the one expression of the null data model. */
export function stateAskedBy(condition: string): string | undefined {
  return /^In\s*\(\s*(['"]?)([^\s'"()]+)\1\s*\)$/.exec(condition.trim())?.[2];
}

/** The ids in a list of targets. Editors let an id have spaces, so the whole list may be one. */
export function idsIn(list: string | undefined, known: ReadonlyMap<string, unknown>): string[] {
  const [whole, words] = [list?.trim() ?? '', wordsOf(list)];
  return known.has(whole) && !words.every((word) => known.has(word)) ? [whole] : [...new Set(words)];
}

/** A conformed document's elements in order, leaving out those that are data. */
export function elementsOf(root: Element): Element[] {
  const elements: Element[] = [];
  const visit = (element: Element): void => {
    if (element.name === CUSTOM_ACTION) return;
    elements.push(element);
    if (RULES[element.name].holds !== undefined) element.children.forEach(visit);
  };
  visit(root);
  return elements;
}

/** The attributes of an element that are code. */
export function codeOf({ name, attributes }: Element): string[] {
  const isAbsent = (key: string): boolean =>
    key === 'cond' && name === 'transition' && attributes.cond?.trim() === '';
  return CODE.filter((key) => key in attributes && !isAbsent(key));
}

/** The first piece of code among some elements, and what to call it. */
export function firstCode(
  elements: readonly Element[],
  model: string | undefined,
): [Element, string] | undefined {
  for (const element of elements) {
    const isLookUp = (key: string): boolean =>
      key === 'cond' && model === 'null' && stateAskedBy(element.attributes.cond ?? '') !== undefined;
    const key = codeOf(element).find((each) => !isLookUp(each));
    if (key) return [element, `the ${key} of <${element.name}>`];
    if (element.name === 'script') return [element, '<script>'];
  }
  return undefined;
}
