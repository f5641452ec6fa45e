/**
 * Draws a machine from its transition table: Mermaid, PlantUML, DOT, Markdown and SVG.
 *
 * @example toMermaid(Lamp).includes('Off --> On : press'); // => true
 *
 * @module hsmith/diagram
 */
export { toDot } from './dot.js';
export { toMermaid } from './mermaid.js';
export { toPlantUml } from './plantuml.js';
export type { DiagramOptions } from './subject.js';
export { toSvg, type SvgOptions } from './svg.js';
export { toTable } from './table.js';
