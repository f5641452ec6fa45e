// Draws every SCXML document in a folder, and measures in Chromium whether any text lies on other text or on a state.
// npm run overlaps -- DIR [elk|graphviz]
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { HsmError } from 'hsmith';
import { toSvg, type SvgOptions } from 'hsmith/diagram';
import { readScxmlChart } from 'hsmith/scxml';
import { launchChromium } from '../browser/support.js';
import { overlapsIn } from './overlaps.js';

async function main(folder: string, layout: SvgOptions['layout']) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    /\.(sc)?xml$/i.test(file),
  );
  await using browser = await launchChromium();
  const page = await browser.newPage();
  let [drawn, faulty] = [0, 0];
  for (const file of files.sort()) {
    const machine = await readScxmlChart(path.join(folder, file), { onWarning() {} }).catch(
      (error: unknown) => {
        if (!(error instanceof HsmError)) throw error;
        console.log(`${file}: not read (${error.code})`);
      },
    );
    if (!machine) continue;
    const overlaps = await overlapsIn(page, await toSvg(machine, { layout }));
    if (overlaps.length > 0) console.log(`${file}: ${overlaps.length} overlaps, such as ${overlaps[0]}`);
    drawn++;
    faulty += Number(overlaps.length > 0);
  }
  console.log(`${drawn} of ${files.length} charts drawn with ${layout}, ${faulty} with overlaps.`);
  if (drawn === 0 || faulty > 0) process.exitCode = 1;
}

const [folder, layout = 'elk'] = process.argv.slice(2);
if (folder) void main(folder, layout as SvgOptions['layout']);
else throw new Error('Give a folder of SCXML documents: npm run overlaps -- DIR');
