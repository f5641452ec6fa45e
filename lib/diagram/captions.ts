// The text of boxes and arrows as lines with places, which the layout makes room for and the painter writes.
import type { Arrow, Box } from './figure.js';
import { widthOf } from './text-size.js';
import { wrap } from './words.js';

export const FONT_SIZES = { title: 13, note: 10, label: 11 } as const;
const LINE_HEIGHT = 1.3;
/** Between the rows that share an arrow. */
const RULE_HEIGHT = 5;
/** Shows where one note of several lines ends and the next begins. */
const HANGING_INDENT = 8;

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Line {
  readonly text: string;
  readonly style: keyof typeof FONT_SIZES;
  readonly indent?: number;
  /** From the top of the caption. */
  readonly baseline: number;
}

export interface Caption extends Size {
  readonly lines: readonly Line[];
  /** The heights at which it is ruled off. */
  readonly rules: readonly number[];
}

function captionOf(groups: readonly (readonly Omit<Line, 'baseline'>[])[]): Caption {
  const lines: Line[] = [];
  const rules: number[] = [];
  let [width, height] = [0, 0];
  for (const group of groups) {
    if (lines.length > 0) rules.push((height += RULE_HEIGHT) - RULE_HEIGHT / 2);
    for (const { text, style, indent = 0 } of group) {
      const size = FONT_SIZES[style];
      lines.push({ text, style, indent, baseline: height + size });
      width = Math.max(width, indent + widthOf(text, size, style === 'title'));
      height += Math.ceil(size * LINE_HEIGHT);
    }
  }
  return { width, height, lines, rules };
}

export function captionOfState({ title, notes }: Box): Caption {
  const titles = wrap(title).map((text) => ({ text, style: 'title' as const }));
  const noteLines = notes.flatMap((lines) =>
    lines.map((text, index) => ({ text, style: 'note' as const, indent: index > 0 ? HANGING_INDENT : 0 })),
  );
  return captionOf([[...titles, ...noteLines]]);
}

export function captionOfArrow({ labels }: Arrow): Caption {
  return captionOf(labels.map((lines) => lines.map((text) => ({ text, style: 'label' }))));
}
