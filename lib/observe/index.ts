/**
 * A machine as a Svelte store, and as an observable for RxJS, Angular and Solid.
 *
 * @example observe(hsm, () => hsm.isIn('On')).subscribe((isOn) => seen.push(isOn));
 *
 * @module hsmith/observe
 */
export { observe, type Observable, type Observer, type Unsubscribe } from './observe.js';
export type { Subscribable } from './store.js';
export type { MachineView } from './view.js';
