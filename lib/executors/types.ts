// The engine's types that are part of an executor's public face.
export type { HsmOptions } from '../engine/options.js';
export type { Explanation, Refusal } from '../engine/queries.js';
export type { HsmStatus } from '../engine/run.js';
