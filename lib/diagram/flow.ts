// Which way is down. Graphviz joins only nodes, and cuts an arrow off at a cluster's border, so left to
// itself it sets neighbours beside a composite state and their labels inside it.
import { append, isWithin, outerEnds, type Arrow, type Box, type Figure } from './figure.js';

/** The node that arrows from above aim at. */
export function topOf(box: Box): string {
  if (box.states.length === 0) return box.key;
  return box.marks.find(({ kind }) => kind === 'initial')?.key ?? topOf(box.states[0]);
}

/** More would only make the layout slow. */
const MOST_FEET = 6;

/** Numbers the boxes in the order in which the machine can come to them. */
function orderOf({ root, boxes, arrows }: Figure): Map<Box, number> {
  const onward = new Map<Box, Box[]>();
  for (const { from, to } of arrows) append(onward, from, to);
  const order = new Map<Box, number>();
  const reach = (start: Box): void => {
    const queue = [start];
    for (const box of queue) {
      if (order.has(box)) continue;
      order.set(box, order.size);
      if (box.parent) queue.push(box.parent);
      queue.push(...box.marks.filter(({ kind }) => kind === 'initial'), ...(onward.get(box) ?? []));
      if (box.kind === 'orthogonal') queue.push(...box.states);
    }
  };
  reach(root);
  for (const box of boxes.values()) [box, ...box.marks].forEach(reach);
  return order;
}

export class Flow {
  /** The arrows at the bottom of each composite state. */
  readonly #leaving = new Map<Box, Arrow[]>();
  readonly #order: Map<Box, number>;
  readonly #below = new Map<Box, Box[]>();

  constructor(figure: Figure) {
    this.#order = orderOf(figure);
    for (const arrow of figure.arrows) {
      const [upper, lower] = this.endsOf(arrow);
      if (upper.states.length > 0) append(this.#leaving, upper, arrow);
      if (upper !== lower) append(this.#below, upper, lower);
    }
  }

  /** The upper and the lower end. All arrows between two composite states agree on which is above. */
  endsOf(arrow: Arrow): [Box, Box] {
    const [from, to] = outerEnds(arrow);
    const downward =
      from.kind === 'any' ||
      from.kind === 'initial' ||
      (this.#order.get(from) ?? 0) <= (this.#order.get(to) ?? 0);
    return downward ? [arrow.from, arrow.to] : [arrow.to, arrow.from];
  }

  /** The nodes that arrows to below start from: in a composite state, unseen ones under all the rest. */
  feetOf(box: Box): string[] {
    if (box.states.length === 0) return [box.key];
    const length = Math.min(this.#leaving.get(box)?.length ?? 0, MOST_FEET);
    return Array.from({ length }, (_, index) => `${box.key} foot ${String(index)}`);
  }

  footOf(box: Box, arrow: Arrow): string {
    return this.feetOf(box)[(this.#leaving.get(box)?.indexOf(arrow) ?? 0) % MOST_FEET];
  }

  /** The nodes in a composite state that have nothing in it below them. */
  lowestIn(composite: Box, box = composite): string[] {
    return [...box.marks, ...box.states].flatMap((child) => {
      if (child.states.length > 0 && !this.#leaving.has(child)) return this.lowestIn(composite, child);
      return this.#below.get(child)?.some((lower) => isWithin(composite, lower)) ? [] : this.feetOf(child);
    });
  }
}
