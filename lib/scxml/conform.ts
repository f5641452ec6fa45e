// From a document as it is written to one that keeps to the grammar. Each difference is a departure.
import { suggest } from '../errors/nearest.js';
import { conformAttributes } from './attributes.js';
import { faultAt, type Departures } from './departures.js';
import {
  asRoot,
  asTransition,
  isEditorMarkup,
  leadsSomewhere,
  splitByTarget,
  withoutDraftAttributes,
} from './dialects.js';
import { CUSTOM_ACTION, RULES, STATES, elementsOf, firstCode } from './grammar.js';
import { conformIds } from './ids.js';
import type { Includer } from './include.js';
import {
  SCXML_NAMESPACE,
  childrenNamed,
  descendantsOf,
  withAttributes,
  wordsOf,
  type Element,
} from './xml.js';

const HOLDS = new Map(Object.entries(RULES).map(([name, { holds }]) => [name, wordsOf(holds)]));
const mayHold = (parent: Element, name: string): boolean => HOLDS.get(parent.name)?.includes(name) ?? false;

/** What stands for a child of another namespace. SCXML lets a processor ignore it, so it never keeps a chart from running. */
function readForeign(parent: Element, child: Element, departures: Departures): Element[] {
  if (isEditorMarkup(child)) return [];
  if (mayHold(parent, 'raise')) {
    departures.warn(
      child,
      `<${child.tag}> is an action of another tool. It is drawn, and does nothing here.`,
    );
    return [{ ...child, name: CUSTOM_ACTION }];
  }
  if (!mayHold(parent, 'state')) return [];
  if (!leadsSomewhere(child)) {
    if (
      !descendantsOf(child).some((each) => each.namespace === parent.namespace && STATES.includes(each.name))
    )
      return [];
    departures.warn(child, `<${child.tag}> belongs to another tool. It is left out, with the states in it.`);
    departures.isPartial = true;
    return [];
  }
  if (departures.purpose === 'drawing') return readChild(parent, asTransition(child, departures), departures);
  departures.warn(child, `<${child.tag}> has a target, but is no <transition>. It is ignored.`);
  return [];
}

/** What stands for a child that the grammar does not allow there. */
function readMisplaced(parent: Element, child: Element, departures: Departures): Element[] {
  const problem = `<${parent.name}> cannot hold <${child.name}>.`;
  const isKnown = HOLDS.has(child.name);
  const hint = isKnown ? '' : suggest(child.name, HOLDS.get(parent.name) ?? []);
  const note = (reading: string): void =>
    departures.guess(child, { problem, fix: `Move it, or give it a namespace of its own.${hint}`, reading });
  const name = child.name.toLowerCase().replace(/[_-]/g, '');
  if (mayHold(parent, name)) {
    note(`It is read as <${name}>.`);
    return readChild(parent, { ...child, name }, departures);
  }
  if (!isKnown && mayHold(parent, 'raise')) {
    note(`It is drawn as an action.${hint}`);
    return [{ ...child, name: CUSTOM_ACTION }];
  }
  if (!isKnown && mayHold(parent, 'state') && leadsSomewhere(child) && departures.purpose === 'drawing')
    return readChild(parent, asTransition(child, departures), departures);
  note(`It is left out.${hint}`);
  if (descendantsOf(child).some((each) => 'id' in each.attributes && each.name !== 'data'))
    departures.isPartial = true;
  return [];
}

function readChild(parent: Element, child: Element, departures: Departures): Element[] {
  if (!mayHold(parent, child.name)) return readMisplaced(parent, child, departures);
  const forms = child.name === 'transition' ? splitByTarget(child, departures) : [child];
  return forms.map((each) => readElement(each, departures));
}

/** An `<initial>` or `<history>` with no more than its one plain transition. */
function withOneDefault(element: Element, departures: Departures): Element {
  const problem = `<${element.name}> takes one transition, with a target and no event or cond.`;
  const note = (transition: Element, reading: string): void =>
    departures.guess(transition, { problem, fix: 'Remove the rest.', reading });
  const leading = element.children.filter(({ attributes }) => attributes.target?.trim());
  const kept = leading.find(({ attributes }) => !attributes.cond) ?? leading.at(0);
  for (const transition of element.children) {
    const { event, cond } = transition.attributes;
    if (transition !== kept) note(transition, 'This one is left out.');
    else if (event || cond)
      note(
        transition,
        `Its ${event && cond ? 'event and cond are' : `${event ? 'event' : 'cond'} is`} ignored.`,
      );
  }
  return { ...element, children: kept ? [kept] : [] };
}

/** Editors leave an initial state or a history behind when a state's last child is removed. */
function withoutLeftovers(state: Element, departures: Departures): Element {
  if (childrenNamed(state, ...STATES).length > 0) return state;
  const { id = '<state>', initial } = state.attributes;
  const stale = childrenNamed(state, 'initial', 'history').filter(
    ({ name, children }) => name === 'history' || children.length > 0,
  );
  const note = (element: Element, what: string): void =>
    departures.guess(element, {
      problem: `${id} holds no states, so it has no ${what}.`,
      fix: 'Remove it.',
      reading: 'It is left out.',
    });
  if (initial?.trim() && state.name === 'state') note(state, 'initial state');
  for (const element of stale) note(element, element.name === 'history' ? 'history' : 'initial state');
  return withAttributes(
    { ...state, children: state.children.filter((child) => !stale.includes(child)) },
    { initial: undefined },
  );
}

function readElement(written: Element, departures: Departures): Element {
  const element = conformAttributes(withoutDraftAttributes(written, departures), departures);
  const { name, namespace } = element;
  if (RULES[name].holds === undefined) return element;
  const children = element.children.flatMap((child) => {
    if (child.namespace === namespace) return readChild(element, child, departures);
    // Files that are joined, and some XML writers, mix SCXML's namespace with none.
    const isOwn =
      child.namespace === SCXML_NAMESPACE || (child.namespace === '' && mayHold(element, child.name));
    if (!isOwn) return readForeign(element, child, departures);
    departures.warn(child, `<${child.tag}> is not in the namespace of its parent. It is read as SCXML.`);
    return readChild(element, child, departures);
  });
  const read = { ...element, children };
  if (name === 'initial' || name === 'history') return withOneDefault(read, departures);
  return name === 'state' || name === 'parallel' ? withoutLeftovers(read, departures) : read;
}

/** A file of variables or scripts for other charts to include has no state to be in. */
function withSomeState(root: Element, departures: Departures): Element {
  if (root.children.length === 0 || childrenNamed(root, ...STATES).length > 0) return root;
  departures.guess(root, {
    problem: 'it has no states.',
    fix: 'Add a <state>.',
    reading: 'It is drawn with one that is final.',
  });
  return { ...root, children: [...root.children, { ...root, name: 'final', attributes: {}, children: [] }] };
}

function checkDataModel(all: readonly Element[], departures: Departures): void {
  const [root] = all;
  const { datamodel = 'null' } = root.attributes;
  if (datamodel === 'null' || datamodel === 'ecmascript') return;
  const problem = `datamodel="${datamodel}" is not supported`;
  const code = firstCode(all, datamodel);
  if (code && departures.purpose === 'running') {
    const where = `${code[1]} on line ${String(code[0].line)}`;
    throw faultAt(
      root,
      `${problem}, and ${where} is code. Use ecmascript or null. To draw and check it, use readScxmlChart.`,
    );
  }
  departures.warn(
    root,
    `${problem}. ${code ? 'Its code is shown, and not checked.' : 'The chart has no code, so it needs none.'}`,
  );
}

/** Checks a document against the grammar, and gives its elements in order, leaving out those that are data. */
export function conform(written: Element, includer: Includer, departures: Departures): Element[] {
  const whole = includer.expand(asRoot(written, departures));
  const all = elementsOf(withSomeState(conformIds(readElement(whole, departures), departures), departures));
  checkDataModel(all, departures);
  return all;
}
