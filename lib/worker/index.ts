/**
 * Machines on worker threads.
 *
 * @example
 * await using pool = await spawnMachine<Pool>(file, options);
 * await pool.start();
 *
 * @module hsmith/worker
 */
export { connectMachine, type ConnectedHsm } from './connect.js';
export { hostMachine } from './host.js';
export type { WorkerHsmOptions } from './mirror.js';
export { spawnMachine, type SpawnOptions, type SpawnedHsm } from './spawn.js';
export type { DataField, WorkerHsm, WorkerStartOptions } from './worker-hsm.js';
