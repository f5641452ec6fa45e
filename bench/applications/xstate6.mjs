import * as xstate from 'xstate6';
import { action } from '../workloads.mjs';
import { requester, sender } from './actors.mjs';

const { createAsyncLogic, createMachine } = xstate;
const count = action();
const counted = (target) => (_, enqueue) => (enqueue(count), { target });

export function timeouts() {
  const toward = (target) => ({ on: { go: counted(target) }, after: { 5000: { target } } });
  return sender(xstate, { initial: 'Off', states: { Off: toward('On'), On: toward('Off') } });
}

export function activity(onLoaded) {
  const src = createAsyncLogic({ run: ({ signal }) => Promise.resolve(signal.aborted) });
  const onDone = (_, enqueue) => (enqueue(count), enqueue(onLoaded), { target: 'Idle' });
  const states = { Idle: { on: { go: { target: 'Loading' } } }, Loading: { invoke: { src, onDone } } };
  return sender(xstate, { initial: 'Idle', states });
}

export function request() {
  return requester(xstate, (target) => ({ context }, enqueue) => {
    enqueue(count);
    return { target, context: { ...context, total: context.total + 1 } };
  });
}

export function chain() {
  const always = ({ context }, enqueue) =>
    context.valid ? (enqueue.raise({ type: 'reset' }), { target: 'Checked' }) : undefined;
  const states = {
    Idle: { on: { go: counted('Checking') } },
    Checking: { always },
    Checked: { on: { reset: counted('Idle') } },
  };
  return sender(xstate, { context: { valid: true }, initial: 'Idle', states });
}

export function child() {
  const job = createMachine({
    initial: 'Working',
    states: { Working: { on: { go: counted('Done') } }, Done: { type: 'final' } },
  });
  const on = {
    go: (_, enqueue) => void enqueue.sendTo(enqueue.spawn(job, { id: 'job' }), { type: 'go' }),
    'xstate.done.actor.*': (_, enqueue) => void enqueue(count),
    'xstate.done.actor': (_, enqueue) => void enqueue(count),
  };
  return sender(xstate, { initial: 'Open', states: { Open: { on } } });
}
