import { expect } from 'chai';
import { chartOf, from, within } from 'hsmith';
import { toMermaid, toSvg } from 'hsmith/diagram';
import type { Browser, Page } from 'playwright-core';
import { Stereo } from '../../samples/cd-player/cd-player.js';
import { launchChromium } from '../browser/support.js';
import {
  Courier,
  HOSTILE,
  built,
  hostileLines,
  hostileMachine,
  randomMachines,
  squeezed,
} from './machines.js';
import { overlapsIn } from './overlaps.js';

declare const mermaid: { render(id: string, text: string): Promise<{ svg: string }> };

/** At each level a simple state and two composite ones, with a row from each to each. */
function nested(depth: number) {
  const levels = Array.from({ length: depth }, (_, level) =>
    ['Leaf', 'Side', 'Down'].map((name) => name + level),
  );
  const states = [...levels.flat(), ...levels.map((_, level) => `Inner${level}`)];
  return built('Nested', states, ['go'], (m) =>
    levels.flatMap((names, level) => [
      within(m[`Side${level}`]).contains(m[`Inner${level}`]),
      ...(level > 0 ? [within(m[`Down${level - 1}`]).contains(m[names[0]], m[names[1]], m[names[2]])] : []),
      ...names.flatMap((source) => names.map((target) => from(m[source]).on(m.go).to(m[target]))),
    ]),
  );
}

describe('diagrams in a browser', () => {
  let browser: Browser;
  let page: Page;
  before(async () => {
    browser = await launchChromium();
    page = await browser.newPage();
    await page.addScriptTag({ path: require.resolve('mermaid/dist/mermaid.min.js') });
  });
  after(() => browser.close());

  /** The text of each label that Mermaid draws. */
  const render = (text: string) =>
    page.evaluate(async (source) => {
      document.body.replaceChildren();
      document.body.innerHTML = (await mermaid.render('picture', source)).svg;
      return [...document.querySelectorAll('foreignObject')].map((label) => label.textContent);
    }, text);

  it('Mermaid shows hostile names as they were written', async () => {
    const labels = (await render(toMermaid(hostileMachine(HOSTILE)))).map(squeezed);
    expect(labels).to.include.members(HOSTILE.map(squeezed));
    expect(labels).to.include.members(HOSTILE.map((text) => squeezed(`${text} e`)));
    expect(hostileLines(HOSTILE).filter((line) => !labels.join().includes(line))).to.deep.equal([]);
    expect(
      await page.locator('foreignObject :is(a, b, i, em, strong, code, img, script, math)').count(),
    ).to.equal(0);
  });

  it('Mermaid lays out deep and random charts, with every state', async function () {
    this.timeout(0);
    for (const Machine of [Stereo, Courier, ...[3, 5, 8].map(nested), ...randomMachines(25)]) {
      const text = toMermaid(Machine);
      const labels = await render(text).catch((error: Error) => expect.fail(`${error.message}\n${text}`));
      const shown = labels.map((label) => label.replace(' (regions)', ''));
      expect(shown, text).to.include.members(chartOf(Machine).states.map(({ id }) => id.split('.').at(-1)));
    }
  });

  for (const layout of ['elk', 'graphviz'] as const)
    it(`${layout} puts no text on other text or on a state, and each arrow on its two ends`, async () => {
      const pictures = [
        ...[Courier, nested(4), hostileMachine(HOSTILE), ...randomMachines(12)].map(
          (Machine) => () => toSvg(Machine, { layout }),
        ),
        () => toSvg(Courier, { layout, state: 'Network' }),
        () => toSvg(Courier, { layout, depth: 2 }),
      ];
      for (const draw of pictures) {
        expect(await overlapsIn(page, await draw())).to.deep.equal([]);
        const loose = await page.locator('.edge').evaluateAll((edges) =>
          edges.flatMap((edge) => {
            const ends = [
              edge.querySelector('path')!.getPointAtLength(0),
              edge.querySelector('polygon')!.points[0],
            ];
            const keys = edge.id.split('-').slice(1);
            const isOn = (key: string, index: number) => {
              const outline = document.querySelector<SVGPathElement>(
                `#state-${key} path, #mark-${key} path`,
              )!;
              outline.style.cssText = 'stroke: red; stroke-width: 3; stroke-dasharray: none';
              return outline.isPointInStroke(ends[index]);
            };
            return keys.every(isOn) ? [] : [edge.id];
          }),
        );
        expect(loose).to.deep.equal([]);
      }
    });

  it('the measure of overlaps finds a label that has been moved', async () => {
    const svg = await toSvg(Courier);
    const place = /<text (x="[\d.]+" y="[\d.]+")[^>]*>Idle</.exec(svg)![1];
    const moved = svg.replace(/<text x="[\d.]+" y="[\d.]+"(?=[^>]*>retry<)/, `<text ${place}`);
    expect(await overlapsIn(page, moved)).to.have.members([
      '"retry" is on "Idle"',
      '"retry" is on state-Idle',
    ]);
  });

  for (const layout of ['elk', 'graphviz'] as const)
    it(`${layout} keeps the text of each state inside its box, in any script`, async () => {
      const long = ['再生中'.repeat(6), 'ОЧЕНЬ ШИРОКОЕ СОСТОЯНИЕ', 'W'.repeat(100)];
      await page.setContent(
        (await toSvg(hostileMachine([...HOSTILE, ...long]), { layout })) + (await toSvg(Courier, { layout })),
      );
      const spilt = await page.locator('.state text').evaluateAll((texts) =>
        texts.flatMap((text) => {
          const inner = text.getBoundingClientRect();
          const outer = text.parentElement!.querySelector('path')!.getBoundingClientRect();
          return inner.left < outer.left || inner.right > outer.right ? [text.textContent] : [];
        }),
      );
      expect(await page.locator('.state text').count()).to.be.above(2 * HOSTILE.length);
      expect(spilt).to.deep.equal([]);
    });
});
