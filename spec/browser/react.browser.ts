import { expect } from 'chai';
import { useSample } from './served-sample.js';
import { problemsOf } from './support.js';

describe('the React CD player, built by Vite', () => {
  const sample = useSample('react-cd-player');

  it('plays, pauses and resumes under a policy that forbids eval', async () => {
    const page = await sample.browser.newPage();
    const problems = problemsOf(page);
    const response = await page.goto(sample.url);
    expect(response!.headers()['content-security-policy']).to.equal("default-src 'self'; img-src data:");
    const press = async (...names: string[]) => {
      for (const name of names) await page.getByRole('button', { name, exact: true }).click();
      return page.locator('dd').allTextContents();
    };
    expect(await press('Insert disc')).to.deep.equal(['Stopped', 'Night Trains', 'off', 'closed']);
    expect(await page.locator('button:enabled').allTextContents()).to.deep.equal(['Open/close', 'Play']);
    expect(await press('Play', 'Next', 'Pause')).to.deep.equal(['Paused', 'Night Trains', 'off', 'closed']);
    expect(await press('Resume')).to.deep.equal(['Playing.Song2', 'Night Trains', 'on', 'closed']);
    expect(await press('Open/close')).to.deep.equal(['Open', 'none', 'off', 'open']);
    expect(problems).to.deep.equal([]);

    // The policy is really in force: a timer given as text is refused.
    const refusal = page.waitForEvent('console', (message) => message.text().includes('unsafe-eval'));
    await page.evaluate('setTimeout("document.title = 1")');
    await refusal;
  });
});
