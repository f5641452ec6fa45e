// `<send>` and the SCXML event I/O processor: section 6.2 and appendix C.1.
import { attributeOf, namedValuesOf, valueOf } from './data.js';
import type { Message } from './events.js';
import { SCXML_TYPE } from './grammar.js';
import { copyInto } from './realm.js';
import { ElementFailure, SCXML_PROCESSOR, sessionAt, type Session } from './session.js';
import { millisecondsOf } from './values.js';
import { childNamed, type Element } from './xml.js';

function recipientOf(session: Session, target: string): Session | undefined {
  if (target === '') return session;
  if (target === '#_parent') return session.invocation?.parent;
  const invoked = [...session.invocations.values()].find(({ id }) => target === `#_${id}`);
  return invoked ? invoked.child : sessionAt(target);
}

/** Hands an event to a session's external queue. Throws if it cannot be reached. */
export function transmit(session: Session, target: string, message: Message): void {
  const { invocation } = session;
  const recipient = recipientOf(session, target);
  const toParent = invocation !== undefined && recipient === invocation.parent;
  if (toParent && invocation.cancelled) return;
  if (!recipient?.isOpen) throw new Error(`no running session is at ${target}.`);
  const route = { origin: session.location, origintype: SCXML_PROCESSOR, sender: session };
  recipient.accept({ ...message, ...route, invokeid: toParent ? invocation.id : undefined }, session);
}

function prepare(
  session: Session,
  element: Element,
  sendid: string | undefined,
): [delay: number, deliver: () => void] {
  const type = attributeOf(session, element, 'type') ?? SCXML_PROCESSOR;
  const name = attributeOf(session, element, 'event');
  const target = attributeOf(session, element, 'target') ?? '';
  const delay = millisecondsOf(attributeOf(session, element, 'delay') ?? '');
  const content = childNamed(element, 'content');
  const data = content ? copyInto(globalThis, valueOf(session, content)) : namedValuesOf(session, element);
  // A send to a child may repeat the type of its <invoke> (6.4.4).
  if (type !== SCXML_PROCESSOR && !SCXML_TYPE.test(type))
    throw new Error(`the type ${type} is not supported. Leave it out.`);
  if (!name) throw new Error('it names no event.');
  if (target !== '' && !target.startsWith('#_')) {
    throw new Error(
      `${target} is no target. Use #_internal, #_parent, #_ and an invoke id, or #_scxml_ and a session id.`,
    );
  }
  const deliver = (): void => {
    try {
      if (target === '#_internal') session.raise({ name, type: 'internal', sendid, data, sender: session });
      else transmit(session, target, { name, type: 'external', sendid, data });
    } catch (cause) {
      throw new ElementFailure(element, cause, 'error.communication', sendid ?? session.newId());
    }
  };
  return [delay, deliver];
}

/** Evaluates all of a `<send>` now, and delivers its event now or after its delay. */
export function executeSend(session: Session, element: Element): void {
  const { id, idlocation } = element.attributes;
  const sendid = idlocation === undefined ? id : session.newId();
  let delay: number;
  let deliver: () => void;
  try {
    if (idlocation !== undefined) session.model.assign(idlocation, sendid);
    [delay, deliver] = prepare(session, element, sendid);
  } catch (cause) {
    throw new ElementFailure(element, cause, 'error.execution', sendid ?? session.newId());
  }
  if (delay === 0) deliver();
  else session.delayed.add(delay, session, sendid, () => session.attempt(element, deliver));
}
