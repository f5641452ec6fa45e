import path from 'node:path';
import { expect } from 'chai';
import type { Page } from 'playwright-core';
import { useSample } from './served-sample.js';
import { problemsOf } from './support.js';

describe('the to-do list, built by Vite', () => {
  const sample = useSample('todo');
  let page: Page;
  let problems: string[];
  beforeEach(async () => {
    page = await sample.browser.newPage({ viewport: { width: 640, height: 480 } });
    problems = problemsOf(page);
  });
  afterEach(async () => {
    await page.close();
    expect(problems).to.deep.equal([]);
  });

  const button = (name: string, row?: number) =>
    (row === undefined ? page : page.locator('li').nth(row)).getByRole('button', { name, exact: true });

  /** Each row, with `x` if it is ticked and its draft in brackets, and then the count. */
  async function shown() {
    await page.getByLabel('New item').waitFor();
    const rows = await page.locator('li').evaluateAll((items) =>
      items.map((item) => {
        const [box, draft] = Array.from(item.querySelectorAll('input'));
        return `${box.checked ? 'x' : '-'} ${draft ? `[${draft.value}]` : item.querySelector('span')!.textContent}`;
      }),
    );
    return [...rows, ...(await page.locator('output').allTextContents())];
  }

  /** Set SCREENSHOTS to a folder to keep pictures. */
  async function picture(name: string) {
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: path.join(folder, `todo-${name}.png`) });
  }

  for (const [framework, other] of [
    ['React', 'Vue'],
    ['Vue', 'React'],
  ]) {
    it(`is used in ${framework}, and is the same after a reload and in ${other}`, async () => {
      await page.goto(`${sample.url}?${framework.toLowerCase()}`);
      expect([await shown(), await button('Add').isDisabled()]).to.deep.equal([[], true]);
      expect(await page.locator('#root[data-v-app]').count()).to.equal(Number(framework === 'Vue'));
      await picture(`${framework}-empty`);
      for (const title of ['Buy tea', ' Feed the <b>cat</b> ', 'Post the letter']) {
        await page.getByLabel('New item').fill(title);
        await page.keyboard.press('Enter');
      }
      await page.getByRole('checkbox', { name: 'Buy tea' }).check();

      await button('Edit', 0).click();
      await page.getByLabel('Title').fill(' ');
      expect(await button('Save').isDisabled()).to.be.true;
      await page.getByLabel('Title').fill('Buy green tea');
      await page.keyboard.press('Enter');
      await button('Edit', 2).click();
      await page.keyboard.press('End');
      await page.keyboard.type(' today');
      const halfway = ['x Buy green tea', '- Feed the <b>cat</b>', '- [Post the letter today]', '2 left'];
      expect(await shown()).to.deep.equal(halfway);

      await page.reload();
      expect(await shown()).to.deep.equal(halfway);
      await picture(`${framework}-reloaded`);
      await page.getByLabel('Title').press('Escape');
      await button('Active').click();
      await page.getByRole('checkbox', { name: 'Feed the' }).click();
      expect(await shown()).to.deep.equal(['- Post the letter', '1 left']);
      await button('Done').click();
      await button('Remove', 1).click();
      expect(await shown()).to.deep.equal(['x Buy green tea', '1 left']);

      await page.getByRole('link', { name: other }).click();
      await page.waitForURL(`**/?${other.toLowerCase()}`);
      expect(await shown()).to.deep.equal(['x Buy green tea', '1 left']);
      await page.setViewportSize({ width: 340, height: 480 });
      await page.emulateMedia({ colorScheme: 'dark' });
      await picture(`${other}-narrow`);
      await button('Clear done').click();
      await button('All').click();
      expect([await shown(), await button('Clear done').isDisabled()]).to.deep.equal([
        ['- Post the letter', '1 left'],
        true,
      ]);
    });

    it(`says so in ${framework} if the saved list is damaged, and does not save over it`, async () => {
      await page.addInitScript(() => localStorage.setItem('hsmith-todo', '{"half'));
      await page.goto(`${sample.url}?${framework.toLowerCase()}`);
      await button('Add some examples').click();
      expect(await shown()).to.have.length(4);
      expect(await page.getByRole('alert').textContent()).to.include('cannot be read');
      expect(await page.evaluate(() => localStorage.getItem('hsmith-todo'))).to.equal('{"half');
    });
  }
});
