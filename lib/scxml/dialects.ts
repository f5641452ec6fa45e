// What the working drafts and other tools write, in the terms of SCXML 1.0.
import { faultAt, type Departures } from './departures.js';
import { STATES } from './grammar.js';
import {
  SCXML_NAMESPACE,
  childrenNamed,
  descendantsOf,
  withAttributes,
  wordsOf,
  type Element,
} from './xml.js';

/** Each `<target>` of a transition repeats the actions that they share. */
const MAX_OUTCOMES = 100;

const EDITOR_ELEMENT =
  /^(editorinfo|meta(data|info)?|layout|geometry|(way|bend)?points?|notes?|comment|description|documentation|annotation)$/i;

/** Whether an element of another namespace is an editor's note on layout, which may also stand among actions. */
export function isEditorMarkup({ name, namespace }: Element): boolean {
  return namespace.endsWith('/scxml-ext') || EDITOR_ELEMENT.test(name);
}

/** The one chart inside another kind of document, such as a tool's project file. */
function wrappedChart(root: Element, departures: Departures, fix: string): Element {
  const [first, ...others] = descendantsOf(root).filter(({ name }) => name === 'scxml');
  const invoked = new Set(first && descendantsOf(first));
  if (!first || !others.every((other) => invoked.has(other)))
    throw faultAt(root, `this is not SCXML. ${fix}`);
  departures.guess(root, {
    problem: 'this is not SCXML.',
    fix,
    reading: `Only the chart on line ${String(first.line)} is read.`,
  });
  return first;
}

/** The root as an `<scxml>`. It may be a dialect's, a wrapper around one chart, or a state that is meant to be included elsewhere. */
export function asRoot(root: Element, departures: Departures): Element {
  const { name, tag, namespace } = root;
  const fix = `The root must be <scxml xmlns="${SCXML_NAMESPACE}">.`;
  if (name === 'scxml' && (namespace === SCXML_NAMESPACE || namespace === '')) return root;
  if (/scxml$/i.test(name)) {
    const problem = `<${tag}${namespace && ` xmlns="${namespace}"`}> is not SCXML 1.0.`;
    departures.guess(root, { problem, fix, reading: 'It is read as if it were.' });
    return { ...root, name: 'scxml' };
  }
  if (!STATES.includes(name)) return asRoot(wrappedChart(root, departures, fix), departures);
  departures.guess(root, {
    problem: `<${tag}> is only a part of a chart.`,
    fix,
    reading: 'It is read as a whole one.',
  });
  departures.isPartial = true;
  return { ...root, name: 'scxml', attributes: {}, children: [root] };
}

/** Rewrites `initialstate` and `<state final>`, which mean only one thing and so may also run, and `<state name>`. */
export function withoutDraftAttributes(written: Element, departures: Departures): Element {
  let element = written;
  const { name, attributes } = written;
  const key = Object.keys(attributes).find((each) => /^initial[_-]?state$/i.test(each));
  if (key && (name === 'scxml' || name === 'state') && !attributes.initial) {
    departures.warn(element, `${key} is from a draft of SCXML. It is read as initial.`);
    element = withAttributes(element, { [key]: undefined, initial: attributes[key] });
  }
  if (
    STATES.includes(name) &&
    attributes.name &&
    attributes.id === undefined &&
    departures.purpose === 'drawing'
  ) {
    departures.warn(element, `<${name}> has a name and no id. The name is read as its id.`, `${name} name`);
    element = withAttributes(element, { name: undefined, id: attributes.name });
  }
  const final = attributes.final?.trim().toLowerCase();
  if (name !== 'state' || (final !== 'true' && final !== 'false')) return element;
  element = withAttributes(element, { final: undefined });
  if (final === 'false') return element;
  departures.warn(element, '<state final="true"> is from a draft of SCXML. It is read as <final>.');
  return { ...element, name: 'final' };
}

/** Whether an unknown element in a state leads somewhere, as a robot dialect's callbacks do. */
export function leadsSomewhere(element: Element): boolean {
  return 'target' in element.attributes || childrenNamed(element, 'target').length > 0;
}

/** Such an element as a transition, on an event that is named after it. */
export function asTransition(element: Element, departures: Departures): Element {
  const { tag, attributes } = element;
  const { cond, target, event: written, name = attributes.topic } = attributes;
  const event = written ?? (name ? `${tag}(${wordsOf(name).join('_')})` : tag);
  departures.warn(element, `<${tag}> is not SCXML. It is read as a transition on "${event}".`);
  return withAttributes({ ...element, name: 'transition', attributes: {} }, { event, cond, target });
}

/**
 * A transition for each `<target>` that one holds. The first drafts wrote `<target next>`, and
 * probabilistic dialects write several `<target id prob>`, each with actions of its own.
 */
export function splitByTarget(transition: Element, departures: Departures): Element[] {
  const targets = childrenNamed(transition, 'target').filter(
    ({ namespace }) => namespace === transition.namespace,
  );
  if (targets.length === 0) return [transition];
  if (targets.length > MAX_OUTCOMES)
    throw faultAt(transition, `it has over ${String(MAX_OUTCOMES)} <target>s.`, 'SCXML_LIMIT');
  const shared = transition.children.filter((child) => !targets.includes(child));
  return targets.map((element, place) => {
    const { next, id = next, prob = '?' } = element.attributes;
    departures.guess(element, {
      problem: '<transition> cannot hold <target>.',
      fix: 'Use the target attribute.',
      reading: `It is read as a transition to "${id ?? ''}".`,
    });
    const { cond: own } = transition.attributes;
    // The last takes what the others leave.
    const chance = place < targets.length - 1 && `chance(${JSON.stringify(Number(prob) || prob)})`;
    const cond = chance ? (own ? `(${own}) && ${chance}` : chance) : own;
    return withAttributes(
      { ...transition, children: [...shared, ...element.children] },
      { target: id, cond },
    );
  });
}
