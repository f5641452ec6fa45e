// Executable content: section 4.
import { attributeOf, valueOf } from './data.js';
import { CUSTOM_ACTION } from './grammar.js';
import { copyInto } from './realm.js';
import { executeSend } from './send.js';
import { ElementFailure, type Session } from './session.js';
import type { Element } from './xml.js';

function executeIf(session: Session, element: Element): void {
  let chosen = session.holds(element);
  for (const child of element.children) {
    if (child.name === 'elseif' || child.name === 'else') {
      if (chosen) return;
      chosen = child.name === 'else' || session.holds(child);
    } else if (chosen) {
      execute(session, child);
    }
  }
}

function executeForeach(session: Session, { attributes, children }: Element): void {
  const { model } = session;
  const { array = '', item = '', index } = attributes;
  const items = model.evaluate(array);
  if (!Array.isArray(items)) throw new TypeError(`${array} is not an array.`);
  model.declare(item);
  if (index !== undefined) model.declare(index);
  for (const [place, value] of [...(items as unknown[])].entries()) {
    model.assign(item, value);
    if (index !== undefined) model.assign(index, place);
    for (const child of children) execute(session, child);
  }
}

const EXECUTORS: Readonly<Record<string, (session: Session, element: Element) => void>> = {
  [CUSTOM_ACTION]() {},
  if: executeIf,
  foreach: executeForeach,
  send: executeSend,
  raise(session, { attributes }) {
    session.raise({ name: (attributes.event ?? '').trim(), type: 'internal' });
  },
  log(session, { attributes: { label = '', expr } }) {
    const value = expr ? session.model.evaluate(expr) : undefined;
    session.tell(() => session.program.options.log?.(label, copyInto(globalThis, value)));
  },
  assign(session, element) {
    session.model.assign(element.attributes.location ?? '', valueOf(session, element));
  },
  script(session, element) {
    session.model.run(session.program.textOf(element));
  },
  cancel(session, element) {
    const id = attributeOf(session, element, 'sendid');
    if (id === undefined) throw new Error('it has no sendid.');
    session.delayed.cancel(session, id);
  },
};

function execute(session: Session, element: Element): void {
  try {
    EXECUTORS[element.name](session, element);
  } catch (cause) {
    throw cause instanceof ElementFailure ? cause : new ElementFailure(element, cause);
  }
}

/** Runs elements in order. One that fails raises an error event, and the rest are skipped (4.9). */
export function executeBlock(session: Session, block: readonly Element[]): void {
  session.attempt(block[0], () => {
    for (const element of block) execute(session, element);
  });
}
