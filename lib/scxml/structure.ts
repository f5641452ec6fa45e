// The states of a document, and what its ids lead to: section 3.
import { addState, adopt, areCompatible, numberStates } from '../chart/assemble.js';
import type { Chart } from '../chart/chart.js';
import { isInside, type Operation, type StateNode, type TargetNode } from '../chart/nodes.js';
import { suggest } from '../errors/nearest.js';
import { faultAt } from './departures.js';
import { STATES, idsIn } from './grammar.js';
import { childNamed, childrenNamed, wordsOf, type Element } from './xml.js';

const MAX_TARGETS = 1000;

/** Makes the entry operations for the content of an initial or history transition. */
type ContentReader = (state: StateNode, transition: Element) => Operation[];

export class Structure {
  /** In document order, from the root. */
  readonly elements = new Map<StateNode, Element>();
  readonly #named = new Map<string, Element>();
  readonly #owners = new Map<Element, StateNode>();
  readonly #histories = new Map<Element, TargetNode>();
  /** The states whose initial state is their own history, which therefore cannot fall back on it. */
  readonly #startingInHistory = new Set<StateNode>();
  readonly #readContent: ContentReader;

  constructor(chart: Chart, all: readonly Element[], readContent: ContentReader) {
    const [root] = all;
    this.#readContent = readContent;
    for (const element of all) this.#name(element);
    // SCXML's root has no actions or regions, so `toScxml` wraps a machine that has some in a state.
    const wrapper = childrenNamed(root, 'state', 'parallel').find(
      ({ attributes }) => attributes['hsmith:root'] === 'true',
    );
    adopt(chart.top, this.#addTree(chart, wrapper ?? root, ''));
    if (chart.stateById.size === 1) throw faultAt(root, 'it has no states. Add a <state>.');
    numberStates(chart);
    // Inner states first: an outer one may name their histories.
    for (const [state, element] of [...this.elements].reverse()) this.#readInitial(state, element);
    for (const [element, state] of this.#owners)
      if (element.name === 'history') this.#historyOf(element, state);
  }

  /** What the ids in an attribute lead to. They must be able to be active together. */
  targetsOf(element: Element, attribute = 'target', within?: StateNode): TargetNode[] {
    const ids = idsIn(element.attributes[attribute], this.#named);
    if (ids.length > MAX_TARGETS)
      throw faultAt(element, `it has over ${String(MAX_TARGETS)} targets.`, 'SCXML_LIMIT');
    const targets = ids.map((id): TargetNode => {
      const named = this.#named.get(id);
      const state = named && this.#owners.get(named);
      if (!named || !state) {
        const hint = suggest(id, this.#named.keys());
        throw faultAt(element, `the ${attribute} "${id}" is the id of no state.${hint}`);
      }
      const history = named.name === 'history' ? 'shallow' : undefined;
      if (within && !isInside(within, { state, history })) {
        throw faultAt(element, `"${id}" is not inside ${within.id}. Name a state that is.`);
      }
      return history ? this.#historyOf(named, state) : { state };
    });
    // In document order, any two that clash have neighbours that do. All pairs could take minutes.
    const ordered = targets.toSorted((left, right) => left.state.index - right.state.index);
    if (!ordered.slice(1).every((target, place) => areCompatible([ordered[place], target]))) {
      throw faultAt(
        element,
        `${ids.join(' and ')} cannot be active together. Name one state in each region.`,
      );
    }
    return targets;
  }

  #name(element: Element): void {
    const id = element.attributes.id?.trim();
    if (id && [...STATES, 'history'].includes(element.name)) this.#named.set(id, element);
  }

  #addTree(chart: Chart, element: Element, id: string): StateNode {
    const state = addState(chart, id);
    this.elements.set(state, element);
    for (const each of [element, ...childrenNamed(element, 'history')]) this.#owners.set(each, state);
    for (const child of childrenNamed(element, ...STATES)) {
      let childId = child.attributes.id?.trim();
      if (!childId) {
        for (childId = `_${child.name}${String(chart.stateById.size)}`; this.#named.has(childId);)
          childId += '_';
      }
      adopt(state, this.#addTree(chart, child, childId));
    }
    state.final = element.name === 'final';
    state.orthogonal = element.name === 'parallel' && state.children.length > 0;
    state.tags = wordsOf(element.attributes['hsmith:tags']).map((tag) =>
      tag.replace(/%(20|25)/g, decodeURIComponent),
    );
    return state;
  }

  #readInitial(state: StateNode, element: Element): void {
    if (element.name === 'parallel') return;
    const transition = childNamed(element, 'initial')?.children.at(0);
    if (this.#namesHistoryOf(state, transition?.attributes.target ?? element.attributes.initial))
      this.#startingInHistory.add(state);
    const targets = transition
      ? this.targetsOf(transition, 'target', state)
      : this.targetsOf(element, 'initial', state);
    if (targets.length > 0) state.initial = targets;
    if (transition) state.initialActions.push(...this.#readContent(state, transition));
  }

  #namesHistoryOf(state: StateNode, ids: string | undefined): boolean {
    return idsIn(ids, this.#named).some((id) => {
      const named = this.#named.get(id);
      return named?.name === 'history' && this.#owners.get(named) === state;
    });
  }

  #historyOf(element: Element, state: StateNode): TargetNode {
    const known = this.#histories.get(element);
    if (known) return known;
    const transition = element.children.at(0);
    // Any other default lies deeper, so no chain of defaults can come back.
    if (transition && this.#namesHistoryOf(state, transition.attributes.target)) {
      throw faultAt(
        transition,
        `the default of a history cannot be a history of ${state.id}. Name a state inside it.`,
      );
    }
    const withoutDefault = this.#startingInHistory.has(state) ? [{ state: state.children[0] }] : undefined;
    const target: TargetNode = {
      state,
      history: element.attributes.type === 'deep' ? 'deep' : 'shallow',
      fallback: transition ? this.targetsOf(transition, 'target', state) : withoutDefault,
      fallbackActions: transition && this.#readContent(state, transition),
    };
    this.#histories.set(element, target);
    return target;
  }
}
