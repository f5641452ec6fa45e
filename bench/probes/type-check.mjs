// The milliseconds that the compiler takes to check a ring of 200 states, in this new process.
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { answer } from './measure.mjs';

await answer(({ library }) => {
  const file = fileURLToPath(new URL(`../dist/checked.${library}.mts`, import.meta.url));
  const settings = {
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    target: 'es2022',
    module: 'nodenext',
    types: [],
  };
  const start = performance.now();
  const program = ts.createProgram([file], ts.convertCompilerOptionsFromJson(settings, '.').options);
  const [fault] = ts.getPreEmitDiagnostics(program);
  if (fault) throw new Error(ts.flattenDiagnosticMessageText(fault.messageText, '\n'));
  return { ms: performance.now() - start };
});
