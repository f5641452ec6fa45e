// A chart as boxes and arrows. It decides what is drawn; each format only spells it.
import type { StateInfo } from '../chart/chart-info.js';
import type { TargetInfo } from '../chart/row-info.js';
import { Keys } from './keys.js';
import { partOf, type PartRow } from './part.js';
import type { Subject } from './subject.js';
import { behaviourOf, oneLine, phrasesOf, wrap } from './words.js';

/** The marks that are drawn among the states. `'any'` stands for whichever state around it is active. */
type Mark = 'initial' | 'history' | 'fork' | 'any';

export interface Box {
  /** An identifier that is safe in every format. */
  readonly key: string;
  readonly kind: StateInfo['kind'] | Mark;
  readonly title: string;
  /** The lines of each note under the title: entry and exit actions, rows without a target, and the like. */
  readonly notes: string[][];
  readonly active: boolean;
  /** Whether it hides the states inside it, and whether it lies outside the state that is drawn. */
  readonly folded?: boolean;
  readonly outside?: boolean;
  readonly parent: Box | undefined;
  readonly states: Box[];
  readonly marks: Box[];
}

/** An arrow never joins a box to one inside it, which no layout engine here can draw. */
export interface Arrow {
  readonly key: string;
  readonly from: Box;
  readonly to: Box;
  /** The lines of each row that it stands for. Rows with the same ends share an arrow. */
  readonly labels: string[][];
  /** The places of those rows in the table. */
  readonly rows: number[];
}

export function isWithin(outer: Box, inner: Box | undefined): boolean {
  while (inner && inner !== outer) inner = inner.parent;
  return inner === outer;
}

/** The innermost box that has both of these inside it. */
export function boxAround(one: Box, other: Box): Box {
  let around = one.parent ?? one;
  while (around.parent && !isWithin(around, other.parent)) around = around.parent;
  return around;
}

/** The boxes that lie side by side and are, or hold, the two ends of an arrow. */
export function outerEnds({ from, to }: Arrow): [Box, Box] {
  const around = boxAround(from, to);
  const outer = (box: Box): Box => (box.parent && box.parent !== around ? outer(box.parent) : box);
  return [outer(from), outer(to)];
}

export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

export function isRegion(box: Box): boolean {
  return box.parent?.kind === 'orthogonal' && box.parent.states.includes(box);
}

/** The classes of a state's group in SVG. */
export function classesOf({ kind, active, folded, outside }: Box): string {
  return ['state', kind, active && 'active', folded && 'folded', outside && 'outside']
    .filter(Boolean)
    .join(' ');
}

export class Figure {
  readonly root: Box;
  /** The box of each state, by id. */
  readonly boxes = new Map<string, Box>();
  readonly #arrows = new Map<string, Arrow>();
  readonly #marks = new Map<string, Box>();
  readonly #keys = new Keys();

  constructor({ chart, active, view }: Subject) {
    const { states, rows } = partOf(chart, view);
    // States choose their keys first, so that a state named like its machine keeps its name.
    const keys = states.slice(1).map(({ id }) => this.#keys.take(id));
    keys.unshift(this.#keys.take(chart.name));
    const titles = titlesOf(states.slice(1));
    states.forEach((state, index) => {
      const parent = state.parent === undefined ? undefined : this.#box(state.parent);
      const box: Box = {
        key: keys[index],
        kind: state.kind,
        title: oneLine(titles.get(state.id) ?? chart.name) || '(unnamed)',
        notes: behaviourOf(state).map((phrase) => wrap(phrase)),
        active: active.has(state.id),
        folded: state.hides !== undefined,
        outside: state.outside === true,
        parent,
        states: [],
        marks: [],
      };
      parent?.states.push(box);
      this.boxes.set(state.id, box);
    });
    this.root = this.#box('');
    for (const { id, initial } of states) {
      if (initial.length > 0) this.#lead(this.#mark(this.#box(id), 'initial'), initial);
    }
    for (const row of rows) this.#addRow(row);
  }

  get arrows(): Arrow[] {
    return [...this.#arrows.values()];
  }

  /** Its states and arrows, counted together. */
  get size(): number {
    return this.boxes.size - 1 + this.#arrows.size;
  }

  #box(id: string): Box {
    return this.boxes.get(id) as Box;
  }

  /** The mark of this kind in a box, made on first use. `variant` tells apart several of one kind. */
  #mark(parent: Box, kind: Mark, title = '', variant = ''): Box {
    const name = `${parent.key} ${kind} ${variant}`;
    let mark = this.#marks.get(name);
    if (!mark) {
      const key = this.#keys.take(`${parent.key}_${kind}`);
      mark = { key, kind, title, notes: [], active: false, parent, states: [], marks: [] };
      parent.marks.push(mark);
      this.#marks.set(name, mark);
    }
    return mark;
  }

  #join(from: Box, to: Box): Arrow {
    const key = `${from.key}-${to.key}`;
    const arrow = this.#arrows.get(key) ?? { key, from, to, labels: [], rows: [] };
    this.#arrows.set(key, arrow);
    return arrow;
  }

  /** The box at which an arrow from `source` to a target ends. */
  #end(source: Box, { state, history, fallback }: TargetInfo): Box {
    const box = this.#box(state);
    if (history) {
      const mark = this.#mark(
        box,
        'history',
        history === 'deep' ? 'H*' : 'H',
        JSON.stringify([history, fallback]),
      );
      if (fallback?.length) this.#lead(mark, fallback);
      return mark;
    }
    if (box.states.length === 0 || !isWithin(box, source)) return box;
    const initial = this.#mark(box, 'initial');
    if (box.kind === 'orthogonal') for (const region of box.states) this.#join(initial, region);
    return initial;
  }

  /** Draws the way to some targets, through a fork if there are several. Gives its first arrow. */
  #lead(source: Box, targets: readonly TargetInfo[]): Arrow {
    const ends = targets.map((target) => this.#end(source, target));
    const from = this.#start(source, ends);
    if (ends.length === 1) return this.#join(from, ends[0]);
    let around = ends.map((end) => boxAround(ends[0], end)).reduce((a, b) => (isWithin(a, b) ? a : b));
    // The fork goes in front of the regions that it leads into.
    while (around.kind === 'orthogonal' && around.parent && !isWithin(around, from)) around = around.parent;
    const fork = this.#mark(around, 'fork', '', ends.map(({ key }) => key).join());
    const arrow = this.#join(from, fork);
    for (const end of ends) this.#join(fork, end);
    return arrow;
  }

  #start(source: Box, ends: Box[]): Box {
    const inward = source.states.length > 0 && ends.some((end) => isWithin(source, end));
    return inward ? this.#mark(source, 'any', 'any state') : source;
  }

  #addRow(row: PartRow): void {
    const source = this.#box(row.source);
    const label = [...wrap(...phrasesOf(row)), ...wrap(...row.remarks)];
    if (row.targets.length === 0) {
      source.notes.push(label);
      return;
    }
    // An arrow that stays inside a box cannot show that the box is left on the way, so its label says so.
    const left = row.targets
      .map((target) => {
        const box = this.#box(target.state);
        const inside = isWithin(source, box) && (box !== source || target.history !== undefined);
        if (inside) return row.local ? undefined : source;
        return !target.history && box.states.length > 0 && isWithin(box, source) ? box : undefined;
      })
      .find((box) => box?.parent);
    if (left) label.push(...wrap(`(re-enters ${left.title})`));
    const arrow = this.#lead(source, row.targets);
    arrow.labels.push(label);
    arrow.rows.push(row.place);
  }
}

/**
 * The ids without the paths that nesting already shows. A dot need not mean a path, so a state's id counts
 * as one only if every state inside it starts with it.
 */
function titlesOf(states: readonly StateInfo[]): Map<string, string> {
  const parents = new Map(states.map(({ id, parent }) => [id, parent]));
  const ancestorsOf = (id: string): string[] => {
    const ancestors: string[] = [];
    for (let each = parents.get(id); each; each = parents.get(each)) ancestors.push(each);
    return ancestors;
  };
  const notPaths = new Set(
    states.flatMap(({ id }) =>
      ancestorsOf(id).filter((each) => !id.startsWith(`${each}.`) || id === `${each}.`),
    ),
  );
  return new Map(
    states.map(({ id }) => {
      const path = ancestorsOf(id).find((each) => !notPaths.has(each));
      return [id, path === undefined ? id : id.slice(path.length + 1)];
    }),
  );
}
