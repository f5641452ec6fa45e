// Ids that are repeated, and targets that name no id as it is written.
import { faultAt, type Departures } from './departures.js';
import { STATES, elementsOf, idsIn } from './grammar.js';
import { childrenNamed, withAttributes, wordsOf, type Element } from './xml.js';

/** More states of one id than this are no longer told apart by their places. */
const MAX_NAMESAKES = 100;

const idOf = ({ attributes }: Element): string => attributes.id?.trim() ?? '';
const isTarget = ({ name }: Element): boolean => STATES.includes(name) || name === 'history';
const repeated = (element: Element, first: Element): string =>
  `the id "${idOf(element)}" is already used on line ${String(first.line)}${first.file === element.file ? '' : ` of ${first.file}`}.`;

class Ids {
  readonly #departures: Departures;
  readonly #parents = new Map<Element, Element>();
  /** By the id that is written, the states and histories that have it. */
  readonly #bearers = new Map<string, Element[]>();
  readonly #renamed = new Map<Element, string>();
  /** By a state or the root, those that it is given for targets that lie in no file that was read. */
  readonly #standIns = new Map<Element, Element[]>();

  constructor(all: readonly Element[], departures: Departures) {
    this.#departures = departures;
    for (const element of all) for (const child of element.children) this.#parents.set(child, element);
    const targets = all.filter((element) => isTarget(element) && idOf(element));
    const taken = new Set(targets.map(idOf));
    for (const element of targets) {
      const bearers = this.#bearers.get(idOf(element)) ?? [];
      if (bearers.length > 0) this.#rename(element, bearers, taken);
      bearers.push(element);
      this.#bearers.set(idOf(element), bearers);
    }
  }

  /** An element and all inside it with their new ids, and with targets that name those. */
  rewrite(element: Element): Element {
    const { name, attributes } = element;
    if (!isTarget(element) && !['scxml', 'initial', 'transition'].includes(name)) return element;
    const key = name === 'transition' ? 'target' : 'initial';
    const list = ['transition', 'state', 'scxml'].includes(name) ? attributes[key] : undefined;
    const changes = {
      id: this.#renamed.get(element) ?? attributes.id,
      [key]: list && this.#resolveAll(element, list),
    };
    const children = element.children.map((child) => this.rewrite(child));
    return withAttributes(
      { ...element, children: [...children, ...(this.#standIns.get(element) ?? [])] },
      changes,
    );
  }

  /** Tools that look an id up from the inside out let states of different parents share it. */
  #rename(element: Element, bearers: readonly Element[], taken: Set<string>): void {
    const parent = this.#parents.get(element) as Element;
    const sibling = bearers.find((other) => this.#parents.get(other) === parent);
    const [problem, fix] = [repeated(element, sibling ?? bearers[0]), 'Rename one.'];
    if (sibling || bearers.length >= MAX_NAMESAKES) throw faultAt(element, `${problem} ${fix}`);
    let id = wordsOf(`${this.#renamed.get(parent) ?? idOf(parent)}.${idOf(element)}`).join('_');
    while (taken.has(id)) id += '_';
    this.#departures.guess(element, {
      problem,
      fix,
      reading: `It is read as "${id}", and a target means the nearest.`,
    });
    taken.add(id);
    this.#renamed.set(element, id);
  }

  /** An element and those around it, from the inside out. */
  #lineOf(element: Element): Element[] {
    const line = [];
    for (let each: Element | undefined = element; each; each = this.#parents.get(each)) line.push(each);
    return line;
  }

  #resolveAll(site: Element, list: string): string {
    const ids = this.#withoutCommas(site, idsIn(list, this.#bearers));
    if (ids.some((id) => id.includes(' ')))
      this.#departures.warn(site, `"${ids[0]}" has a space. It is read as one id.`);
    return ids.map((id) => this.#resolve(site, id)).join(' ');
  }

  #withoutCommas(site: Element, ids: string[]): string[] {
    const departures = this.#departures;
    const split = ids.flatMap((id) => (this.#bearers.has(id) ? [id] : id.split(',').filter(Boolean)));
    const isList = ids.some((id) => !this.#bearers.has(id)) && split.every((id) => this.#bearers.has(id));
    if (departures.purpose === 'running' || !isList || split.length === 0) return ids;
    departures.warn(site, 'a list of ids has no commas. They are read as spaces.');
    return split;
  }

  /** The one state that a path such as `Outer.Inner` or `../Inner` can mean. */
  #stateAt(path: string): Element | undefined {
    const steps = path
      .split(/::|[./#]/)
      .filter(Boolean)
      .reverse();
    const matches = (this.#bearers.get(steps[0]) ?? []).filter((bearer) => {
      const line = this.#lineOf(bearer);
      return steps.every((step, up) => up < line.length && idOf(line[up]) === step);
    });
    return matches.length === 1 ? matches[0] : undefined;
  }

  #resolve(site: Element, id: string): string {
    const bearers = this.#bearers.get(id);
    if (!bearers) return this.#resolveUnknown(site, id);
    if (bearers.length === 1) return id;
    const around = new Map(this.#lineOf(site).map((element, steps) => [element, steps]));
    // Up to the state that holds both, and then down, which counts for less.
    const distances = bearers.map((bearer) => {
      const line = this.#lineOf(bearer).slice(1);
      const down = line.findIndex((element) => around.has(element));
      return (around.get(line[down]) ?? 0) + down / line.length;
    });
    return this.#renamed.get(bearers[distances.indexOf(Math.min(...distances))]) ?? id;
  }

  #resolveUnknown(site: Element, id: string): string {
    const departures = this.#departures;
    // `Structure` refuses what is still unknown.
    if (departures.purpose === 'running') return id;
    if (id.startsWith('#') && this.#bearers.has(id.slice(1))) {
      departures.warn(site, `"${id}" is the id of no state. It is read as "${id.slice(1)}".`);
      return this.#resolve(site, id.slice(1));
    }
    const state = this.#stateAt(id);
    if (state) {
      const meant = this.#renamed.get(state) ?? idOf(state);
      departures.warn(site, `"${id}" is the id of no state. It is read as a path to "${meant}".`);
      return meant;
    }
    if (!departures.isPartial) return id;
    departures.warn(site, `"${id}" is the id of no state that was read. It is drawn as an empty state.`);
    const line = this.#lineOf(site);
    const isDefault = site.name !== 'transition' || line[1].name === 'initial' || line[1].name === 'history';
    const holder = (isDefault && line.find(({ name }) => STATES.includes(name))) || line[line.length - 1];
    const standIn = { ...site, name: 'state', attributes: { id }, children: [] };
    const held = this.#standIns.get(holder) ?? [];
    held.push(standIn);
    this.#standIns.set(holder, held);
    this.#bearers.set(id, [standIn]);
    return id;
  }
}

/** A variable may be named like a state, since nothing can mistake one for the other. */
function checkVariables(all: readonly Element[], departures: Departures): void {
  const variables = new Map<string, Element>();
  for (const data of all.flatMap((element) =>
    element.name === 'datamodel' ? childrenNamed(element, 'data') : [],
  )) {
    const first = variables.get(idOf(data));
    if (first)
      departures.guess(data, {
        problem: repeated(data, first),
        fix: 'Rename one.',
        reading: 'Both are kept.',
      });
    else if (idOf(data)) variables.set(idOf(data), data);
  }
}

/** A document whose states and histories have ids of their own. */
export function conformIds(root: Element, departures: Departures): Element {
  const all = elementsOf(root);
  checkVariables(all, departures);
  return new Ids(all, departures).rewrite(root);
}
