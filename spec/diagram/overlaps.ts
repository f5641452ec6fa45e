import type { Page } from 'playwright-core';

/** Shows a picture, and lists each line of text that lies on another, on a state that is not its own, or off its own. */
export function overlapsIn(page: Page, svg: string): Promise<string[]> {
  return page.evaluate((source) => {
    document.body.innerHTML = source;
    // The boxes of two lines of one label touch, and curves are measured to a fraction of a pixel.
    const SLACK = 1;
    const meet = (a: DOMRect, b: DOMRect) =>
      Math.min(a.right, b.right) - Math.max(a.left, b.left) > SLACK &&
      Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > SLACK;
    const holds = (a: DOMRect, b: DOMRect) =>
      a.left - SLACK <= b.left &&
      b.right <= a.right + SLACK &&
      a.top - SLACK <= b.top &&
      b.bottom <= a.bottom + SLACK;
    const texts = [...document.querySelectorAll('text')].map((text) => ({
      words: text.textContent,
      owner: text.closest('g')!,
      place: text.getBoundingClientRect(),
    }));
    const shapes = [...document.querySelectorAll('.node, .cluster')].map((owner) => ({
      owner,
      place: owner.querySelector('path, ellipse, polygon')!.getBoundingClientRect(),
    }));
    if (texts.length === 0 || shapes.length === 0) return ['The picture is empty.'];
    return texts.flatMap(({ words, owner, place }, index) => [
      ...texts
        .slice(0, index)
        .filter((other) => other.owner !== owner && meet(place, other.place))
        .map((other) => `"${words}" is on "${other.words}"`),
      ...shapes
        .filter((shape) => {
          if (shape.owner === owner) return !holds(shape.place, place);
          // A label may lie inside a composite state, but not across its border.
          return meet(place, shape.place) && !(shape.owner.matches('.cluster') && holds(shape.place, place));
        })
        .map(
          (shape) => `"${words}" is ${shape.owner === owner ? 'off' : 'on'} ${shape.owner.id || 'a mark'}`,
        ),
    ]);
  }, svg);
}
