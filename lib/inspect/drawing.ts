// The picture on the page, with some states folded, and what the page must know to light it.
import type { Chart } from '../chart/chart.js';
import type { StateNode } from '../chart/nodes.js';
import { Figure, type Box } from '../diagram/figure.js';
import { labelledChartOf } from '../diagram/labelled-chart.js';
import { svgOf } from '../diagram/svg.js';
import { escapeMarkup } from '../diagram/words.js';
import type { Folding, Legend } from './protocol.js';
import { Rejection } from './requests.js';

/** At first, a larger machine is folded to the depth at which no more states than this show. */
const STATES_AT_FIRST = 40;

/** By state, how many lie above it. */
function levelsOf({ states }: Chart): number[] {
  const levels: number[] = [];
  for (const { index, parent } of states) levels.push(index === 0 ? 0 : levels[parent.index] + 1);
  return levels;
}

function firstFolding(chart: Chart): Folding {
  const levels = levelsOf(chart).sort((one, other) => one - other);
  return [Math.max(1, (levels.at(STATES_AT_FIRST + 1) ?? levels.length + 1) - 1)];
}

function figureOf(chart: Chart, [depth, ...toggled]: Folding): Figure {
  const levels = levelsOf(chart);
  const isFolded = ({ index, children }: StateNode): boolean =>
    index > 0 && children.length > 0 && levels[index] >= depth !== toggled.includes(index);
  const folded = new Set(chart.states.filter(isFolded).map(({ id }) => id));
  return new Figure({
    chart: labelledChartOf(chart, 'short'),
    active: new Set(),
    view: { state: '', folded },
  });
}

function boxesToLight(box: Box | undefined): string[] {
  return box?.parent ? [`state-${box.key}`, ...boxesToLight(box.parent)] : [];
}

function legendOf({ states }: Chart, { boxes, arrows }: Figure, folding: Folding): Legend {
  const boxOf = (state: StateNode): Box => boxes.get(state.id) ?? boxOf(state.parent);
  return {
    folding,
    arrows: arrows.flatMap(({ key, rows }) => rows.map((row) => [row, `arrow-${key}`] as const)),
    boxes: states.flatMap((state) =>
      state.children.length > 0 ? [] : [[state.id, boxesToLight(boxOf(state))] as const],
    ),
    foldable: states.flatMap(({ id, index, children }) => {
      const box = index > 0 && children.length > 0 && boxes.get(id);
      return box ? { id, index, box: `state-${box.key}`, folded: box.folded === true } : [];
    }),
  };
}

function tooLarge({ size }: Figure, maxSize: number, advice: string): string {
  return `The diagram would have ${String(size)} states and arrows, and the limit is ${String(maxSize)}. ${advice} maxSize (--max-size).`;
}

function element(content: string, legend: Legend): string {
  return `<div id="drawing" data-legend="${escapeMarkup(JSON.stringify(legend))}">${content}</div>`;
}

/** Draws the machines of one inspector. */
export class Drawings {
  readonly #first = new WeakMap<Chart, string>();

  constructor(private readonly maxSize: number) {}

  /** The picture that a page opens with. If even the top level is too large, it says so, and the page works without. */
  async first(chart: Chart): Promise<string> {
    const drawing = this.#first.get(chart) ?? (await this.#drawFirst(chart));
    this.#first.set(chart, drawing);
    return drawing;
  }

  async #drawFirst(chart: Chart): Promise<string> {
    let folding = firstFolding(chart);
    let figure = figureOf(chart, folding);
    if (figure.size > this.maxSize) figure = figureOf(chart, (folding = [1]));
    if (figure.size <= this.maxSize) return element(await svgOf(figure), legendOf(chart, figure, folding));
    const words = tooLarge(figure, this.maxSize, 'To draw it, raise');
    return element(`<p>${words}</p>`, { folding, arrows: [], boxes: [], foldable: [] });
  }

  async folded(chart: Chart, folding: Folding): Promise<string> {
    const figure = figureOf(chart, folding);
    if (figure.size > this.maxSize)
      throw new Rejection(422, tooLarge(figure, this.maxSize, 'Fold other states first, or raise'));
    return element(await svgOf(figure), legendOf(chart, figure, folding));
  }
}
