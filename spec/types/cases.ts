// Type tests. All cases are compiled together, once for each kind of decorator.
import { createHash } from 'node:crypto';
import path from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';
import { programOf, root } from './declarations.js';

export const DECORATORS: Record<string, ts.CompilerOptions> = {
  standard: {},
  legacy: { experimentalDecorators: true },
};

const PRELUDE = `
import {
  Action, Activity, AsynchronousHsm, Children, Event, Guard, Hsm, HsmDefinition, HsmError, OrthogonalDefinition, Persist,
  SingleThreadedHsm, State, Transitions, anyEvent, children, deepHistory, defineMachine, from, history, tick, within,
  type EventArguments, type EventKey, type EventName, type EventPayload, type Self, type StateId,
} from 'hsmith';
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : { got: A };
/** Compiles only if the two types are identical, so neither any nor never passes for another. */
declare function same<A, B>(proof: Same<A, B>): void;
`;

const MISTAKE = /«(.*?)¦(.*?)»/;

const sources = new Map<string, string>();
const programs = new Map<string, ts.Program>();

function addSource(code: string): string {
  const file = path.join(root, `spec/types/case-${createHash('sha1').update(code).digest('hex')}.ts`);
  sources.set(file, PRELUDE + code);
  return file;
}

function errorsIn(file: string, decorators: string) {
  // In a parallel run, each spec file adds its cases after those of the one before have been checked.
  if (!programs.get(decorators)?.getSourceFile(file))
    programs.set(decorators, programOf(sources, DECORATORS[decorators]));
  const program = programs.get(decorators)!;
  const source = program.getSourceFile(file)!;
  const lines = source.text.split('\n');
  return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
    ({ start = 0, messageText }) => ({
      line: lines[source.getLineAndCharacterOfPosition(start).line].trim(),
      message: ts.flattenDiagnosticMessageText(messageText, '\n'),
    }),
  );
}

function compiles(file: string, decorators: string): void {
  const errors = errorsIn(file, decorators).map(({ line, message }) => `${line}\n${message}`);
  expect(errors, errors.join('\n')).to.be.empty;
}

/** The code compiles. */
export function accepts(title: string, code: string): void {
  const file = addSource(code);
  for (const decorators of Object.keys(DECORATORS)) {
    it(`accepts ${title} (${decorators})`, () => compiles(file, decorators));
  }
}

/**
 * The code holds one `«wrong¦right»`. With the right text it compiles. With the wrong text it has
 * one error, on that line, and for this reason.
 */
export function refuses(title: string, code: string, reason: RegExp): void {
  const line = code.split('\n').find((each) => MISTAKE.test(each));
  if (!line) throw new Error(`"${title}" marks no mistake.`);
  const wrong = addSource(code.replace(MISTAKE, '$1'));
  const right = addSource(code.replace(MISTAKE, '$2'));
  for (const decorators of Object.keys(DECORATORS)) {
    it(`refuses ${title} (${decorators})`, () => {
      compiles(right, decorators);
      const errors = errorsIn(wrong, decorators);
      expect(errors.map((error) => error.line)).to.deep.equal([line.replace(MISTAKE, '$1').trim()]);
      expect(errors[0].message, errors[0].message).to.match(reason);
    });
  }
}
