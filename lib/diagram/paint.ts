// Writes a figure that has been laid out as SVG. Its groups and classes are those that Graphviz makes of `toDot`.
import { FONT_SIZES, captionOfArrow, captionOfState, type Caption } from './captions.js';
import { COLOURS, fillOf } from './colours.js';
import { classesOf, isRegion, type Arrow, type Box, type Figure } from './figure.js';
import type { Layout, Point, Rectangle } from './layout.js';
import { escapeMarkup } from './words.js';

type Attributes = Record<string, string | number | false | undefined>;

const MARGIN = 6;
const CORNER = 10;
const HEAD = { length: 8, width: 3.2 };

const round = (value: number): string => String(Math.round(value * 10) / 10);
const at = ({ x, y }: Point): string => `${round(x)},${round(y)}`;

/** No attribute holds the user's text. */
function tag(name: string, attributes: Attributes, content?: string): string {
  const pairs = Object.entries(attributes).map(([key, value]) =>
    value === undefined || value === false
      ? ''
      : ` ${key}="${typeof value === 'number' ? round(value) : value}"`,
  );
  return `<${name}${pairs.join('')}${content === undefined ? '/>' : `>${content}</${name}>`}`;
}

function group(attributes: Attributes, parts: string[]): string {
  return tag('g', attributes, `\n${parts.join('\n')}\n`);
}

const distance = (from: Point, to: Point): number => Math.hypot(to.x - from.x, to.y - from.y);

/** The point that lies so far from `from`, toward `to`. */
function toward(from: Point, to: Point, length: number): Point {
  const share = length / (distance(from, to) || 1);
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

function outline({ x, y, width, height }: Rectangle, corner: number, inset = 0): string {
  const radius = Math.min(corner, width / 2, height / 2) - inset;
  const [across, down] = [width, height].map((side) => side - 2 * (inset + radius));
  const arc = (dx: number, dy: number): string =>
    `a${at({ x: radius, y: radius })} 0 0 1 ${at({ x: dx * radius, y: dy * radius })}`;
  const start = at({ x: x + inset + radius, y: y + inset });
  return `M${start}h${round(across)}${arc(1, 1)}v${round(down)}${arc(-1, 1)}h${round(-across)}${arc(-1, -1)}v${round(-down)}${arc(1, -1)}z`;
}

/** With `centre`, the title is centred there. */
function write({ lines }: Caption, { x, y }: Point, centre?: number): string[] {
  return lines.map(({ text, style, baseline, indent = 0 }) => {
    const isCentred = style === 'title' && centre !== undefined;
    const attributes = {
      x: isCentred ? centre : x + indent,
      y: y + baseline,
      'text-anchor': isCentred && 'middle',
      'font-size': FONT_SIZES[style],
      'font-weight': style === 'title' && 'bold',
      fill: style === 'note' && COLOURS.quietText,
    };
    return tag('text', attributes, escapeMarkup(text));
  });
}

function paintState(box: Box, { boxes, headings }: Layout): string {
  const place = boxes.get(box) as Rectangle;
  const caption = captionOfState(box);
  const heading = headings.get(box);
  const centre = place.x + place.width / 2;
  const border = {
    stroke: box.active ? COLOURS.activeLine : COLOURS.line,
    'stroke-width': box.active && 2,
    'stroke-dasharray': box.outside ? '1,3' : isRegion(box) && '5,3',
  };
  return group({ id: `state-${box.key}`, class: `${heading ? 'cluster' : 'node'} ${classesOf(box)}` }, [
    tag('path', { d: outline(place, CORNER), fill: fillOf(box), ...border }),
    ...(box.kind === 'final' ? [tag('path', { d: outline(place, CORNER, 3), fill: 'none', ...border })] : []),
    ...(heading
      ? write(caption, heading)
      : write(
          caption,
          { x: centre - caption.width / 2, y: place.y + (place.height - caption.height) / 2 },
          centre,
        )),
  ]);
}

function paintMark(mark: Box, { boxes }: Layout): string {
  const { kind, title } = mark;
  const place = boxes.get(mark) as Rectangle;
  const d = outline(place, kind === 'fork' ? 1 : Infinity);
  const middle = { x: place.x + place.width / 2, y: place.y + place.height / 2 + 4 };
  const parts = title
    ? [
        tag('path', {
          d,
          fill: COLOURS.paper,
          stroke: COLOURS.line,
          'stroke-dasharray': kind === 'any' && '1,3',
        }),
        tag('text', { ...middle, 'text-anchor': 'middle', 'font-size': FONT_SIZES.label }, title),
      ]
    : [tag('path', { d })];
  return group({ id: `mark-${mark.key}`, class: `node ${kind}` }, parts);
}

/** An engine ends a line on a box's bounding rectangle. This moves it to the nearest point of the rounded outline. */
function onOutline(end: Point, box: Box, { boxes }: Layout): Point {
  const { x, y, width, height } = boxes.get(box) as Rectangle;
  const radius = Math.min(box.parent?.marks.includes(box) ? width / 2 : CORNER, height / 2);
  const inner = (value: number, least: number, length: number): number =>
    Math.min(Math.max(value, least + radius), least + length - radius);
  return toward({ x: inner(end.x, x, width), y: inner(end.y, y, height) }, end, radius);
}

function lineThrough(points: Point[], bend: number): string {
  return points
    .map((point, index) => {
      if (index === 0 || index === points.length - 1) return `${index === 0 ? 'M' : 'L'}${at(point)}`;
      const neighbours = [points[index - 1], points[index + 1]];
      const radius = Math.min(bend, ...neighbours.map((neighbour) => distance(point, neighbour) / 2));
      const [before, after] = neighbours.map((neighbour) => at(toward(point, neighbour, radius)));
      return `L${before}Q${at(point)} ${after}`;
    })
    .join('');
}

function paintLabel(arrow: Arrow, place: Rectangle, isInline: boolean): string[] {
  const caption = captionOfArrow(arrow);
  const corner = {
    x: place.x + (place.width - caption.width) / 2,
    y: place.y + (place.height - caption.height) / 2,
  };
  const { x, y, width, height } = place;
  return [
    ...(isInline ? [tag('rect', { x, y, width, height, rx: 4, fill: COLOURS.paper })] : []),
    ...caption.rules.map((down) =>
      tag('rect', { x: corner.x, y: corner.y + down, width: caption.width, height: 0.5, fill: COLOURS.line }),
    ),
    ...write(caption, corner),
  ];
}

function paintArrow(arrow: Arrow, layout: Layout): string {
  const { points = [], label } = layout.arrows.get(arrow) ?? {};
  const tail = onOutline(points[0], arrow.from, layout);
  const tip = onOutline(points[points.length - 1], arrow.to, layout);
  const corners = points.slice(1, -1);
  // No corner lies under the head.
  while (corners.length > 0 && distance(corners[corners.length - 1], tip) < HEAD.length) corners.pop();
  const base = toward(tip, corners.at(-1) ?? tail, HEAD.length);
  const slope = HEAD.width / HEAD.length;
  const barbs = [slope, -slope].map((by) => ({
    x: base.x + (tip.y - base.y) * by,
    y: base.y - (tip.x - base.x) * by,
  }));
  const line = {
    d: lineThrough([tail, ...corners, base], layout.bend),
    fill: 'none',
    stroke: COLOURS.line,
    'stroke-dasharray': arrow.from.kind === 'history' && '5,3',
  };
  return group({ id: `arrow-${arrow.key}`, class: 'edge' }, [
    tag('path', line),
    tag('polygon', { points: [tip, ...barbs].map(at).join(' '), fill: COLOURS.line }),
    ...(label ? paintLabel(arrow, label, layout.labelsInline) : []),
  ]);
}

export function paint(figure: Figure, layout: Layout): string {
  const whole = layout.boxes.get(figure.root) as Rectangle;
  const [width, height] = [whole.width, whole.height].map((side) => String(Math.ceil(side) + 2 * MARGIN));
  const boxes = [...figure.boxes.values()];
  const parts = [
    ...boxes.map((box) => paintState(box, layout)),
    ...boxes.flatMap(({ marks }) => marks.map((mark) => paintMark(mark, layout))),
    ...figure.arrows.map((arrow) => paintArrow(arrow, layout)),
  ];
  const svg = {
    width: `${width}pt`,
    height: `${height}pt`,
    viewBox: `${String(-MARGIN)} ${String(-MARGIN)} ${width} ${height}`,
    xmlns: 'http://www.w3.org/2000/svg',
  };
  const look = {
    class: 'graph',
    'font-family': 'Helvetica, Arial, Liberation Sans, sans-serif',
    // Otherwise small text is fitted to the pixels, and grows wider than it was measured.
    'text-rendering': 'geometricPrecision',
    fill: COLOURS.text,
  };
  return `${tag('svg', svg, `\n${group(look, parts)}\n`)}\n`;
}
