/**
 * Machines on worker threads.
 *
 * @module hsmith/worker
 */
export { connectMachine, type ConnectedHsm } from './connect.js';
export { hostMachine } from './host.js';
export type { WorkerHsmOptions } from './mirror.js';
export { spawnMachine, type SpawnOptions, type SpawnedHsm } from './spawn.js';
export type { DataField, WorkerHsm, WorkerStartOptions } from './worker-hsm.js';
