// Makes TypeDoc's output one site, with the manual beside the reference. docs/contributing.md describes it.
import { Converter, IndexEvent } from 'typedoc';
import { entryPoints } from '../scripts/manifest.mjs';
import { expandExamples } from './examples.mjs';
import { groupMembers } from './groups.mjs';
import {
  FileRouter,
  addLinkedFiles,
  arrangePages,
  groupPages,
  indexHeadings,
  linkModules,
  plainHeadings,
} from './pages.mjs';

/** TypeDoc's own listeners, which make the default groups, come first. */
const LAST = -1000;

export function load(app) {
  app.renderer.defineRouter('by-file', FileRouter);
  app.renderer.on(IndexEvent.PREPARE_INDEX, indexHeadings);
  app.on('bootstrapEnd', () => {
    app.options.setValue('markdownItLoader', plainHeadings);
    app.options.setValue(
      'entryPoints',
      entryPoints.map(({ module }) => `lib/${module}.ts`),
    );
  });
  app.converter.on(
    Converter.EVENT_RESOLVE_BEGIN,
    ({ project }) => {
      addLinkedFiles(app, project);
      arrangePages(project);
    },
    LAST,
  );
  app.converter.on(
    Converter.EVENT_RESOLVE_END,
    ({ project }) => {
      expandExamples(app, project);
      groupPages(project);
      linkModules(project);
      groupMembers(app, project);
    },
    LAST,
  );
}
