// `npm run real-charts -- DIR` reads every chart in a folder, draws it in each text format and checks it.
import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { HsmError } from 'hsmith';
import { toDot, toMermaid, toPlantUml, toTable } from 'hsmith/diagram';
import { readScxmlChart } from 'hsmith/scxml';
import { check } from 'hsmith/testing';
import { REFUSALS } from './refusals.js';

type Result = readonly [verdict: 'decided' | 'refused' | 'failed', detail?: string];

async function resultOf(file: string): Promise<Result> {
  const listed = REFUSALS.find((refusal) => file.split(path.sep).join('/').endsWith(refusal.file));
  try {
    const machine = await readScxmlChart(file, { onWarning() {} });
    if (listed) return ['failed', 'it opens, so take it off the list of refusals.'];
    for (const draw of [toMermaid, toPlantUml, toDot, toTable])
      if (draw(machine).trim() === '') return ['failed', `${draw.name} drew nothing.`];
    const open = check(machine).find(({ kind }) => kind === 'inconclusive');
    return open ? ['failed', open.message] : ['decided'];
  } catch (error) {
    const isExpected = listed && error instanceof HsmError && error.message.includes(listed.error);
    return isExpected ? ['refused', listed.reason] : ['failed', String(error)];
  }
}

async function main(given: string | undefined): Promise<void> {
  // npm runs scripts from the package's root, wherever it was called from.
  const folder = path.resolve(process.env.INIT_CWD ?? '', given ?? '');
  const files = given && existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [];
  const charts = files.filter((name) => /\.(a?scxml|xml)$/i.test(name)).sort();
  const counts = { decided: 0, refused: 0, failed: 0 };
  for (const file of charts) {
    const [verdict, detail] = await resultOf(path.join(folder, file));
    counts[verdict]++;
    if (detail) console.log(`${verdict}: ${file}: ${detail}`);
  }
  if (charts.length === 0) console.log('No charts found. Usage: npm run real-charts -- DIR');
  const { decided, refused, failed } = counts;
  console.log(
    `${charts.length} charts: ${decided} read, drawn and decided, ${refused} refused as listed, ${failed} failed`,
  );
  process.exitCode = failed > 0 || decided === 0 ? 1 : 0;
}

// A read that never settles would otherwise end the process in silence, as a success.
process.exitCode = 1;
void main(process.argv[2]);
