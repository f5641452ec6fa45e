/**
 * A live web page for a running machine: its diagram, its events and the log of its steps. Node only.
 *
 * @example const inspector = await inspect(hsm, { print: false });
 *
 * @module hsmith/inspect
 */
export { inspect, type InspectOptions, type Inspector } from './inspect.js';
