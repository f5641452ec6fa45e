import { compileFunction } from 'node:vm';
import { expect } from 'chai';
import { buildSync } from 'esbuild';
import { AsynchronousHsm, SingleThreadedHsm, type Hsm } from 'hsmith';
import type { InspectOptions, Inspector } from 'hsmith/inspect';
import { ManualClock } from 'hsmith/testing';
import type { Browser, Page } from 'playwright-core';
import { CdPlayer, type Drive } from '../../samples/cd-player/cd-player.js';
import { Crossing } from '../../samples/traffic-crossing/crossing.js';
import { Album } from '../children/machines.js';
import { Shop } from '../diagram/shop.js';
import { HOSTILE, groupedRings, hostileMachine } from '../diagram/machines.js';
import { inspectors } from '../inspect/visitor.js';
import { started, type OpenMachine } from '../support/index.js';
import { launchChromium, problemsOf } from './support.js';

const drive: Drive = { setMotor() {}, setTray() {} };
const disc = { title: 'Blue', autoPlay: false };

describe("the inspector's page", () => {
  let browser: Browser;
  let page: Page;
  let problems: string[];
  before(async () => (browser = await launchChromium()));
  after(() => browser.close());
  beforeEach(async () => {
    page = await browser.newPage({ viewport: { width: 1180, height: 860 } });
    problems = problemsOf(page);
  });
  afterEach(() => page.close());
  const attach = inspectors();

  async function visit(hsm: Hsm, options?: InspectOptions) {
    const inspector = await attach(hsm, options);
    await page.goto(inspector.url);
    await shows('#status', hsm.status);
    return inspector;
  }
  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const shows = (selector: string, text: string) =>
    page
      .locator(selector)
      .and(page.getByText(text, { exact: true }))
      .waitFor();
  const texts = (selector: string) => page.locator(selector).allTextContents();
  const lit = () => page.locator('.lit').evaluateAll((elements) => elements.map(({ id }) => id).sort());

  for (const Executor of [SingleThreadedHsm, AsynchronousHsm]) {
    it(`starts, drives and restarts a machine on ${Executor.name}, and loads nothing else`, async () => {
      const origins = new Set<string>();
      page.on('request', (request) => origins.add(new URL(request.url()).origin));
      const hsm = new Executor(new CdPlayer(drive));
      const { url } = await visit(hsm);
      await button('Start machine').click();
      await shows('#active', 'Empty');
      expect(await texts('#permitted button')).to.deep.equal(['openClose', 'cdDetected']);

      await page.getByLabel('Payload').fill(JSON.stringify(disc));
      await button('cdDetected').click();
      await button('play').click();
      await shows('#active', 'Playing.Song1');
      expect(hsm.machine.disc).to.deep.equal(disc);
      expect(await lit()).to.deep.equal(['arrow-Stopped-Playing', 'state-Playing', 'state-Playing_Song1']);
      const fill = (id: string) =>
        page.locator(`#state-${id} path`).evaluate((path) => getComputedStyle(path).fill);
      expect(await fill('Playing_Song1')).not.to.equal(await fill('Playing_Song2'));
      expect(await texts('.refusal')).to.deep.equal([
        'playsByItself refused Empty → Playing: cdDetected [playsByItself] / load',
      ]);

      await button('Stop machine').click();
      await shows('#status', 'stopped');
      expect(await lit()).to.deep.equal([]);
      await button('Start machine').click();
      await shows('#active', 'Empty');
      expect([[...origins], problems]).to.deep.equal([[new URL(url).origin], []]);
    });
  }

  it('shows errors and bad payloads, and keeps what was typed', async () => {
    const hsm = started(new CdPlayer(drive));
    await visit(hsm);
    await page.getByLabel('Payload').fill('{ title');
    await button('cdDetected').click();
    await page.getByRole('alert').getByText('the payload is not JSON').waitFor();
    expect(await page.getByLabel('Payload').inputValue()).to.equal('{ title');
    await page.getByLabel('Payload').fill('');
    await button('cdDetected').click();
    await page.getByRole('alert').getByText('playsByItself failed in Empty').waitFor();
    await page.locator('.error').getByText('GUARD_FAILED').waitFor();
    await page.getByText('Events not permitted now').click();
    await button('pause').click();
    await shows('#log .pill', 'unhandled');
    expect(await texts('#log strong')).to.deep.equal(['pause', 'cdDetected']);
  });

  it('steps back through the log without touching the machine', async () => {
    const hsm = new SingleThreadedHsm(new CdPlayer(drive));
    await visit(hsm);
    hsm.start();
    hsm.dispatch('cdDetected', disc);
    for (const event of ['pause', 'play', 'nextSong', 'pause', 'endPause'] as const) hsm.dispatch(event);
    await shows('#count', '7');
    // This is how docs/inspector.png is made.
    if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
    await button('Earlier').click();
    expect(await lit()).to.deep.equal(['arrow-Playing-Paused', 'state-Paused']);
    expect(await button('pause').isDisabled()).to.be.true;
    await page.keyboard.press('ArrowLeft');
    await shows('#banner', 'Viewing the machine as it was after step 5');
    await page.locator('#log button').last().click();
    await shows('#active', 'Empty');
    expect(await button('Earlier').isDisabled()).to.be.true;
    await button('Later').click();
    await shows('#active', 'Stopped');
    await button('Live').click();
    await shows('#active', 'Playing.Song2');
    expect([hsm.activeStates, problems]).to.deep.equal([['Playing.Song2'], []]);
  });

  it('keeps a bounded log, which holds still while the past is viewed', async () => {
    const hsm = started(new Crossing());
    await visit(hsm, { maxSteps: 3 });
    for (let count = 0; count < 5; count++) hsm.tick();
    await shows('#count', '3 of 5');
    await button('Earlier').click();
    for (let count = 0; count < 1000; count++) hsm.tick();
    await shows('#count', '3 of 1005');
    expect(await texts('.number')).to.deep.equal(['5', '4', '3']);
    await button('Live').click();
    await button('Tick').click();
    await shows('#count', '3 of 1006');
    hsm.sendEvent('siren');
    await button('Run next').click();
    await shows('#active', 'AllRed');
    expect(await texts('.number')).to.deep.equal(['1007', '1006', '1005']);
  });

  it("shows a state's data as it was at each step, the fields, and emitted events", async () => {
    const hsm = started(new Shop());
    await visit(hsm);
    hsm.dispatch('search', ' tea ');
    await shows('#data dd', '"tea"');
    expect(await texts('#fields > *')).to.deep.equal(['searches', '1']);
    expect(await texts('.emission')).to.deep.equal(['Emitted searched "tea"']);
    hsm.machine.searches = 7;
    await shows('#fields dd', '7');
    hsm.dispatch('restock');
    await shows('#count', '2');
    expect(await texts('#data > *')).to.deep.equal([]);
    await button('Earlier').click();
    expect(await texts('dl > *')).to.deep.equal(['Searching', '"tea"']);
  });

  it('pages through many children, opens one, drives it and goes back up', async () => {
    const hsm = started(new Album(), { clock: new ManualClock() });
    for (let key = 0; key < 2000; key++) hsm.machine.uploads.spawn(`<b>${key}`, 'name');
    await visit(hsm);
    await shows('#tree .note', '1–20 of 2,000 Upload');
    await button('Next uploads').click();
    await page.getByRole('link', { name: '<b>25' }).click();
    await shows('#active', 'Sending');
    expect(await texts('h1, nav')).to.deep.equal(['Album › uploads <b>25', 'Upload']);
    await button('finish').click();
    await shows('#status', 'done');
    await page.getByRole('link', { name: 'Album' }).click();
    await shows('#tree .note', '1–20 of 1,999 Upload');
    await page.getByLabel('Key').fill('new');
    await page.getByLabel('Payload').fill('"its input"');
    await button('Spawn').click();
    await shows('#tree .note', '1–20 of 2,000 Upload');
    await button('Open child').click();
    await shows('#fields dd', '"its input"');
    expect(problems).to.deep.equal([]);
  });

  it('pans and zooms by pointer, wheel, key and button', async () => {
    await visit(started(new CdPlayer(drive)));
    const place = async () => (await page.locator('#state-Empty path').boundingBox())!;
    const fitted = await place();
    const [x, y] = [fitted.x + fitted.width / 2, fitted.y + fitted.height / 2];
    await page.mouse.move(x, y);
    await page.mouse.wheel(0, -100);
    while ((await place()).width === fitted.width);
    const near = await place();
    expect(near.width).to.be.above(fitted.width * 1.2);
    expect(near.x + near.width / 2).to.be.closeTo(x, 1);
    await page.mouse.down();
    await page.mouse.move(x - 50, y + 30);
    await page.mouse.up();
    await page.keyboard.press('ArrowUp');
    expect((await place()).x).to.be.closeTo(near.x - 50, 1);
    expect((await place()).y).to.be.closeTo(near.y + 90, 1);
    await button('Zoom out').click();
    expect((await place()).width).to.be.below(near.width);
    await button('Find active').click();
    const frame = (await page.locator('#picture').boundingBox())!;
    expect((await place()).y + (await place()).height / 2).to.be.closeTo(frame.y + frame.height / 2, 2);
    await button('Fit').click();
    expect([await place(), problems]).to.deep.equal([fitted, []]);
  });

  it('folds a state, which is then lit for those inside it', async () => {
    const hsm = started(new CdPlayer(drive));
    await visit(hsm);
    hsm.dispatch('cdDetected', disc);
    hsm.dispatch('play');
    await button('Fold Playing').click();
    await page.locator('#state-Playing.folded.lit').waitFor();
    expect(await lit()).to.deep.equal(['arrow-Stopped-Playing', 'state-Playing']);
    await page.keyboard.press('Enter');
    await page.locator('#state-Playing_Song1.lit').waitFor();
    await button('Fold all').click();
    await button('Unfold Playing').waitFor();
    expect(problems).to.deep.equal([]);
  });

  it('opens a large machine folded, and says when there is too much to draw', async () => {
    const hsm = started(new (groupedRings(10, 100))() as OpenMachine);
    await visit(hsm);
    expect(await page.locator('.folded').count()).to.equal(10);
    await button('Unfold all').click();
    await page.getByRole('alert').getByText('the limit is 1000. Fold other states first').waitFor();
    await button('Unfold G0').click();
    await page.locator('#state-S0.lit').waitFor();
    await visit(hsm, { maxSize: 5 });
    expect(await texts('#picture')).to.match(/the limit is 5\./);
    await button('go').click();
    await shows('#active', 'S1');
  });

  it('keeps names and payloads as text', async () => {
    const name = '</title></script>"><img src=x>';
    const hsm = started(new (hostileMachine([name, ...HOSTILE]))() as OpenMachine);
    await visit(hsm);
    expect(await texts('h1')).to.deep.equal([name]);
    expect(await texts('#others button')).to.deep.equal(HOSTILE.map((text) => `${text} e`));
    await page.getByLabel('Payload').fill('"<b>x</b>"');
    await button(`${name} e`).click();
    await shows('#log code', '"<b>x</b>"');
    expect(await page.locator('img, b, script').count()).to.equal(1);
    expect(problems).to.deep.equal([]);
  });

  it('works from a minified bundle that keeps names', async () => {
    const contents = `
      import { SingleThreadedHsm, defineMachine } from 'hsmith';
      import { inspect } from 'hsmith/inspect';
      export const opening = inspect(new SingleThreadedHsm(new (defineMachine().states('A').build())()), { print: false });`;
    const { outputFiles } = buildSync({
      stdin: { contents, resolveDir: __dirname },
      tsconfig: require.resolve('../../tsconfig.json'),
      bundle: true,
      platform: 'node',
      external: ['@viz-js/viz', 'elkjs'],
      supported: { 'dynamic-import': false },
      minify: true,
      keepNames: true,
      write: false,
    });
    const bundle = { exports: {} as { opening: Promise<Inspector> } };
    compileFunction(outputFiles[0].text, ['module', 'require']).call(undefined, bundle, require);
    await using inspector = await bundle.exports.opening;
    await page.goto(inspector.url);
    await button('Start machine').click();
    await shows('#active', 'A');
  });

  it('has no controls if read-only, and keeps its log when the inspector closes', async () => {
    const hsm = started(new CdPlayer(drive));
    const inspector = await visit(hsm, { readOnly: true });
    expect(await button('openClose').count()).to.equal(0);
    hsm.dispatch('openClose');
    hsm.dispatch('openClose');
    await inspector.close();
    await shows('#status', 'disconnected');
    await button('Earlier').click();
    await shows('#active', 'Open');
  });
});
