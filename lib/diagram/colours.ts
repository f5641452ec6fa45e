import type { Box } from './figure.js';

/** Fixed, so that a picture reads the same on a light or a dark page. */
export const COLOURS = {
  text: '#1f2937',
  quietText: '#4b5563',
  line: '#64748b',
  paper: '#ffffff',
  state: '#e8eefb',
  composite: '#f8fafc',
  active: '#fde68a',
  activeComposite: '#fffbeb',
  /** PlantUML's own states can be pale yellow. */
  activeOnYellow: '#fbbf24',
  activeLine: '#b45309',
} as const;

export function fillOf({ states, active, parent, outside }: Box): string {
  if (active) return states.length > 0 ? COLOURS.activeComposite : COLOURS.active;
  if (!parent || outside) return COLOURS.paper;
  return states.length > 0 ? COLOURS.composite : COLOURS.state;
}
