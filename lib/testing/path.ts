import { activeLeaves, type Cells, type Chart } from '../chart/chart.js';
import { edgesTo, type Edge } from './explore.js';

/** What a guard answers in a step, or that a guard, action or delay throws. */
export interface PathCall {
  /** The method's name; with its path if it belongs to a sub-machine. */
  readonly name: string;
  /** For a function without a name, its short source. */
  readonly label?: string;
  /** What it does. */
  readonly result: boolean | 'throws';
}

/** One step of a path through a machine. */
export interface PathStep {
  /** What happens. The first step of every path is the `'start'`. */
  readonly kind: 'start' | 'event' | 'tick' | 'after' | 'every' | 'resolved' | 'rejected';
  /** The event's name, or words such as `'after 500'` and `'resolved load'`. */
  readonly name: string;
  /** The id of the state whose timer, activity or child reports. */
  readonly state?: string;
  /** The name of that activity. */
  readonly activity?: string;
  /** The field whose child reports, such as `'uploads'`. */
  readonly children?: string;
  /** What that child tells. The `kind` of such a step is `'event'`. */
  readonly news?: 'emitted' | 'done' | 'error';
  /** The timer's milliseconds, unless a method gives them. */
  readonly delay?: number;
  /** What the guards must answer and what must throw, in the order of the calls. */
  readonly calls: readonly PathCall[];
  /** The active leaves after it. */
  readonly activeStates: readonly string[];
}

/** What `activeStates` would be with these cells. */
export function idsIn(chart: Chart, cells: Cells): string[] {
  return activeLeaves(chart, cells)
    .sort((left, right) => left.order - right.order)
    .map(({ id }) => id);
}

/** The way from the start through this step, as plain data. */
export function pathTo(chart: Chart, last: Edge): PathStep[] {
  return edgesTo(last).map(({ from, outcome: { input, calls, next, passed } }) => {
    const { event, task, channel } = input;
    return {
      kind: (event.kind === 'signal' || channel ? 'event' : event.kind) as PathStep['kind'],
      name: event.name,
      ...(task && { state: task.state.id }),
      ...(task?.method && { activity: task.method.name }),
      ...(task && !task.method && typeof task.delay === 'number' && { delay: task.delay }),
      ...(channel && {
        children: channel.set.id,
        news: event === channel.done ? 'done' : event === channel.error ? 'error' : 'emitted',
      }),
      ...(channel?.state && { state: channel.state.id }),
      calls: calls.map(({ method: { name, label }, result }) => ({
        name,
        ...(label !== name && { label }),
        result,
      })),
      activeStates: idsIn(chart, next?.cells ?? passed.at(-1) ?? from.situation.cells),
    };
  });
}

/** A path on one line, such as `start, coin [coversFare], push`. */
export function printPath(path: readonly PathStep[]): string {
  const printCall = ({ name, label = name, result }: PathCall): string =>
    result === 'throws' ? `${label} throws` : result ? label : `not ${label}`;
  return path
    .map(({ name, calls }) => (calls.length > 0 ? `${name} [${calls.map(printCall).join(', ')}]` : name))
    .join(', ');
}
