/**
 * Machines as Restate virtual objects, one for each key.
 *
 * @example const lamps = machineObject(restate, { name: 'Lamp', create: () => new Lamp() });
 *
 * @module hsmith/restate
 */
export type { DurableOptions } from '../durable/options.js';
export type {
  ActiveData,
  CallOptions,
  ChildState,
  DispatchReply,
  DispatchRequest,
  MachineState,
  PersistedFields,
  Position,
} from '../durable/protocol.js';
export { MachineClient } from './client.js';
export { machineObject, type MachineHandlers, type RestateSdk } from './machine-object.js';
export type { MachineObjectOptions } from './options.js';
export type { StateReply } from './protocol.js';
