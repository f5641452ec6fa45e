// Places a figure with ELK's layered algorithm, which makes room for each label as it does for a state.
import type { ELK, ElkExtendedEdge, ElkNode, ElkShape, LayoutOptions } from 'elkjs/lib/elk-api.js';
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
  type Rectangle,
} from './layout.js';

/** The least room for each arrow along a side of a state. */
const ARROW_PITCH = 12;

/** ELK does not hand these down, so each composite state has them. */
const SPACING: LayoutOptions = {
  'elk.direction': 'DOWN',
  'elk.spacing.nodeNode': '22',
  'elk.spacing.componentComponent': '16',
  'elk.spacing.edgeNode': '14',
  'elk.spacing.edgeEdge': '10',
  'elk.spacing.edgeLabel': '3',
  'elk.spacing.nodeSelfLoop': '16',
  'elk.layered.spacing.nodeNodeBetweenLayers': '18',
  'elk.layered.spacing.edgeNodeBetweenLayers': '14',
  'elk.layered.spacing.edgeEdgeBetweenLayers': '8',
  'elk.layered.nodePlacement.bk.fixedAlignment': 'BALANCED',
};

/** Widening one state moves the arrows of others, which then may need it too. */
const MOST_PASSES = 4;

function rectangleOf({ x = 0, y = 0, width = 0, height = 0 }: ElkShape, origin: Point): Rectangle {
  return { x: origin.x + x, y: origin.y + y, width, height };
}

function pointsOf({ sections = [] }: ElkExtendedEdge): Point[] {
  return sections.flatMap(({ startPoint, bendPoints = [], endPoint }) => [
    startPoint,
    ...bendPoints,
    endPoint,
  ]);
}

/** Where an edge passes a height. */
function crossingsOf(edge: ElkExtendedEdge, y: number): number[] {
  const points = pointsOf(edge);
  return points.slice(1).flatMap((point, index) => (point.y < y === points[index].y < y ? [] : point.x));
}

/**
 * A composite state that no arrow crosses into is laid out by itself, and is then one plain box to the state around
 * it. That is much quicker than one layout of everything, and lets regions be packed in several rows.
 */
class Layouter {
  readonly layout: Layout = {
    boxes: new Map(),
    headings: new Map(),
    arrows: new Map(),
    bend: 7,
    labelsInline: true,
  };
  readonly #flow: Flow;
  readonly #thoroughness: string;
  /** The composite states whose border an arrow crosses. */
  readonly #crossed = new Set<Box>();
  /** By the innermost state around them. */
  readonly #arrowsIn = new Map<Box, Arrow[]>();
  readonly #tops = new Map<Box, Arrow[]>();
  readonly #bottoms = new Map<Box, Arrow[]>();
  /** How far each caption has moved to the right, and how much has been added to the left of each state's contents. */
  readonly #headingsAt = new Map<Box, number>();
  readonly #margins = new Map<Box, number>();
  /** The states that have been laid out by themselves. */
  readonly #finished = new Map<Box, ElkNode>();

  constructor(
    figure: Figure,
    private readonly elk: ELK,
  ) {
    this.#flow = new Flow(figure);
    this.#thoroughness = figure.arrows.length > MANY_ARROWS ? '1' : '7';
    for (const arrow of figure.arrows) {
      const around = boxAround(arrow.from, arrow.to);
      const [upper, lower] = this.#flow.endsOf(arrow);
      append(this.#arrowsIn, around, arrow);
      append(this.#bottoms, upper, arrow);
      append(this.#tops, lower, arrow);
      for (const end of [upper, lower])
        for (let box = end.parent; box && box !== around; box = box.parent) this.#crossed.add(box);
    }
  }

  /** Lays out a state's contents, from the inside out. */
  async arrange(box: Box): Promise<void> {
    for (const state of box.states) if (state.states.length > 0) await this.arrange(state);
    if (this.#crossed.has(box)) return;
    const isFlat = !box.states.some((state) => this.#crossed.has(state));
    for (let pass = 1; ; pass++) {
      const graph = await this.elk.layout({
        ...this.#contentsOf(box),
        layoutOptions: {
          ...this.#optionsOf(box),
          'elk.algorithm': 'layered',
          'elk.layered.thoroughness': this.#thoroughness,
          'elk.hierarchyHandling': isFlat ? 'SEPARATE_CHILDREN' : 'INCLUDE_CHILDREN',
          'elk.json.shapeCoords': 'ROOT',
          'elk.json.edgeCoords': 'ROOT',
          ...(isFlat && {
            'elk.layered.considerModelOrder.components': 'MODEL_ORDER',
            'elk.aspectRatio': '1.6',
          }),
        },
      });
      this.#finished.set(box, graph);
      if (this.#fitHeadings(box, graph, [], pass === MOST_PASSES - 1) || pass === MOST_PASSES) return;
    }
  }

  /**
   * Finds each caption a gap between the arrows that come into its state from above. Where there is none, it
   * widens the state's left margin for the next pass, and gives false. With `surely`, captions get a whole margin.
   */
  #fitHeadings(box: Box, node: ElkNode, outer: readonly ElkExtendedEdge[], surely: boolean): boolean {
    const edges = [...outer, ...(node.edges ?? [])];
    const nodes = new Map(node.children?.map((child) => [child.id, child]));
    const inside = box.states.filter((state) => this.#crossed.has(state));
    const doFit = inside
      .map((state) => this.#fitHeadings(state, nodes.get(state.key) as ElkNode, edges, surely))
      .every(Boolean);
    if (!this.#crossed.has(box)) return doFit;

    const { x, y, width } = rectangleOf(node, { x: 0, y: 0 });
    const lines = outer.flatMap((edge) => crossingsOf(edge, y + ABOVE_HEADING)).map((each) => each - x);
    const { left, lack } = gapFor(box, lines, width);
    this.#headingsAt.set(box, left);
    if (lack === 0 && doFit) return true;
    this.#margins.set(box, surely ? ownSizeOf(box).width : (this.#margins.get(box) ?? 0) + lack);
    return false;
  }

  #optionsOf(box: Box): LayoutOptions {
    const top = ownSizeOf(box).height;
    const sides = { top, left: PADDING + (this.#margins.get(box) ?? 0), bottom: PADDING, right: PADDING };
    return {
      ...SPACING,
      'elk.padding': `[${Object.entries(sides)
        .map((side) => side.join('='))
        .join()}]`,
    };
  }

  #contentsOf(box: Box): ElkNode {
    return {
      id: box.key,
      children: [...box.marks, ...box.states].map((child) => this.#nodeOf(child)),
      edges: (this.#arrowsIn.get(box) ?? []).map((arrow) => this.#edgeOf(arrow)),
    };
  }

  #nodeOf(box: Box): ElkNode {
    if (!this.#crossed.has(box)) return { id: box.key, ...this.sizeOf(box) };
    return { ...this.#contentsOf(box), layoutOptions: this.#optionsOf(box) };
  }

  sizeOf(box: Box): Size {
    const arrows = Math.max(this.#tops.get(box)?.length ?? 0, this.#bottoms.get(box)?.length ?? 0);
    const own = ownSizeOf(box);
    if (box.kind === 'initial' || box.kind === 'history') return own;
    const { width = 0, height = 0 } = this.#finished.get(box) ?? own;
    return { width: Math.max(width, own.width, (arrows + 1) * ARROW_PITCH), height };
  }

  #edgeOf(arrow: Arrow): ElkExtendedEdge {
    const [upper, lower] = this.#flow.endsOf(arrow);
    const size = labelSizeOf(arrow);
    const label = {
      // ELK passes over a label that has no text.
      text: arrow.key,
      ...size,
      layoutOptions: { 'elk.edgeLabels.inline': String(upper !== lower) },
    };
    return {
      id: arrow.key,
      sources: [upper.key],
      targets: [lower.key],
      labels: size ? [label] : [],
      ...(arrow.from.kind === 'initial' && { layoutOptions: { 'elk.layered.priority.shortness': '5' } }),
    };
  }

  /** Notes where a box lies, and all that is in it. `node` has its contents, placed from `origin`. */
  place(box: Box, rectangle: Rectangle, node?: ElkNode, origin: Point = rectangle): void {
    this.layout.boxes.set(box, rectangle);
    if (box.states.length === 0) return;
    const finished = this.#finished.get(box);
    const { children = [], edges = [] } = finished ?? node ?? {};
    if (finished) origin = { x: rectangle.x + (rectangle.width - (finished.width ?? 0)) / 2, y: rectangle.y };
    const nodes = new Map(children.map((child) => [child.id, child]));
    const left = PADDING + (this.#headingsAt.get(box) ?? 0);
    this.layout.headings.set(box, { x: rectangle.x + left, y: rectangle.y + ABOVE_HEADING });
    for (const child of [...box.marks, ...box.states]) {
      const placed = nodes.get(child.key) as ElkNode;
      this.place(child, rectangleOf(placed, origin), placed, origin);
    }
    this.#arrowsIn.get(box)?.forEach((arrow, index) => {
      const { labels = [] } = edges[index];
      const points = pointsOf(edges[index]).map((point) => rectangleOf(point, origin));
      if (this.#flow.endsOf(arrow)[0] !== arrow.from) points.reverse();
      this.layout.arrows.set(arrow, {
        points,
        label: labels.map((label) => rectangleOf(label, origin)).at(0),
      });
    });
  }
}

export async function layOutWithElk(figure: Figure, elk: ELK): Promise<Layout> {
  const layouter = new Layouter(figure, elk);
  await layouter.arrange(figure.root);
  layouter.place(figure.root, { x: 0, y: 0, ...layouter.sizeOf(figure.root) });
  return layouter.layout;
}
