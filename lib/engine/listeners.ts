import { ListenerSet, type StepListener, type StepReport, type Subscription } from './listener-set.js';
import { reportListener } from './report.js';
import { awaitsStart, servicesOf, type Run } from './run.js';

function subscribe(run: Run, subscription: Subscription): () => void {
  const services = servicesOf(run);
  const listeners = (services.listeners ??= new ListenerSet(reportListener.bind(undefined, run)));
  listeners.add(subscription);
  return () => {
    listeners.delete(subscription);
    if (services.listeners?.size === 0) services.listeners = undefined;
  };
}

/**
 * Adds a listener, and gives the function that removes it. With `traced`, steps keep a trace for it.
 * One that is added behind a queued start belongs to the life that begins then.
 */
export function listen(run: Run, listener: StepListener, traced = false): () => void {
  if (!awaitsStart(run)) return subscribe(run, { listener, traced, lasting: false });
  const relay: StepListener = (step) => {
    if (subscription.lasting && awaitsStart(run)) return;
    subscription.lasting = false;
    listener(step);
  };
  const subscription = { listener: relay, traced, lasting: true };
  return subscribe(run, subscription);
}

/** Adds a listener that stays through ends and restarts, until it is removed. */
export function watch(run: Run, listener: StepListener, traced = false): () => void {
  return subscribe(run, { listener, traced, lasting: true });
}

/** Tells the listeners of a step, and if it ended the machine lets go of them. */
export function notify(run: Run, step: StepReport): void {
  const { services } = run;
  services?.listeners?.notify(step);
  if (run.status === 'running' || !services?.listeners) return;
  services.listeners.end();
  if (services.listeners.size === 0) services.listeners = undefined;
}
