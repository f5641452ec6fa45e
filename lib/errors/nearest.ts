/** Longer names are compared by their start, so that a huge one is refused as quickly as any. */
const COMPARED_LENGTH = 80;

function editDistance(left: string, right: string): number {
  let costs = [...Array(right.length + 1).keys()];
  for (let row = 0; row < left.length && row < COMPARED_LENGTH; row++) {
    const above = costs;
    costs = [row + 1];
    for (let column = 0; column < right.length; column++) {
      const change = above[column] + Number(left[row] !== right[column]);
      costs.push(Math.min(change, above[column + 1] + 1, costs[column] + 1));
    }
  }
  return costs[right.length];
}

/** A sentence that offers the known name most like `name`; empty if there are none. */
export function suggest(name: string, known: Iterable<string>): string {
  let sentence = '';
  let best = Infinity;
  for (const candidate of known) {
    const distance = editDistance(name, candidate);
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
  const lastOf = (name: string): string => name.slice(name.lastIndexOf('.') + 1);
  const namesakes = names.filter((name) => lastOf(name) === lastOf(given));
  return suggest(given, namesakes.length > 0 ? namesakes : names);
}
