// Places a figure with Graphviz. In a graph with clusters, Graphviz sets labels on borders and on each other, so
// each composite state is a flat graph of its own, and an arrow that crosses a border is handed on through a port.
import type { Viz } from '@viz-js/viz';
import type { Size } from './captions.js';
import { append, boxAround, type Arrow, type Box, type Figure } from './figure.js';
import { Flow } from './flow.js';
import {
  ABOVE_HEADING,
  MANY_ARROWS,
  PADDING,
  gapFor,
  labelSizeOf,
  ownSizeOf,
  type Layout,
  type Point,
} from './layout.js';

/** The stretch of an arrow that lies in one composite state. A missing end is on that state's border. */
interface Stretch {
  readonly arrow: Arrow;
  readonly upper: Box | undefined;
  readonly lower: Box | undefined;
  /** Its place among the arrow's stretches, from the top. */
  readonly order: number;
}

/** A composite state that has been laid out. Its places are from its own corner. */
interface Arrangement extends Size {
  readonly headingAt: number;
  readonly centres: Map<Box, Point>;
  readonly routes: Map<Stretch, { readonly points: Point[]; readonly label: Point | undefined }>;
  /** Where arrows cross its top or bottom border. */
  readonly ports: Map<Arrow, number>;
}

/** What is read of Graphviz's JSON. */
interface Output {
  readonly bb: string;
  readonly objects: readonly { readonly name: string; readonly pos?: string }[];
  readonly edges?: readonly { readonly id: string; readonly pos: string; readonly lp?: string }[];
}

const POINTS_PER_INCH = 72;

const cell = ({ width, height }: Size, port = ''): string =>
  `<td fixedsize="true" width="${String(width)}" height="${String(height)}"${port && ` port="${port}"`}></td>`;
const room = (cells: string[]): string =>
  `<<table border="0" cellspacing="0" cellpadding="0"><tr>${cells.join('')}</tr></table>>`;

/** A point on each of the pieces of a cubic spline, at a third, two thirds and the end. */
function pointsAlong([start, ...rest]: Point[]): Point[] {
  const points = [start];
  for (let index = 0; index < rest.length; index += 3) {
    const controls = [points[points.length - 1], ...rest.slice(index, index + 3)];
    for (const t of [1 / 3, 2 / 3, 1]) {
      const weights = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t ** 2 * (1 - t), t ** 3];
      const mean = (axis: keyof Point): number =>
        controls.reduce((sum, point, at) => sum + point[axis] * weights[at], 0);
      points.push({ x: mean('x'), y: mean('y') });
    }
  }
  return points;
}

class Layouter {
  readonly layout: Layout = {
    boxes: new Map(),
    headings: new Map(),
    arrows: new Map(),
    bend: 40,
    labelsInline: false,
  };
  readonly #flow: Flow;
  readonly #stretchesIn = new Map<Box, Stretch[]>();
  readonly #arranged = new Map<Box, Arrangement>();
  readonly #placed = new Map<Arrow, { order: number; points: Point[]; label: Point | undefined }[]>();

  constructor(
    figure: Figure,
    private readonly viz: Viz,
  ) {
    this.#flow = new Flow(figure);
    for (const arrow of figure.arrows) {
      const around = boxAround(arrow.from, arrow.to);
      let [upper, lower] = this.#flow.endsOf(arrow);
      for (let order = -figure.boxes.size; upper.parent && upper.parent !== around; upper = upper.parent)
        append(this.#stretchesIn, upper.parent, { arrow, upper, lower: undefined, order: order++ });
      for (let order = figure.boxes.size; lower.parent && lower.parent !== around; lower = lower.parent)
        append(this.#stretchesIn, lower.parent, { arrow, upper: undefined, lower, order: order-- });
      append(this.#stretchesIn, around, { arrow, upper, lower, order: 0 });
    }
  }

  #sizeOf(box: Box): Size {
    const { width, height } = this.#arranged.get(box) ?? ownSizeOf(box);
    return { width, height };
  }

  /** A box with ports is a row of cells, of which a thin one stands at each port. */
  #nodeOf(box: Box): string {
    const { width, height } = this.#sizeOf(box);
    const ports = [...new Set(this.#arranged.get(box)?.ports.values())].sort((a, b) => a - b);
    if (ports.length === 0)
      return `"${box.key}" [shape=box fixedsize=true label="" width=${String(width / POINTS_PER_INCH)} height=${String(height / POINTS_PER_INCH)}]`;
    const cells = [...ports, width + 1].flatMap((x, index) => {
      const before = x - 1 - (index > 0 ? ports[index - 1] + 1 : 0);
      return [
        ...(before > 0 ? [cell({ width: before, height })] : []),
        ...(x < width ? [cell({ width: 2, height }, `p${String(x)}`)] : []),
      ];
    });
    return `"${box.key}" [shape=plain label=${room(cells)}]`;
  }

  #dotOf(box: Box, stretches: readonly Stretch[]): string {
    const borders = (rank: string, side: 'upper' | 'lower'): string[] => {
      const names = stretches.flatMap((stretch, index) => (stretch[side] ? [] : `"border ${String(index)}"`));
      return names.length > 0 ? [`{ rank=${rank}; node [shape=point width=0.01]; ${names.join('; ')} }`] : [];
    };
    const edges = stretches.map(({ arrow, upper, lower }, index) => {
      const endAt = (end: Box | undefined, side: string): string => {
        const port = end && this.#arranged.get(end)?.ports.get(arrow);
        return `"${end?.key ?? `border ${String(index)}`}"${port === undefined ? '' : `:p${String(port)}:${side}`}`;
      };
      const size = upper && lower && labelSizeOf(arrow);
      const label = size ? ` label=${room([cell(size)])}` : '';
      return `${endAt(upper, 's')} -> ${endAt(lower, 'n')} [id=${String(index)}${label}${arrow.from.kind === 'initial' ? ' weight=4' : ''}]`;
    });
    const haste = stretches.length > MANY_ARROWS ? 'nslimit=0.2 mclimit=0.2' : '';
    const packing = stretches.length === 0 ? 'pack=16 packmode=array_tu' : '';
    return [
      `digraph { graph [nodesep=0.3 ranksep=0.35 ${packing} ${haste}]; edge [dir=none]`,
      ...[...box.marks, ...box.states].map((child) => this.#nodeOf(child)),
      ...borders('source', 'upper'),
      ...borders('sink', 'lower'),
      ...edges,
      '}',
    ].join('\n');
  }

  /** Lays out a state's contents, from the inside out. */
  arrange(box: Box): void {
    for (const state of box.states) if (state.states.length > 0) this.arrange(state);
    const stretches = this.#stretchesIn.get(box) ?? [];
    const {
      bb,
      objects,
      edges = [],
    } = JSON.parse(this.viz.renderString(this.#dotOf(box, stretches), { format: 'json0' })) as Output;
    const [left, bottom, right, top] = bb.split(',').map(Number);
    const places = new Map(objects.map(({ name, pos = '' }) => [name, pos]));
    const heading = ownSizeOf(box);
    let margin = PADDING;
    const pointAt = (text = ''): Point => {
      const [x, y] = text.split(',').map(Number);
      return { x: margin + x - left, y: heading.height + top - y };
    };
    // An even number, so that the cells of two ports never overlap.
    const portOf = (index: number): number =>
      2 * Math.round(pointAt(places.get(`border ${String(index)}`)).x / 2);
    const inner = Math.ceil(right - left) + 2 * PADDING;
    const lines = stretches.flatMap(({ upper }, index) => (upper ? [] : portOf(index)));
    const gap = gapFor(box, lines, inner);
    margin += lines.length > 0 ? gap.lack : gap.lack / 2;
    const routes = edges.map(({ id, pos, lp }) => {
      const points = pointsAlong(pos.split(' ').map((each) => pointAt(each)));
      return [stretches[Number(id)], { points, label: lp === undefined ? undefined : pointAt(lp) }] as const;
    });
    this.#arranged.set(box, {
      width: inner + gap.lack,
      height: Math.ceil(heading.height + top - bottom) + PADDING,
      headingAt: gap.left,
      centres: new Map([...box.marks, ...box.states].map((child) => [child, pointAt(places.get(child.key))])),
      routes: new Map(routes),
      ports: new Map(
        stretches.flatMap(({ arrow, upper, lower }, index) =>
          upper && lower ? [] : [[arrow, portOf(index)]],
        ),
      ),
    });
  }

  /** Notes where a box lies, and all that is in it. */
  place(box: Box, corner: Point): void {
    this.layout.boxes.set(box, { ...corner, ...this.#sizeOf(box) });
    const arrangement = this.#arranged.get(box);
    if (!arrangement) return;
    const moved = ({ x, y }: Point): Point => ({ x: corner.x + x, y: corner.y + y });
    this.layout.headings.set(box, moved({ x: arrangement.headingAt + PADDING, y: ABOVE_HEADING }));
    for (const [child, centre] of arrangement.centres)
      this.place(child, cornerOf(moved(centre), this.#sizeOf(child)));
    for (const [{ arrow, order }, { points, label }] of arrangement.routes)
      append(this.#placed, arrow, { order, points: points.map(moved), label: label && moved(label) });
  }

  /** Joins the stretches of each arrow. */
  join(): void {
    for (const [arrow, stretches] of this.#placed) {
      const points = stretches
        .sort((one, other) => one.order - other.order)
        .flatMap((stretch) => stretch.points);
      if (this.#flow.endsOf(arrow)[0] !== arrow.from) points.reverse();
      const [centre, size] = [stretches.find(({ label }) => label)?.label, labelSizeOf(arrow)];
      this.layout.arrows.set(arrow, {
        points,
        label: centre && size && { ...cornerOf(centre, size), ...size },
      });
    }
  }
}

function cornerOf({ x, y }: Point, { width, height }: Size): Point {
  return { x: x - width / 2, y: y - height / 2 };
}

export function layOutWithGraphviz(figure: Figure, viz: Viz): Layout {
  const layouter = new Layouter(figure, viz);
  layouter.arrange(figure.root);
  layouter.place(figure.root, { x: 0, y: 0 });
  layouter.join();
  return layouter.layout;
}
