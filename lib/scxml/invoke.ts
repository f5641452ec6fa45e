// Child charts: sections 6.4 and 6.5.
//
// These are not `@Children`, whose rules SCXML contradicts. An invocation starts at the end of the
// macrostep, not on entry, and is cancelled after its state's <onexit>, not before. What it has
// already sent is still handled once it is cancelled, where a stopped child's news is dropped. It
// runs as soon as it has an event, which `DelayedEvents` relies on to catch up in order of time,
// where children wait their turn. And its class may be known only when `srcexpr` is evaluated.
import type { HsmError } from '../errors/hsm-error.js';
import { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import type { ExecutionPolicy } from '../policies/policy.js';
import type { DelayedEvents } from './delayed-events.js';
import { attributeOf, doneDataOf, namedValuesOf } from './data.js';
import type { Message } from './events.js';
import { executeBlock } from './executable.js';
import { SCXML_TYPE } from './grammar.js';
import { copyInto } from './realm.js';
import { transmit } from './send.js';
import { ElementFailure, type Invocation, type Session } from './session.js';
import { childNamed, childrenNamed, wordsOf, type Element } from './xml.js';

const OWN_ERROR = /^error\.(execution|communication)$/;
/** These stop a chart that invokes itself without end. */
const MAX_DEPTH = 50;
const MAX_SESSIONS = 1000;
/** A child that keeps itself busy gives way after this many events, so that its parent can cancel it. */
const EVENTS_PER_TURN = 1000;
/** Not zero, so that time passes, and the parent's delays with it, on a manual clock too. */
const PAUSE_MS = 1;

/** By child machine, the invocation that it was made for. */
export const invocationOf = new WeakMap<object, Invocation>();

function sourceOf(session: Session, element: Element): { src?: string; markup?: string } {
  const src = attributeOf(session, element, 'src');
  if (src !== undefined) return { src };
  const expr = childNamed(element, 'content')?.attributes.expr;
  // An XML document turns into its markup.
  return expr === undefined ? {} : { markup: String(session.model.evaluate(expr)) };
}

/** Nobody else holds a child's executor, so it runs whenever it is sent something. */
function childPolicy(delayed: DelayedEvents): ExecutionPolicy {
  return {
    attach(runner) {
      let left = EVENTS_PER_TURN;
      const takeTurn = (): void => {
        left = EVENTS_PER_TURN;
        runner.run(() => --left < 0);
        delayed.childRan();
      };
      return {
        wake() {
          if (left >= 0) takeTurn();
          else delayed.add(PAUSE_MS, runner, undefined, takeTurn);
        },
        detach() {
          delayed.cancel(runner);
        },
      };
    },
  };
}

function start(session: Session, element: Element, stateId: string): void {
  const { host } = session;
  const { id = `${stateId}.${session.newId()}`, idlocation } = element.attributes;
  if (idlocation !== undefined) session.model.assign(idlocation, id);
  const type = attributeOf(session, element, 'type') ?? 'scxml';
  if (!SCXML_TYPE.test(type))
    throw new Error(`the type ${type} is not supported. Only SCXML can be invoked.`);
  if (session.depth >= MAX_DEPTH || session.family.size >= MAX_SESSIONS) {
    throw new RangeError(`at most ${String(MAX_SESSIONS)} charts may run, ${String(MAX_DEPTH)} deep.`);
  }
  const values = namedValuesOf(session, element) ?? {};
  const machine = new (session.program.childOf(element, sourceOf(session, element)))();
  const onError = (error: HsmError): void => {
    host.report(error);
  };
  const { maxMicrosteps, maxQueueLength } = host.options;
  const child = new SingleThreadedHsm(machine, {
    policy: childPolicy(session.delayed),
    clock: host.clock,
    onError,
    onUnhandled(name, data) {
      // A child ignores much of what is forwarded to it, but its failures would leave no other trace.
      if (OWN_ERROR.test(name)) host.reportUnhandled(session.program.events.eventFor(name), data);
    },
    maxMicrosteps,
    maxQueueLength,
  });
  const reporting = (call: 'start' | 'stop') => (): void => {
    try {
      child[call]();
    } catch (error) {
      onError(error as HsmError);
    }
  };
  const invocation = { id, element, parent: session, values, cancelled: false, stop: reporting('stop') };
  invocationOf.set(machine, invocation);
  session.invocations.set(element, invocation);
  reporting('start')();
}

/** At the end of a macrostep, starts the invocations of the states that it entered and did not leave. */
export function startInvocations(session: Session): void {
  if (session.toInvoke.size === 0) return;
  const due = [...session.toInvoke].sort(([, left], [, right]) => left.order - right.order);
  session.toInvoke.clear();
  for (const [element, { stateId }] of due) session.attempt(element, () => start(session, element, stateId));
}

/** Stops a child, which runs its exit handlers. Nothing more that it sends reaches the parent. */
export function cancelInvocation(session: Session, element: Element): void {
  const invocation = session.invocations.get(element);
  session.toInvoke.delete(element);
  session.invocations.delete(element);
  if (!invocation) return;
  invocation.cancelled = true;
  invocation.stop();
}

/** An empty `<finalize>` copies returned values to the locations that they were passed from. */
function copyBack(session: Session, invoke: Element, data: unknown): void {
  const pairs = [
    ...wordsOf(invoke.attributes.namelist).map((name) => ({ name, location: name })),
    ...childrenNamed(invoke, 'param').map(({ attributes }) => attributes),
  ];
  for (const { name = '', location } of pairs) {
    if (location === undefined || typeof data !== 'object' || data === null || !Object.hasOwn(data, name))
      continue;
    const { model } = session;
    session.attempt(invoke, () => model.assign(location, copyInto(model.realm, Reflect.get(data, name))));
  }
}

function communicate(session: Session, element: Element, work: () => void): void {
  session.attempt(element, () => {
    try {
      work();
    } catch (cause) {
      throw new ElementFailure(element, cause, 'error.communication');
    }
  });
}

/** Before transitions are selected for an external event, finalizes it and forwards it. */
export function passToInvocations(session: Session, message: Message): void {
  for (const { element, child } of session.invocations.values()) {
    const finalize = message.sender === child ? childNamed(element, 'finalize') : undefined;
    if (finalize?.children.length) executeBlock(session, finalize.children);
    else if (finalize) copyBack(session, element, message.data);
    if (element.attributes.autoforward === 'true' && child?.isOpen) {
      communicate(session, element, () => child.accept({ ...message, sender: session }, session));
    }
  }
}

/** Tells the parent, or else the host, that a session has reached a top-level final state. */
export function returnDoneEvent(session: Session): void {
  const { invocation, final } = session;
  if (!final) return;
  const data = doneDataOf(session, final);
  if (!invocation) {
    session.tell(() => session.program.options.onDone?.(data));
    return;
  }
  const message: Message = { name: `done.invoke.${invocation.id}`, type: 'external', data };
  try {
    transmit(session, '#_parent', message);
  } catch (cause) {
    // The child has no step left in which to hear of it.
    invocation.parent.attempt(invocation.element, () => {
      throw new ElementFailure(invocation.element, cause, 'error.communication');
    });
  }
}
