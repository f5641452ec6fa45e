/**
 * Vue composables that run a machine, and give refs that follow it.
 *
 * @example const { activeStates, send } = useMachine(Lamp);
 *
 * @module hsmith/vue
 */
export type { MachineSource } from '../observe/owner.js';
export type { MachineProps } from '../observe/props.js';
export type { Subscribable } from '../observe/store.js';
export { useHsm, type MachineOptions, type PropsOption } from './use-hsm.js';
export { useMachine, type MachineRefs } from './use-machine.js';
export { useSelector } from './use-selector.js';
