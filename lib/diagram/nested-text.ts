// The shape that Mermaid's and PlantUML's state diagrams share.
import { append, boxAround, outerEnds, type Arrow, type Box, type Figure } from './figure.js';
import { wrap } from './words.js';

/** What the two languages spell differently. */
export interface Dialect {
  /** The lines that declare a box. `inside` is what a composite state holds. */
  declare(box: Box, inside: string[] | undefined, divided: boolean): string[];
  label(lines: string[]): string;
  /** Whether an orthogonal state with no arrow across its regions can be divided by `--`. */
  canDivide(box: Box): boolean;
}

const isLeaf = (box: Box): number => Number(box.states.length === 0);

export function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** What to call the true end of an arrow that stops at the border of `outer`. */
function nameWithin(outer: Box, box: Box): string {
  const { kind, title, parent = outer } = box;
  const owner = parent === outer ? '' : ` of ${nameWithin(outer, parent)}`;
  if (kind === 'history') return `${title === 'H' ? '' : 'deep '}history${owner}`;
  if (kind === 'initial') return `start${owner}`;
  if (kind === 'any' || kind === 'fork') return `${title || kind}${owner}`;
  return parent === outer ? title : `${nameWithin(outer, parent)}.${title}`;
}

/**
 * Both tools pile up the labels around a composite state that an arrow crosses into, and neither lets one
 * cross a `--`. So arrows stop at borders, and their labels name the states that they are really from and to.
 */
function stopAtBorders(arrows: Arrow[]): Arrow[] {
  const alike = new Map<string, Arrow[]>();
  for (const arrow of arrows)
    append(
      alike,
      outerEnds(arrow)
        .map(({ key }) => key)
        .join('-'),
      arrow,
    );
  return [...alike].map(([key, merged]) => {
    const [from, to] = outerEnds(merged[0]);
    const trueEnds = (word: string, outer: Box, ends: Box[]): string[] => {
      const names = ends.filter((end) => end !== outer).map((end) => nameWithin(outer, end));
      return names.length > 0 ? [`(${word} ${names.join(' and ')})`] : [];
    };
    // The arrows from a fork are all taken together. Any others are alternatives.
    const labels =
      from.kind === 'fork'
        ? [
            wrap(
              ...trueEnds(
                'to',
                to,
                merged.map((arrow) => arrow.to),
              ),
            ),
          ]
        : merged.flatMap((arrow) => {
            const ends = wrap(...trueEnds('from', from, [arrow.from]), ...trueEnds('to', to, [arrow.to]));
            return (arrow.labels.length > 0 ? arrow.labels : [[]]).map((label) => [...label, ...ends]);
          });
    return { ...merged[0], key, from, to, labels: labels.filter((label) => label.length > 0) };
  });
}

/** Neither language can rule off the rows that share an arrow, and a bare line would read as the rest of the last. */
function asAlternatives(labels: string[][]): string[] {
  return labels.flatMap(([first, ...rest], index) => [index > 0 ? `or ${first}` : first, ...rest]);
}

/** The states and arrows of a figure. Each arrow follows its ends, in the innermost state that holds both. */
export function nestedLines(figure: Figure, dialect: Dialect): string[] {
  const { root } = figure;
  const arrows = stopAtBorders(figure.arrows);
  const arrowsIn = new Map<Box, Arrow[]>();
  for (const arrow of arrows) append(arrowsIn, boxAround(arrow.from, arrow.to), arrow);
  // As a target `[*]` means the end, and it can be written only inside its own state.
  const named = new Set(arrows.map(({ to }) => to));
  const isStar = (box: Box): boolean => box.kind === 'initial' && !named.has(box);

  const arrowLine = ({ from, to, labels }: Arrow): string =>
    `${isStar(from) ? '[*]' : from.key} --> ${to.key}${labels.length > 0 ? ` : ${dialect.label(asAlternatives(labels))}` : ''}`;

  const isDivided = (box: Box): boolean =>
    box.kind === 'orthogonal' &&
    box.states.length > 1 &&
    box.marks.length === 0 &&
    dialect.canDivide(box) &&
    !arrowsIn.has(box);

  const contents = (box: Box): string[] => {
    const divided = isDivided(box);
    const own = arrowsIn.get(box) ?? [];
    // Four levels down, Mermaid's layout throws on an arrow between a state and a later composite one.
    const states = divided ? box.states : box.states.toSorted((one, other) => isLeaf(one) - isLeaf(other));
    return [
      ...states.flatMap((state, index) => [
        ...(divided && index > 0 ? ['--'] : []),
        ...declare(state),
        ...(state.kind === 'final' ? [`${state.key} --> [*]`] : []),
      ]),
      ...box.marks.filter((mark) => !isStar(mark)).flatMap(declare),
      ...own.map(arrowLine),
    ];
  };
  const declare = (box: Box): string[] =>
    dialect.declare(box, box.states.length > 0 ? contents(box) : undefined, isDivided(box));

  return root.kind === 'compound' && root.notes.length === 0 ? contents(root) : declare(root);
}

/** What a box is called. Regions that no `--` divides are named as such. */
export function headingOf(box: Box, divided: boolean): string {
  if (box.kind === 'initial') return 'start';
  return box.kind === 'orthogonal' && !divided ? `${box.title} (regions)` : box.title;
}
