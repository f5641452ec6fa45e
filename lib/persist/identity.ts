// Whether a snapshot is of this machine. Bundlers change a class's name, so it only breaks a tie.
import type { Chart, Mounting } from '../chart/chart.js';
import type { StateNode } from '../chart/nodes.js';
import { declaredBy, type Declarations } from '../decorators/metadata.js';
import { HsmError } from '../errors/hsm-error.js';
import type { Snapshot } from './snapshot.js';

const MAX_LANDMARKS = 16;

/** Its `format` is the oldest that can hold all that a machine of the chart may come to have. */
type Outline = Readonly<
  Pick<Snapshot, 'landmarks' | 'layout' | 'format'> &
    Record<'statesWithTasks' | 'statesWithHistory', readonly StateNode[]>
>;
const outlines = new WeakMap<Chart, Outline>();

/** FNV-1a, over UTF-16 code units. */
function hash(text: string): string {
  let sum = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) sum = Math.imul(sum ^ text.charCodeAt(index), 0x01000193);
  return (sum >>> 0).toString(16).padStart(8, '0');
}

/** What the class of a mounting and its base classes declare. */
export function declarationsOf(mounting: Mounting): Declarations[] {
  const all: Declarations[] = [];
  for (let type: object | null = mounting.type; type; type = Object.getPrototypeOf(type) as object | null) {
    const declarations = declaredBy(type);
    if (declarations) all.push(declarations);
  }
  return all;
}

function needsFormat2({ children, states, mountings }: Chart): boolean {
  return (
    children.length > 0 ||
    states.some(({ data }) => data) ||
    mountings.flatMap(declarationsOf).some(({ members }) => members.some(({ local }) => local))
  );
}

/** What a snapshot notes of a chart. Neither part depends on the order of declaration. */
export function outlineOf(chart: Chart): Outline {
  let outline = outlines.get(chart);
  if (!outline) {
    const names = [...chart.stateById.keys(), ...chart.events.keys()].filter(Boolean).sort();
    const stride = Math.ceil(names.length / MAX_LANDMARKS);
    const tree = chart.states.map(
      ({ id, parent, orthogonal }) => `${id}<${parent.id}${orthogonal ? '|' : ''}`,
    );
    outline = {
      landmarks: names.filter((_, index) => index % stride === 0),
      statesWithTasks: chart.states.filter(({ tasks }) => tasks.length > 0),
      statesWithHistory: chart.states.filter(({ remembered }) => remembered),
      format: needsFormat2(chart) ? 2 : 1,
      layout: hash(tree.sort().join()),
    };
    outlines.set(chart, outline);
  }
  return outline;
}

const isSameList = (one: readonly string[], other: readonly string[]): boolean =>
  one.length === other.length && one.every((each, index) => each === other[index]);

/** Refuses another machine's snapshot. One that is about to be migrated may have changed beyond recognition. */
export function assertSameMachine(
  chart: Chart,
  snapshot: Snapshot,
  name: string | undefined,
  migrating: boolean,
): void {
  const { machine, landmarks } = snapshot;
  if (name === machine) return;
  if (name !== undefined) {
    throw new HsmError(
      'WRONG_MACHINE',
      `This is a snapshot of ${machine}, not of ${name}. If they are one, pass { name: '${machine}' }.`,
    );
  }
  if (isSameList(landmarks, outlineOf(chart).landmarks)) return;
  const missing = landmarks.filter((each) => !chart.stateById.has(each) && !chart.events.has(each));
  const known = landmarks.length - missing.length + (machine === chart.name ? 1 : 0);
  if (known <= missing.length && !migrating) {
    throw new HsmError(
      'WRONG_MACHINE',
      `This is a snapshot of another machine, ${machine}: ${chart.name} has no ${missing.join(', ')}. If they are one, pass { name: '${machine}' }.`,
    );
  }
}
