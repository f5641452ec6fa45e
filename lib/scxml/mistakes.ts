// What would fail only when its element is reached, found beforehand for `check`. Code is compiled, never run.
import { Script } from 'node:vm';
import type { Mistake } from '../chart/chart.js';
import { reasonOf } from '../errors/hsm-error.js';
import { expressionScript, setterScript } from './data-model.js';
import { located } from './departures.js';
import { codeOf } from './grammar.js';
import { labelOf } from './labels.js';
import { millisecondsOf } from './values.js';
import { wordsOf, type Element } from './xml.js';

const QUOTED_LENGTH = 80;

function failureOf(work: () => unknown): string | undefined {
  try {
    work();
    return undefined;
  } catch (cause) {
    return reasonOf(cause);
  }
}

/** The scripts that the data model would make of an attribute. */
function scriptsOf({ name, attributes }: Element, key: string): string[] {
  const code = attributes[key] ?? '';
  if (name === 'log' && code === '') return [];
  if (key === 'namelist') return wordsOf(code).map((location) => setterScript(location));
  return [key.endsWith('location') ? setterScript(code) : expressionScript(code)];
}

function syntaxErrorsIn(element: Element): Mistake[] {
  const pieces = codeOf(element).map((key): [string, string[]] => {
    const code = labelOf(element.attributes[key] ?? '');
    const quoted = code.length > QUOTED_LENGTH ? `${code.slice(0, QUOTED_LENGTH)}…` : code;
    return [`${key}="${quoted}"`, scriptsOf(element, key)];
  });
  if (element.name === 'script') pieces.push(['<script>', [element.text]]);
  return pieces.flatMap(([what, scripts]) => {
    const reason = failureOf(() => scripts.map((script) => new Script(script)));
    if (reason === undefined) return [];
    const text = `${what} has a syntax error (${reason}), and would raise error.execution. Write it in ECMAScript, or name its language in datamodel.`;
    return { kind: 'syntax-error', message: located(element, text) };
  });
}

function invalidDelaysIn(element: Element): Mistake[] {
  const { delay, delayexpr = '' } = element.attributes;
  const written = delay ?? /^(['"])([^'"\\]*)\1$/.exec(delayexpr.trim())?.[2];
  const reason = element.name === 'send' && failureOf(() => millisecondsOf(written ?? ''));
  return reason ? [{ kind: 'invalid-delay', message: located(element, reason) }] : [];
}

/** The mistakes among one document's elements. Code in another language is left alone. */
export function mistakesIn(all: readonly Element[]): Mistake[] {
  const { datamodel = 'ecmascript' } = all[0].attributes;
  return all.flatMap((element) => [
    ...(datamodel === 'ecmascript' ? syntaxErrorsIn(element) : []),
    ...invalidDelaysIn(element),
  ]);
}
