/**
 * Tools for testing machines.
 *
 * @example check(Lamp).map(({ kind, state }) => [kind, state]); // => [['dead-end', 'On']]
 *
 * @module hsmith/testing
 */
export { ManualClock } from './manual-clock.js';
export { advise, type Advice, type AdviceOptions } from './advise.js';
export { check, type CheckOptions } from './check.js';
export { CoverageRecorder, type CoverageReport, type Tally } from './coverage-recorder.js';
export { coveringPaths, type CoveringPaths } from './covering-paths.js';
export type { SearchOptions } from './explore.js';
export type { Finding } from './finding.js';
export type { PathCall, PathStep } from './path.js';
export type { ActiveSet, Property, StateCondition } from './property.js';
export { verify, type PropertyResult, type Verdict, type Verification } from './verify.js';
