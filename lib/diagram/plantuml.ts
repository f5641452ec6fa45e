import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { COLOURS } from './colours.js';
import { Figure } from './figure.js';
import { headingOf, indent, nestedLines, type Dialect } from './nested-text.js';
import { subjectOf, type DiagramOptions } from './subject.js';

/** All but harmless characters; doubled ones, which are Creole markup; and those that start a list or heading. */
const SPECIAL = /[^\p{L}\p{M}\p{N} _,.!?=+\-/()[\]]|([_.=\-/[\]])(?=\1)|(?<=([_.=\-/[\]]))\2|^[-=!.]/gu;

function escape(text: string): string {
  return text.replace(SPECIAL, (character) =>
    // Older versions read only four digits, and nothing beyond those is markup.
    character.length > 1
      ? character
      : `<U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}>`,
  );
}

const DIALECT: Dialect = {
  canDivide: () => true,
  label: (lines) => lines.map(escape).join('\\n'),
  declare(box, inside, divided) {
    const { key, kind, title } = box;
    if (kind === 'fork') return [`state ${key} <<fork>>`];
    if (kind === 'history') return [`state "${title}" as ${key} <<history${title.slice(1)}>>`];
    const fill = box.active ? ` ${inside ? COLOURS.active : COLOURS.activeOnYellow}` : '';
    const border = box.outside || kind === 'any' || kind === 'initial' ? ' ##[dotted]' : '';
    const head = `state "${escape(headingOf(box, divided))}" as ${key}${fill}${border}`;
    const notes = box.notes.flat().map((note) => `${key} : ${escape(note)}`);
    return inside ? [`${head} {`, ...indent(inside), '}', ...notes] : [head, ...notes];
  },
};

/** A machine, given as a class or an instance, as a PlantUML state diagram. */
export function toPlantUml(machine: MachineClass | HsmDefinition, options?: DiagramOptions): string {
  const body = nestedLines(new Figure(subjectOf(machine, options)), DIALECT);
  return ['@startuml', 'hide empty description', ...body, '@enduml', ''].join('\n');
}
