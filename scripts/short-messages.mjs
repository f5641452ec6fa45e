// The core as built for the `production` condition: each message is cut to its code and the names in it.
import path from 'node:path';
import ts from 'typescript';
import { root } from './manifest.mjs';

const CORE = /^(builder|chart|clock|decorators|engine|errors|executors|policies|reader)[\\/]/;
/** Add-ons decide by these hints, and a wrong compiler setting may show only in a production build. */
const KEPT_WHOLE = /(nearest|dialect)\.ts$/;
/** Names that the engine makes, such as `after 500`, have one word of their own. Only messages have two in a row. */
const PROSE = /[a-z][.,:]? @?[a-z]/i;

function isMessage(node) {
  if (ts.isPropertyAccessExpression(node.parent) && node.parent.name.text === 'split') return false;
  const operator = node.parent.operatorToken?.getText();
  if (operator === '===' || operator === '!==') return false;
  if (ts.isStringLiteralLike(node)) return PROSE.test(node.text);
  if (!ts.isTemplateExpression(node)) return false;
  return [node.head, ...node.templateSpans.map(({ literal }) => literal)].some(({ text }) =>
    PROSE.test(text),
  );
}

/** The source of a node, with what comes before it on its line or above, and with its messages cut. */
function shorten(node, file) {
  const before = file.text.slice(node.pos, node.getStart(file));
  if (ts.isCallExpression(node) && /^suggest/.test(node.expression.getText(file))) return `${before}''`;
  if (node.parent && isMessage(node)) {
    const names = new Set(node.templateSpans?.map(({ expression }) => `\${${shorten(expression, file)}}`));
    return `${before}\`${[...names].join(' ')}\``;
  }
  let [text, at] = ['', node.pos];
  ts.forEachChild(node, (child) => {
    text += file.text.slice(at, child.pos) + shorten(child, file);
    at = child.end;
  });
  return text + file.text.slice(at, node.end);
}

/** A Rollup plugin, to run before the types are stripped. */
export const shortMessages = {
  name: 'short-messages',
  transform(source, id) {
    const name = path.relative(path.join(root, 'lib'), id);
    if (!CORE.test(name) || KEPT_WHOLE.test(name)) return null;
    const file = ts.createSourceFile(id, source, ts.ScriptTarget.Latest, true);
    const code = shorten(file, file);
    return name.endsWith('hsm-error.ts')
      ? code.replace('super(message)', 'super(`${code} ${message}`.trim())')
      : code;
  },
};
