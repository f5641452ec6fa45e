import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { COLOURS, fillOf } from './colours.js';
import { Figure, classesOf, isRegion, type Arrow, type Box } from './figure.js';
import { Flow, topOf } from './flow.js';
import { subjectOf, type DiagramOptions } from './subject.js';
import { widthOf } from './text-size.js';
import { wrap } from './words.js';

type Attributes = Record<string, string | number | false | undefined>;

const FONT = { fontname: 'Helvetica', fontcolor: COLOURS.text };

/** Text for an HTML-like label, in which Graphviz also expands backslashes. */
function escape(text: string): string {
  return text
    .replace(/[&<>"'[\]]/g, (character) => `&#${String(character.charCodeAt(0))};`)
    .replaceAll('\\', '\\\\');
}

/** A value in angle brackets is a label made here. No other value holds the user's text. */
function list(attributes: Attributes): string {
  const pairs = Object.entries(attributes).flatMap(([name, value]) => {
    if (value === undefined || value === false) return [];
    return `${name}=${typeof value === 'number' || value.startsWith('<') ? String(value) : `"${value}"`}`;
  });
  return `[${pairs.join(', ')}]`;
}

/** A row of a label. Graphviz in WebAssembly can measure and centre only ASCII, so other text is given room. */
function cell(line: string, size: number, markup: (text: string) => string, align = 'center'): string {
  const place = /^[ -~]*$/.test(line)
    ? `align="${align}"`
    : `align="left" width="${String(widthOf(line, size, true))}"`;
  return `<tr><td ${place}>${markup(escape(line))}</td></tr>`;
}

function table(rows: string[]): string {
  return `<table border="0" cellspacing="0" cellpadding="1">${rows.join('')}</table>`;
}

function labelOf(box: Box): string {
  const note = (text: string): string => `<font point-size="10" color="${COLOURS.quietText}">${text}</font>`;
  const label = table([
    ...wrap(box.title).map((line) =>
      cell(line, 13, (text) => `<b>${text}</b>`, box.states.length ? 'left' : 'center'),
    ),
    ...box.notes.flat().map((line) => cell(line, 10, note, 'left')),
  ]);
  return `<${label}>`;
}

function stateLook(box: Box): Attributes {
  return {
    id: `state-${box.key}`,
    class: classesOf(box),
    label: labelOf(box),
    style: `rounded,filled${box.outside ? ',dotted' : isRegion(box) ? ',dashed' : ''}`,
    fillcolor: fillOf(box),
    color: box.active ? COLOURS.activeLine : COLOURS.line,
    penwidth: box.active ? 2 : 1,
    peripheries: box.kind === 'final' && 2,
  };
}

function markLook({ kind, title }: Box): Attributes {
  const solid = { label: '', style: 'filled', fillcolor: COLOURS.text, color: COLOURS.text };
  if (kind === 'initial') return { ...solid, shape: 'circle', width: 0.15, height: 0.15, fixedsize: 'true' };
  if (kind === 'fork') return { ...solid, width: 0.6, height: 0.06, fixedsize: 'true' };
  const hollow = { label: title, fontsize: 11, fillcolor: COLOURS.paper };
  if (kind === 'any')
    return { ...hollow, shape: 'ellipse', style: 'filled,dotted', height: 0.3, margin: '0.03' };
  return { ...hollow, shape: 'circle', style: 'filled', width: 0.32, height: 0.32, fixedsize: 'true' };
}

function boxLines(box: Box, flow: Flow): string[] {
  if (box.states.length === 0) return [`"${box.key}" ${list(stateLook(box))}`];
  const inside = [
    `graph ${list({ ...stateLook(box), labeljust: 'l', margin: 12 })}`,
    ...box.marks.map((mark) => `"${mark.key}" ${list({ class: mark.kind, ...markLook(mark) })}`),
    ...box.states.flatMap((state) => boxLines(state, flow)),
  ];
  for (const foot of flow.feetOf(box)) {
    inside.push(
      `"${foot}" ${list({ shape: 'point', style: 'invis', width: 0.01, height: 0.01 })}`,
      ...flow.lowestIn(box).map((key) => `"${key}" -> "${foot}" ${list({ style: 'invis' })}`),
    );
  }
  return [`subgraph "cluster_${box.key}" {`, ...inside.map((line) => `  ${line}`), '}'];
}

function arrowLine(arrow: Arrow, flow: Flow): string {
  const { key, from, labels } = arrow;
  const [upper, lower] = flow.endsOf(arrow);
  const rows = labels.map((lines) => lines.map((line) => cell(line, 11, (text) => text, 'left')).join(''));
  // The outer table keeps the text clear of the line.
  const label = `<<table border="0" cellspacing="0" cellpadding="3"><tr><td>${table([rows.join('<hr/>')])}</td></tr></table>>`;
  const attributes = list({
    id: `arrow-${key}`,
    label: rows.length > 0 && label,
    dir: upper !== from && 'back',
    ltail: upper.states.length > 0 && `cluster_${upper.key}`,
    lhead: lower.states.length > 0 && `cluster_${lower.key}`,
    style: from.kind === 'history' && 'dashed',
    weight: from.kind === 'initial' && 4,
  });
  return `"${flow.footOf(upper, arrow)}" -> "${topOf(lower)}" ${attributes}`;
}

function dotOf(figure: Figure): string {
  const flow = new Flow(figure);
  const lines = [
    `graph ${list({ compound: 'true', newrank: 'true', nodesep: 0.3, ranksep: 0.25, pad: 0.1, fontsize: 13, ...FONT })}`,
    `node ${list({ shape: 'box', height: 0.4, margin: '0.14,0.05', fontsize: 13, color: COLOURS.line, ...FONT })}`,
    `edge ${list({ arrowsize: 0.75, fontsize: 11, color: COLOURS.line, ...FONT })}`,
    ...boxLines(figure.root, flow),
    ...figure.arrows.map((arrow) => arrowLine(arrow, flow)),
  ];
  return `digraph "${figure.root.key}" {\n${lines.map((line) => `  ${line}\n`).join('')}}\n`;
}

/** A machine, given as a class or an instance, as a Graphviz graph for the `dot` layout. */
export function toDot(machine: MachineClass | HsmDefinition, options?: DiagramOptions): string {
  return dotOf(new Figure(subjectOf(machine, options)));
}
