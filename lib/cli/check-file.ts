import { chartOf } from '../reader/chart-of.js';
import { ADVICE_KINDS, advise } from '../testing/advise.js';
import { checkWith } from '../testing/check.js';
import { FINDING_KINDS, requireKinds } from '../testing/finding.js';
import { wholeNumber, type Options } from './arguments.js';
import { withProgress } from './progress.js';
import { readSubject } from './subject.js';

/** A finding in an SCXML document begins with its file, which need not be repeated unless it is an included one. */
function withoutFile(message: string, file: string): string {
  const prefix = `${file}, `;
  return message.startsWith(prefix) ? message.slice(prefix.length) : message;
}

/** Carries out `hsmith check`, and gives the exit status. */
export async function checkFile(
  file: string,
  options: Options,
  print: (text: string) => void,
): Promise<number> {
  const maxSteps = wholeNumber(options, 'max-steps');
  const ignored = options.ignore?.flatMap((kinds) => kinds.split(',')) ?? [];
  requireKinds(ignored, [...FINDING_KINDS, ...ADVICE_KINDS]);
  const isIgnored = (kind: string): boolean => ignored.includes(kind);
  const machine = await readSubject(file, options.export);
  const { name } = chartOf(machine);
  const findings = await withProgress(`checking ${name}`, () =>
    checkWith(machine, { maxSteps, ignore: FINDING_KINDS.filter(isIgnored) }, '--max-steps'),
  );
  const advice = options['no-advice'] ? [] : advise(machine, { ignore: ADVICE_KINDS.filter(isIgnored) });
  const { length } = findings;
  if (options.json) {
    print(`${JSON.stringify({ ok: length === 0, file, machine: name, findings, advice }, null, 2)}\n`);
  } else {
    for (const { kind, message } of findings) print(`${file}: ${kind}: ${withoutFile(message, file)}\n`);
    for (const { kind, message } of advice)
      print(`${file}: advice: ${message}\n  If it is meant as written, pass --ignore ${kind}.\n`);
    print(`${name}: ${length === 0 ? 'no' : String(length)} finding${length === 1 ? '' : 's'}\n`);
  }
  return length === 0 ? 0 : 1;
}
