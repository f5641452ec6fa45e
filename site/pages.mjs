// The manual's pages: their titles, their places in the menu, and the files that they link to.
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { KindRouter, MinimalSourceFile, ReflectionGroup, ReflectionKind } from 'typedoc';
import { root } from '../scripts/manifest.mjs';

const INTRODUCTIONS = {
  hsmith: 'tutorial',
  diagram: 'diagrams',
  inspect: 'inspector',
  observe: 'views',
  persist: 'snapshots',
  testing: 'checking',
};
const PICTURE = /\.(svg|png|jpg|gif)$/;
const LANGUAGES = new Set(['ts', 'tsx', 'js', 'mjs', 'json', 'vue', 'html', 'css', 'sh']);

const pagesOf = (project) => project.getReflectionsByKind(ReflectionKind.Document);
const textOf = (page) => page.content.map((part) => part.text).join('');
const pathOf = (page) =>
  path.relative(root, page.project.files.getReflectionPath(page)).replaceAll('\\', '/');

function asMarkdown(file) {
  const text = readFileSync(file, 'utf8');
  const extension = path.extname(file).slice(1);
  if (extension === 'md') return text;
  const language = LANGUAGES.has(extension) ? extension : 'text';
  return `# ${path.relative(root, file)}\n\n\`\`\`\`${language}\n${text}\`\`\`\`\n`;
}

/** Gives a page to each file that a page links to. A browser would download a sample's source, not show it. */
export function addLinkedFiles(app, project) {
  const { files } = project;
  const isMissing = (file) =>
    typeof files.resolve(files.registerAbsolute(file).target, project) === 'string' &&
    !PICTURE.test(file) &&
    statSync(file, { throwIfNoEntry: false })?.isFile();
  // A page that is added may link to more.
  for (let file; (file = files.getMediaPaths().find(isMissing));)
    app.converter.addDocument(project, new MinimalSourceFile(asMarkdown(file), file), file);
}

/** The files that a text links to, from the root. */
const linksIn = (text, folder = '.') =>
  [...text.matchAll(/\]\(([^)#\s]+)/g)].map(([, target]) => path.posix.join(folder, target));

/** Names each page by its heading, and moves those of a folder under the page that introduces them. */
export function arrangePages(project) {
  const pages = new Map(pagesOf(project).map((page) => [pathOf(page), page]));
  for (const [file, page] of pages) {
    page.name = /^# (.*)/m.exec(textOf(page))?.[1].replaceAll('`', '') ?? file;
    // In a search, the manual comes before a property of the same name, and the samples' source comes last.
    page.relevanceBoost = file.endsWith('.md') ? 2.5 : 0.1;

    const parent = pages.get(`${path.dirname(file)}.md`) ?? pages.get(`${file.split('/')[0]}/README.md`);
    if (!parent || parent === page) continue;
    project.removeChild(page);
    parent.addChild(page);
    page.parent = parent;
  }
}

/** Groups and orders the pages as the README's manual does. A page that it does not list goes at the end. */
export function groupPages(project) {
  const unlisted = new Map(project.documents.map((page) => [pathOf(page), page]));
  const readme = readFileSync(path.join(root, 'README.md'), 'utf8');
  const groups = [...readme.matchAll(/^### (.*)\n([^]*?)(?=^#)/gm)].map(([, title, list]) => {
    const group = new ReflectionGroup(title, project);
    for (const file of linksIn(list)) {
      if (unlisted.has(file)) group.children.push(unlisted.get(file));
      unlisted.delete(file);
    }
    return group;
  });
  groups.at(-1).children.push(...unlisted.values());

  const api = new ReflectionGroup('API', project);
  api.children = project.children;
  project.groups = [...groups, api];
}

/** Gives a page the address of its file, such as `docs/time.html`, so that a new title breaks no bookmark. */
export class FileRouter extends KindRouter {
  getIdealBaseName(reflection) {
    return reflection.isDocument()
      ? pathOf(reflection).replace(/\.md$/, '')
      : super.getIdealBaseName(reflection);
  }
}

/** TypeDoc leaves a heading's code out of its anchor and of the table of contents. GitHub does not. */
export function plainHeadings(parser) {
  parser.core.ruler.push('plain-headings', ({ tokens }) => {
    for (const [index, { type }] of tokens.entries()) {
      if (type !== 'heading_open') continue;
      for (const part of tokens[index + 1].children) if (part.type === 'code_inline') part.type = 'text';
    }
  });
}

/** Lets a page's headings count in a search as much as a member's name does. */
export function indexHeadings({ searchFieldWeights, searchFields, searchResults }) {
  searchFieldWeights.headings = searchFieldWeights.name;
  for (const [index, result] of searchResults.entries()) {
    if (result.isDocument())
      searchFields[index].headings =
        textOf(result)
          .match(/(?<=^#+ ).*/gm)
          ?.join(' ') ?? '';
  }
}

/** Leads from each entry point to its page of the manual, which has its name unless `INTRODUCTIONS` has another. */
export function linkModules(project) {
  for (const module of project.children) {
    const name = path.basename(module.name);
    const page = project.documents.find((each) => pathOf(each) === `docs/${INTRODUCTIONS[name] ?? name}.md`);
    if (!page) continue;
    module.comment.summary.push(
      { kind: 'text', text: '\n\nIn the manual: ' },
      { kind: 'inline-tag', tag: '@link', text: page.name, target: page },
    );
  }
}
