/**
 * React hooks that run a machine, and render from it.
 *
 * @example const { isIn, send } = useMachine(Lamp);
 *
 * @module hsmith/react
 */
export type { MachineSource } from '../observe/owner.js';
export type { MachineProps } from '../observe/props.js';
export type { Subscribable } from '../observe/store.js';
export type { MachineView } from '../observe/view.js';
export { useHsm, type MachineOptions, type PropsOption } from './use-hsm.js';
export { useMachine } from './use-machine.js';
export { useSelector } from './use-selector.js';
