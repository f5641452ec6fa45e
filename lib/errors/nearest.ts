/** Longer names are compared by their start, so that a huge one is refused as quickly as any. */
const COMPARED_LENGTH = 200;
const MAX_EDITS = 2;
/** A shorter beginning says too little about the name that was meant. */
const SHORTEST_PREFIX = 4;

/** How many characters must be added, removed, changed or swapped with the next, case aside. Exact up to two. */
export function editDistance(one: string, other: string): number {
  if (Math.abs(one.length - other.length) > MAX_EDITS) return Infinity;
  const [left, right] = [one, other].map((text) => text.slice(0, COMPARED_LENGTH).toLowerCase());
  let above: number[] = [];
  let costs = [...Array(right.length + 1).keys()];
  for (let row = 0; row < left.length; row++) {
    const twoAbove = above;
    above = costs;
    costs = [row + 1];
    for (let column = 0; column < right.length; column++) {
      const isSwap = row > 0 && left[row] === right[column - 1] && left[row - 1] === right[column];
      const change = isSwap ? twoAbove[column - 1] + 1 : above[column] + Number(left[row] !== right[column]);
      costs.push(Math.min(change, above[column + 1] + 1, costs[column] + 1));
    }
  }
  return costs[right.length];
}

/** The edits between two names, if they are few enough for a slip: one in three characters, and two in all. */
function slipsBetween(name: string, candidate: string): number {
  const distance = editDistance(name, candidate);
  return distance <= Math.min(MAX_EDITS, Math.max(name.length, candidate.length) / 3) ? distance : Infinity;
}

const lastOf = (path: string): string => path.slice(path.lastIndexOf('.') + 1);

/** Infinite unless the name is the candidate misspelt, under another path or none, or cut short. */
function remoteness(name: string, candidate: string): number {
  const isPrefix = name.length >= SHORTEST_PREFIX && candidate.startsWith(name);
  return Math.min(
    slipsBetween(name, candidate),
    slipsBetween(lastOf(name), lastOf(candidate)) + 1.5,
    isPrefix ? 4 : Infinity,
  );
}

/** A sentence that offers the known name most like `name`; empty if none is close. */
export function suggest(name: string, known: Iterable<string>): string {
  let sentence = '';
  let best = Infinity;
  for (const candidate of known) {
    const distance = remoteness(name, candidate);
    if (distance < best) {
      best = distance;
      sentence = ` Did you mean "${candidate}"?`;
    }
  }
  return sentence;
}

/** The same for an event. A local one may have been sent by its bare name, or a shared one by a path. */
export function suggestEvent(given: string, known: Iterable<string>): string {
  const names = [...known];
  const namesakes = names.filter((name) => lastOf(name) === lastOf(given));
  return suggest(given, namesakes.length > 0 ? namesakes : names);
}
