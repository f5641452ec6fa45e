/**
 * Reads and writes W3C SCXML 1.0. It needs Node.
 *
 * @example const hsm = new SingleThreadedHsm(parseScxml(xml));
 *
 * @module hsmith/scxml
 */
export type { ScxmlWarning } from './departures.js';
export type { ScxmlChartOptions, ScxmlFunction, ScxmlOptions } from './program.js';
export { parseScxml, readScxml, readScxmlChart, type ParseScxmlOptions } from './read.js';
export { toScxml, type ToScxmlOptions } from './write.js';
