import * as xstate from 'xstate';
import { action } from '../workloads.mjs';
import { requester, sender } from './actors.mjs';

const { assign, createMachine, fromPromise, raise, sendTo, spawnChild, stopChild } = xstate;
const count = action();

export function timeouts() {
  const toward = (target) => ({ on: { go: { target, actions: count } }, after: { 5000: target } });
  return sender(xstate, { initial: 'Off', states: { Off: toward('On'), On: toward('Off') } });
}

export function activity(onLoaded) {
  const src = fromPromise(({ signal }) => Promise.resolve(signal.aborted));
  const Loading = { invoke: { src, onDone: { target: 'Idle', actions: [count, onLoaded] } } };
  return sender(xstate, { initial: 'Idle', states: { Idle: { on: { go: 'Loading' } }, Loading } });
}

export function request() {
  const add = assign({ total: ({ context }) => context.total + 1 });
  return requester(xstate, (target) => ({ target, actions: [count, add] }));
}

export function chain() {
  const always = {
    target: 'Checked',
    guard: ({ context }) => context.valid,
    actions: raise({ type: 'reset' }),
  };
  const states = {
    Idle: { on: { go: { target: 'Checking', actions: count } } },
    Checking: { always },
    Checked: { on: { reset: { target: 'Idle', actions: count } } },
  };
  return sender(xstate, { context: { valid: true }, initial: 'Idle', states });
}

export function child() {
  const states = { Working: { on: { go: { target: 'Done', actions: count } } }, Done: { type: 'final' } };
  const job = createMachine({ initial: 'Working', states });
  const on = {
    go: { actions: [spawnChild(job, { id: 'job' }), sendTo('job', { type: 'go' })] },
    'xstate.done.actor.job': { actions: [count, stopChild('job')] },
  };
  return sender(xstate, { initial: 'Open', states: { Open: { on } } });
}
