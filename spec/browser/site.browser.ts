// The site that `npm run docs` makes, opened from the disk as a reader would.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect } from 'chai';
import type { Browser, Page } from 'playwright-core';
import { root } from '../docs/examples.js';
import { launchChromium, problemsOf } from './support.js';

describe('the site', () => {
  let site: string;
  let browser: Browser;
  let page: Page;
  let problems: string[];

  const open = (file: string) => page.goto(pathToFileURL(path.join(site, file)).href);

  before(async () => {
    site = mkdtempSync(path.join(tmpdir(), 'hsmith-site-'));
    execFileSync('npm', ['run', 'docs', '--', '--out', site], { cwd: root, encoding: 'utf8' });
    browser = await launchChromium();
    page = await browser.newPage();
    problems = problemsOf(page);
  });

  after(async () => {
    await browser?.close();
    rmSync(site, { recursive: true, force: true });
  });

  // From a disk, Chromium refuses TypeDoc's file of icons, and TypeDoc puts them in by script instead.
  afterEach(() => expect(problems.filter((problem) => !problem.includes('icons.svg'))).to.deep.equal([]));

  it('links only to files that it has', () => {
    const files = readdirSync(site, { recursive: true, encoding: 'utf8' }).filter((name) =>
      name.endsWith('.html'),
    );
    const broken = files.flatMap((name) => {
      const file = path.join(site, name);
      return [...readFileSync(file, 'utf8').matchAll(/ (?:href|src)="(?!https?:|#)([^"]+)"/g)]
        .filter(([, target]) => !existsSync(fileURLToPath(new URL(target, pathToFileURL(file)))))
        .map(([, target]) => `${name}: ${target}`);
    });
    expect(files).to.include('docs/recipes/retry.html');
    expect(broken).to.deep.equal([]);
  });

  it('leads from the front page to the tutorial, with its pictures and the menu', async () => {
    await open('index.html');
    await page.getByRole('link', { name: 'tutorial', exact: true }).click();
    await page.waitForURL(/tutorial\.html/);
    const widths = await page.$$eval('img', (images) => images.map((image) => image.naturalWidth));
    expect(widths).not.to.be.empty;
    expect(widths).not.to.include(0);

    const groups = page.locator('#tsd-nav-container > li > details > summary');
    await groups.first().waitFor();
    expect((await groups.allInnerTexts()).map((text) => text.trim())).to.deep.equal([
      'Learn',
      'Guides',
      'Reference',
      'API',
    ]);
  });

  for (const [query, first] of [
    ['deepHistory', 'hsmith.deepHistory.html'],
    ['sendParent', 'docs/coming-from.html'],
  ]) {
    it(`finds ${first} in a search for ${query}`, async () => {
      await open('index.html');
      await page.click('#tsd-search-trigger');
      await page.fill('#tsd-search-input', query);
      expect(await page.locator('#tsd-search-results a').first().getAttribute('href')).to.contain(first);
    });
  }

  it('shows the whole program of an example', async () => {
    await open('interfaces/hsmith.Within.html');
    const defer = page.locator('section.tsd-member', { has: page.locator('#defer') });
    await defer.getByText('In a whole program').click();
    expect(await defer.innerText()).to.contain('class Printer extends HsmDefinition');
  });
});
