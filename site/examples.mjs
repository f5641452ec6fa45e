// An `@example` is an excerpt of a tested program. The site shows both.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { ReflectionKind } from 'typedoc';
import { root } from '../scripts/manifest.mjs';

const programs = [
  ...readFileSync(path.join(root, 'site/examples.md'), 'utf8').matchAll(/^```tsx?\n[^]*?^```$/gm),
].map(([block]) => block);

const text = (value) => ({ kind: 'text', text: value });
const code = (value) => ({ kind: 'code', text: value });

export function expandExamples(app, project) {
  for (const reflection of Object.values(project.reflections)) {
    for (const tag of reflection.comment?.getTags('@example') ?? []) {
      const written = tag.content.map((part) => part.text).join('');
      const lines = written
        .replaceAll(/^```.*|`/gm, '')
        .trim()
        .split('\n');
      const program = programs.find((each) => lines.every((line) => each.includes(line.trim())));
      if (!program) {
        app.logger.error(`The example of ${reflection.getFriendlyFullName()} is not in site/examples.md.`);
        continue;
      }
      // What has an example is what a search for its name most likely means.
      (reflection.isSignature() ? reflection.parent : reflection).relevanceBoost = 4;
      // A page of many members would be hard to scan with every program open.
      const open =
        reflection.isSignature() && !reflection.parent.parent.kindOf(ReflectionKind.Module) ? '' : ' open';
      tag.content = [
        code(`\`\`\`ts\n${lines.join('\n')}\n\`\`\``),
        text(`\n\n<details${open}><summary>In a whole program</summary>\n\n`),
        code(program),
        text('\n\n</details>'),
      ];
    }
  }
}
