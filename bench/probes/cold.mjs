// The milliseconds from before the import to after the first event, in this new process.
import { createRequire } from 'node:module';
import { answer } from './measure.mjs';

await answer(async ({ library, extension }) => {
  const file = `../dist/cold.${library}.${extension}`;
  const require = createRequire(import.meta.url);
  const start = performance.now();
  const { takings } = extension === 'cjs' ? require(file) : await import(file);
  return { ms: performance.now() - start, callbacks: takings };
});
