// Where the parts of a figure lie, and the measures that both layout engines keep to.
import { captionOfArrow, captionOfState, type Size } from './captions.js';
import type { Arrow, Box } from './figure.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}

export type Rectangle = Point & Size;

export interface Layout {
  readonly boxes: Map<Box, Rectangle>;
  /** The top left corner of each composite state's caption. */
  readonly headings: Map<Box, Point>;
  /** Each arrow's corners from its tail to its head, and the room for its label. */
  readonly arrows: Map<Arrow, { readonly points: Point[]; readonly label: Rectangle | undefined }>;
  /** The greatest radius with which those corners are rounded. */
  readonly bend: number;
  /** Whether a label interrupts its line, or stands beside it. */
  readonly labelsInline: boolean;
}

/** Between a composite state's border and its contents, and between its border and its caption. */
export const PADDING = 14;
export const ABOVE_HEADING = 8;

/** With more arrows than this, an engine spends less time on the search for a good layout. */
export const MANY_ARROWS = 300;

const MARK_SIZES: Partial<Record<Box['kind'], Size>> = {
  initial: { width: 12, height: 12 },
  history: { width: 24, height: 24 },
  fork: { width: 48, height: 5 },
  any: { width: 66, height: 22 },
};

/** The size of a mark or a simple state, or that of a composite state's caption with the room around it. */
export function ownSizeOf(box: Box): Size {
  const mark = MARK_SIZES[box.kind];
  if (mark) return mark;
  const { width, height } = captionOfState(box);
  return { width: width + 2 * PADDING, height: height + 2 * ABOVE_HEADING };
}

export function labelSizeOf(arrow: Arrow): Size | undefined {
  const { width, height } = captionOfArrow(arrow);
  return height > 0 ? { width: width + 8, height: height + 4 } : undefined;
}

/**
 * A place for a composite state's caption between the `lines` that come into it from above, all measured from its
 * left border. If no gap is wide enough, `lack` is how much wider the first must be.
 */
export function gapFor(box: Box, lines: readonly number[], width: number): { left: number; lack: number } {
  const needed = ownSizeOf(box).width;
  const stops = [0, ...lines.filter((line) => line > 0 && line < width).sort((a, b) => a - b), width];
  const left = stops.find((stop, index) => stops[index + 1] - stop >= needed - 1);
  return left === undefined ? { left: 0, lack: Math.ceil(needed - stops[1]) } : { left, lack: 0 };
}
