import type { Cells, Chart } from '../chart/chart.js';
import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import type { StateId } from '../executors/names.js';
import { soundChartOf } from '../reader/chart-of.js';
import { explore, maxStepsOf, type Edge, type Place, type SearchOptions } from './explore.js';
import { Model } from './model.js';
import { idsIn, pathTo, printPath, type PathStep } from './path.js';
import { questionOf, type Property, type Question } from './property.js';

/** `'inconclusive'` means that the search ended without an answer. It is never a pass. */
export type Verdict = 'passed' | 'failed' | 'inconclusive';

/** What became of one property. */
export interface PropertyResult {
  /** Its name, or else a description of it. */
  readonly name: string;
  /** Whether it holds. */
  readonly verdict: Verdict;
  /** The verdict and its reason, in a sentence. */
  readonly message: string;
  /** The shortest path that breaks it, or for `reachable` that meets it. */
  readonly path?: readonly PathStep[];
  /** The names of that path's steps, without the start. */
  readonly events?: readonly string[];
}

/** What `verify` found. */
export interface Verification {
  /** True only if every property passed. */
  readonly ok: boolean;
  /** `'failed'` if any property did; else `'inconclusive'` if any was. */
  readonly verdict: Verdict;
  /** One for each property, in order. */
  readonly results: readonly PropertyResult[];
  /** How many situations were found: sets of active states, each with its histories and pending timers and activities. */
  readonly situations: number;
  /** The message of each result, one a line. */
  readonly message: string;
}

/** What the search has shown about one property. */
class Inquiry {
  /** The first step that passes through what is sought, and the cells there. */
  found: { edge: Edge; cells: Cells } | undefined;
  /** For `alwaysReachable`, the places from which one step passes through the goal. */
  readonly nearGoal = new Set<Place>();

  isAnswered = false;

  constructor(readonly question: Question) {}

  note(edge: Edge): void {
    const { found, question } = this;
    const isGoal = question.kind === 'alwaysReachable';
    if (found && found.edge.from !== edge.from) this.isAnswered = true;
    // A step that was cut short will do only if none from the same place runs to its end.
    if (this.isAnswered || (found && !edge.outcome.next) || this.nearGoal.has(edge.from)) return;
    const cells = edge.outcome.passed.find(question.isSought);
    if (cells && isGoal) {
      this.nearGoal.add(edge.from);
    } else if (cells) {
      this.found = { edge, cells };
      this.isAnswered = edge.outcome.next !== undefined;
    }
  }
}

/** The graph of a search. */
interface Graph {
  readonly chart: Chart;
  readonly places: readonly Place[];
  readonly sources: ReadonlyMap<Place, readonly Place[]>;
  /** Why the search proves nothing absent, if it does not. */
  readonly doubt: string | undefined;
}

/** The nearest place from which neither the goal nor anything unexplored can be reached. */
function trapOf({ places, sources }: Graph, { nearGoal, question }: Inquiry): Place | undefined {
  const started = places.slice(1);
  const unstuck = new Set([
    ...nearGoal,
    ...started.filter((place) => !place.explored || question.isSought(place.situation.cells)),
  ]);
  for (const place of unstuck) for (const source of sources.get(place) ?? []) unstuck.add(source);
  return started.find((place) => !unstuck.has(place));
}

function resultOf(graph: Graph, inquiry: Inquiry): PropertyResult {
  const { chart, doubt } = graph;
  const { kind, name } = inquiry.question;
  const shown = (verdict: Verdict, edge: Edge, cells: Cells, more = ''): PropertyResult => {
    const path = pathTo(chart, edge);
    const message = `${name}: ${verdict}. The path ${printPath(path)} reaches ${idsIn(chart, cells).join(', ')}${more}.`;
    return { name, verdict, message, path, events: path.slice(1).map((step) => step.name) };
  };
  if (kind === 'alwaysReachable') {
    const trap = trapOf(graph, inquiry);
    if (trap?.arrival) return shown('failed', trap.arrival, trap.situation.cells, ', from where it cannot');
  } else if (inquiry.found) {
    return shown(kind === 'reachable' ? 'passed' : 'failed', inquiry.found.edge, inquiry.found.cells);
  }
  if (doubt) return { name, verdict: 'inconclusive', message: `${name}: inconclusive. ${doubt}` };
  if (kind === 'reachable')
    return { name, verdict: 'failed', message: `${name}: failed. No path leads there.` };
  return { name, verdict: 'passed', message: `${name}: passed.` };
}

/**
 * Proves or refutes properties, by running the engine through every situation that the machine can reach, with
 * each guard answered both ways. It runs none of the machine's code, so it sees no data and no event that an
 * action raises. `maxSteps` is 500,000 by default.
 *
 * @throws An `HsmError` if the definition has faults, or a property is malformed or names an unknown state or tag.
 */
export function verify<M extends HsmDefinition>(
  machine: MachineClass<M> | M,
  properties: readonly Property<NoInfer<StateId<M>>>[],
  options: SearchOptions = {},
): Verification {
  const maxSteps = maxStepsOf(options, 500_000);
  if (!Array.isArray(properties) || properties.length === 0)
    throw new HsmError(
      'INVALID_ARGUMENT',
      "Give a list of properties, such as [{ never: ['Open', 'Playing'] }].",
    );
  const model = new Model(soundChartOf(machine));
  const { chart } = model;
  const inquiries = properties.map((property, index) => new Inquiry(questionOf(chart, property, index)));
  const sources = new Map<Place, Place[]>();
  let endless: Edge | undefined;
  const places = explore(model, {
    maxSteps,
    isOver: () => inquiries.every(({ isAnswered }) => isAnswered),
    visit(edge, to) {
      for (const inquiry of inquiries) inquiry.note(edge);
      if (edge.outcome.loop) endless ??= edge;
      const known = to && sources.get(to);
      if (to && !known) sources.set(to, [edge.from]);
      else if (known && known.at(-1) !== edge.from) known.push(edge.from);
      return true;
    },
  });

  let doubt =
    endless && `The path ${printPath(pathTo(chart, endless))} never settles. Break its eventless loop first.`;
  if (places.some(({ explored }) => !explored))
    doubt = `The search hit its bound of ${String(maxSteps)} steps. Raise maxSteps, or verify the sub-machines one by one.`;
  const results = inquiries.map((inquiry) => resultOf({ chart, places, sources, doubt }, inquiry));
  const worst = (['failed', 'inconclusive'] as const).find((verdict) =>
    results.some((each) => each.verdict === verdict),
  );
  return {
    ok: worst === undefined,
    verdict: worst ?? 'passed',
    results,
    situations: places.length - 1,
    message: results.map(({ message }) => message).join('\n'),
  };
}
