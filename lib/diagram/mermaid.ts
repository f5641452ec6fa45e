import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { COLOURS } from './colours.js';
import { Figure, append, isRegion, type Box } from './figure.js';
import { headingOf, indent, nestedLines, type Dialect } from './nested-text.js';
import { subjectOf, type DiagramOptions } from './subject.js';

/** Mermaid reads a label three times: as its own language, as Markdown and as HTML. */
const SPECIAL = new RegExp(
  [
    /[^\p{L}\p{M}\p{N} _,.'!?=+\-/()[\]]|\ufb02/u, // all but the harmless, and the ligature that Mermaid uses itself
    /(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/u, // emphasis
    /^[-+=]|(?<=^\d+)[.)]/u, // lists and rules
    /(?<=\[)\[|(?<=\])[([]|(?<=www)\./u, // [[fork]] and links
    /(?<=direction) /u,
  ]
    .map(({ source }) => source)
    .join('|'),
  'giu',
);

function escape(text: string): string {
  return text.replace(SPECIAL, (character) => `#${String(character.codePointAt(0))};`);
}

/** At the end of a line too, Mermaid would take "direction" and the next line's "LR" for a command. */
function lines(texts: string[]): string {
  return texts
    .map(escape)
    .join('<br>')
    .replace(/(?<=directio)n$/i, (last) => `#${String(last.charCodeAt(0))};`);
}

const STYLES = {
  active: `fill:${COLOURS.active},stroke:${COLOURS.activeLine},stroke-width:2px,color:${COLOURS.text}`,
  around: `stroke:${COLOURS.activeLine},stroke-width:2px`,
  region: 'stroke-dasharray:6 4',
  mark: 'fill:none,stroke-dasharray:2 2',
  notes: 'fill:none,stroke:none',
};

/** A machine, given as a class or an instance, as a Mermaid state diagram. */
export function toMermaid(machine: MachineClass | HsmDefinition, options?: DiagramOptions): string {
  const styled = new Map<keyof typeof STYLES, string[]>();
  const style = (name: keyof typeof STYLES, key: string): void => {
    append(styled, name, key);
  };
  const dialect: Dialect = {
    canDivide: (box) => box.notes.length === 0,
    label: lines,
    declare(box: Box, inside, divided) {
      const { key, kind } = box;
      const notes = box.notes.flat();
      if (kind === 'fork') return [`state ${key} <<fork>>`];
      if (box.active) style(inside ? 'around' : 'active', key);
      if (isRegion(box)) style('region', key);
      if (box.outside || kind === 'any' || kind === 'initial' || kind === 'history') style('mark', key);
      const head = `state "${escape(headingOf(box, divided))}" as ${key}`;
      if (!inside) return notes.length > 0 ? [head, `${key} : ${lines(notes)}`] : [head];
      if (notes.length === 0) return [`${head} {`, ...indent(inside), '}'];
      // A composite state can have no description, so its notes are a box without a border. No key has "__n".
      style('notes', `${key}__notes`);
      return [`${head} {`, ...indent([`state "${lines(notes)}" as ${key}__notes`, ...inside]), '}'];
    },
  };
  const body = nestedLines(new Figure(subjectOf(machine, options)), dialect);
  const styles = [...styled].flatMap(([name, keys]) => [
    `classDef ${name} ${STYLES[name]}`,
    `class ${keys.join(',')} ${name}`,
  ]);
  return ['stateDiagram-v2', ...indent([...body, ...styles]), ''].join('\n');
}
