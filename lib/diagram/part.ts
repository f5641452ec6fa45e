// The part of a chart that is drawn: one state's inside, or all of it, with some states folded shut.
import type { RowInfo, TargetInfo } from '../chart/row-info.js';
import type { LabelledChart, LabelledState } from './labelled-chart.js';

/** Which part. */
export interface View {
  /** The id of the state to draw. The empty id is the whole machine. */
  readonly state: string;
  /** The states whose insides are left out. */
  readonly folded: ReadonlySet<string>;
}

export interface PartState extends LabelledState {
  /** If it is folded, how many states it hides. */
  readonly hides?: number;
  /** Set if it is not in the part, and only shows where rows come from or lead. */
  readonly outside?: true;
}

export interface PartRow extends RowInfo {
  /** Its place in the whole table. */
  readonly place: number;
  /** Its true ends, where those are hidden. */
  readonly remarks: readonly string[];
}

export interface Part {
  readonly name: string;
  /** The root first, and each before its children. */
  readonly states: readonly PartState[];
  readonly rows: readonly PartRow[];
}

const BARE = {
  initial: [],
  tags: [],
  onEntry: [],
  onExit: [],
  onTick: [],
  activities: [],
  defers: [],
  owns: [],
  runs: [],
};

/** A state with none of its behaviour. */
function bare({ id, kind, parent }: LabelledState): PartState {
  return { ...BARE, id, kind, children: [], ...(parent !== undefined && { parent: '' }) };
}

/** The states that hold others and lie so many levels below `state`. */
export function foldedAt({ states }: LabelledChart, state: string, depth: number): Set<string> {
  const levels = new Map([[state, 0]]);
  for (const { id, parent = '' } of states) {
    const above = levels.get(parent);
    if (above !== undefined) levels.set(id, above + 1);
  }
  return new Set(
    states.flatMap(({ id, children }) => (children.length > 0 && levels.get(id) === depth ? id : [])),
  );
}

/** By each state in the part, the state that stands for it: itself, or the folded one that hides it. */
function standInsOf({ states }: LabelledChart, { state, folded }: View): Map<string, string> {
  const shownAs = new Map([[state, state]]);
  for (const { id, parent = '' } of states) {
    const above = shownAs.get(parent);
    if (above !== undefined) shownAs.set(id, folded.has(above) ? above : id);
  }
  return shownAs;
}

export function partOf(chart: LabelledChart, view: View): Part {
  const shownAs = standInsOf(chart, view);
  const shown = (id: string): string => shownAs.get(id) ?? id;
  const isShut = (id: string): boolean => id !== '' && (!shownAs.has(id) || view.folded.has(shown(id)));
  const nameOf = (id: string): string =>
    id.startsWith(`${shown(id)}.`) ? id.slice(shown(id).length + 1) : id;

  const shownTargets = (targets: readonly TargetInfo[]): TargetInfo[] => {
    const ends = targets.map((target) => {
      if (isShut(target.state)) return { state: shown(target.state) };
      return target.fallback ? { ...target, fallback: shownTargets(target.fallback) } : target;
    });
    return ends.filter(
      (end, index) => end.history || ends.findIndex(({ state }) => state === end.state) === index,
    );
  };

  const remarksOn = ({ source, targets }: RowInfo): string[] => {
    const ends = targets.flatMap(({ state, history }) => {
      const isHidden = shown(state) !== state;
      if (!history || !isShut(state)) return isHidden ? nameOf(state) : [];
      return `${history === 'deep' ? 'deep ' : ''}history${isHidden ? ` of ${nameOf(state)}` : ''}`;
    });
    return [
      ...(shown(source) === source ? [] : [`(from ${nameOf(source)})`]),
      ...(ends.length > 0 ? [`(to ${ends.join(' and ')})`] : []),
    ];
  };

  const isDrawn = ({ source, targets }: RowInfo): boolean => {
    if (!shownAs.has(source)) return targets.some(({ state }) => shownAs.has(state));
    return shown(source) === source || targets.some(({ state }) => shown(state) !== shown(source));
  };

  const rows = chart.rows.flatMap((row, place) =>
    isDrawn(row)
      ? {
          ...row,
          source: shown(row.source),
          targets: shownTargets(row.targets),
          place,
          remarks: remarksOn(row),
        }
      : [],
  );
  const ends = new Set(rows.flatMap(({ source, targets }) => [source, ...targets.map(({ state }) => state)]));
  const hidden = new Map<string, number>();
  for (const [id, standIn] of shownAs)
    if (id !== standIn) hidden.set(standIn, (hidden.get(standIn) ?? 0) + 1);

  const states = [chart.root, ...chart.states].flatMap((state): PartState[] => {
    const { id } = state;
    if (!shownAs.has(id))
      return id === ''
        ? [{ ...bare(state), kind: 'compound' }]
        : ends.has(id)
          ? [{ ...bare(state), outside: true }]
          : [];
    if (shown(id) !== id) return [];
    const inside = hidden.has(id)
      ? { initial: [], hides: hidden.get(id) as number }
      : { initial: shownTargets(state.initial) };
    return [{ ...state, ...inside, ...(id !== '' && id === view.state && { parent: '' }) }];
  });
  return { name: chart.name, states, rows };
}
