// What a row or a state is called, in UML's notation. Every format says it in these words.
import type { RowInfo, TargetInfo, TriggerInfo } from '../chart/row-info.js';
import type { PartState } from './part.js';

const LINE_LENGTH = { least: 34, most: 90 };
const WORD_PIECES = /.{1,60}/gu;

/** Text on one line, with the characters that XML cannot hold, or that reorder text, spelt out. */
export function oneLine(text: string): string {
  return text
    .replace(/\s+/g, ' ')
    .trim()
    .replace(
      /[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
}

/** Text for HTML or XML, in an element or an attribute. */
export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${String(character.charCodeAt(0))};`);
}

/** Text as short lines. It breaks before the guards and actions of a row by choice, and else between words. */
export function wrap(...phrases: string[]): string[] {
  const lines: string[] = [];
  // A long script makes a block, not a column.
  const length = Math.min(
    Math.max(LINE_LENGTH.least, 3 * Math.sqrt(phrases.join('').length)),
    LINE_LENGTH.most,
  );
  const fits = (text: string): boolean =>
    lines.length > 0 && lines[lines.length - 1].length + text.length < length;
  for (const phrase of phrases.map(oneLine)) {
    let fresh = !fits(phrase);
    for (const word of phrase.split(' ').flatMap((each) => each.match(WORD_PIECES) ?? [])) {
      // A lone slash stays with the action that follows it.
      if (!fresh && (fits(word) || lines[lines.length - 1] === '/')) lines[lines.length - 1] += ` ${word}`;
      else lines.push(word);
      fresh = false;
    }
  }
  return lines;
}

function triggerWords({ kind, name, fromChild }: TriggerInfo): string {
  if (fromChild) return name;
  if (kind === 'any') return 'any event';
  if (kind === 'error') return 'on error';
  if (kind === 'done') return 'on done';
  return (kind === 'after' || kind === 'every') && /^\w+ [\d.]+$/.test(name) ? `${name} ms` : name;
}

export function triggersOf({ triggers }: RowInfo): string {
  // An activity that several states run has a trigger for each.
  return [...new Set(triggers.map(triggerWords))].join(', ') || 'always';
}

export function guardsOf({ guards }: RowInfo): string {
  return guards
    .map(({ name, expected }) => {
      const bare = (expected && guards.length === 1) || /^[\p{ID_Continue}$.]+$/u.test(name);
      return `${expected ? '' : 'not '}${bare ? name : `(${name})`}`;
    })
    .join(' and ');
}

/** The parts of `event [guard] / action` that a row has. */
export function phrasesOf(row: RowInfo): string[] {
  return [
    triggersOf(row),
    ...(row.guards.length > 0 ? [`[${guardsOf(row)}]`] : []),
    ...(row.actions.length > 0 ? [`/ ${row.actions.join(', ')}`] : []),
  ];
}

/** Where a row leads, by full ids. `root` is the name of the machine, whose id is empty. */
export function targetsOf(targets: readonly TargetInfo[], root: string): string {
  return targets
    .map(({ state, history, fallback }) => {
      if (!history) return state || root;
      const otherwise = fallback?.length ? ` (at first ${targetsOf(fallback, root)})` : '';
      return `${history === 'deep' ? 'deep ' : ''}history of ${state || root}${otherwise}`;
    })
    .join(', ');
}

/** What a state does apart from its rows, one phrase for each kind of thing. */
export function behaviourOf(state: PartState): string[] {
  const kinds: [string, readonly string[]][] = [
    ['entry /', state.onEntry],
    ['exit /', state.onExit],
    ['each tick /', state.onTick],
    ['do /', state.activities],
    ['runs', state.runs],
    ['owns', state.owns],
    ['defers', state.defers],
    ['tagged', state.tags],
  ];
  return [
    ...(state.data ? ['has data'] : []),
    ...kinds.filter(([, names]) => names.length > 0).map(([kind, names]) => `${kind} ${names.join(', ')}`),
    ...(state.hides ? [`(${String(state.hides)} ${state.hides === 1 ? 'state' : 'states'} inside)`] : []),
  ];
}
