// What becomes of a departure from SCXML 1.0: a warning, or an error if running would need a guess.
import { HsmError } from '../errors/hsm-error.js';

export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** A departure from SCXML 1.0 that did not keep a document from being read. */
export interface ScxmlWarning {
  /** The file, line and column, what stands there, and how it was read. */
  readonly message: string;
  /** The file that has it, which may be an included one. */
  readonly file: string;
  /** Counted from 1. */
  readonly line: number;
  /** Counted from 1. */
  readonly column: number;
  /** The message. */
  toString(): string;
}

export function located({ file, line, column }: Place, message: string): string {
  return `${file}, line ${String(line)}, column ${String(column)}: ${message}`;
}

/** An error that says where in the document its cause is. */
export function faultAt(place: Place, message: string, code = 'SCXML_INVALID'): HsmError {
  return Object.assign(new HsmError(code, located(place, message)), {
    line: place.line,
    column: place.column,
  });
}

/** What is wrong, what the author can do about it, and how it is read for drawing. Each is a sentence. */
export interface Guess {
  readonly problem: string;
  readonly fix: string;
  readonly reading: string;
  readonly code?: string;
}

export class Departures {
  /** Whether the document has states elsewhere, or is itself a part, so that a target may be unknown here. */
  isPartial = false;
  readonly #warnings = new Map<string, ScxmlWarning>();

  constructor(readonly purpose: 'running' | 'drawing') {}

  /** Notes what is read the same for every purpose. Of those with one `key`, only the first is kept. */
  warn(place: Place, text: string, key?: string): void {
    const { file, line, column } = place;
    const message = located(place, text);
    if (this.#warnings.has(key ?? message)) return;
    const warning = { message, file, line, column };
    this.#warnings.set(key ?? message, Object.defineProperty(warning, 'toString', { value: () => message }));
  }

  /** Notes what can be drawn, and refuses to run it. */
  guess(place: Place, { problem, fix, reading, code }: Guess): void {
    if (this.purpose === 'running') throw faultAt(place, `${problem} ${fix}`, code);
    this.warn(place, `${problem} ${reading}`);
  }

  /** Hands over the warnings, each file's in the order of its lines. */
  deliver(
    onWarning = (warning: ScxmlWarning): void => console.warn(`hsmith: warning: ${warning.message}`),
  ): void {
    const warnings = [...this.#warnings.values()].sort(
      (left, right) => left.file.localeCompare(right.file) || left.line - right.line,
    );
    for (const warning of warnings) onWarning(warning);
  }
}
