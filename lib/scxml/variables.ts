// The variables in which a written document keeps the data of states and the results of `.with()`.
import type { Chart } from '../chart/chart.js';
import { contains, type Input, type Mapping, type StateNode, type TargetNode } from '../chart/nodes.js';
import { tag } from './markup.js';
import type { Naming } from './naming.js';

export class Variables {
  readonly #names = new Map<StateNode | Mapping, string>();

  constructor({ states, rows }: Chart, naming: Naming) {
    for (const state of states.filter(({ data }) => data))
      this.#names.set(state, naming.freshVariable(`dataOf${state.id.replace(/[^\p{L}\p{Nd}]/gu, '_')}`));
    for (const [place, mapping] of rows.flatMap(({ mappings }) => mappings).entries())
      this.#names.set(mapping, naming.freshVariable(`payload${String(place + 1)}`));
  }

  of(holder: StateNode | Mapping): string {
    return this.#names.get(holder) as string;
  }

  /** The lines of their `<data>`. */
  declarations(): string[] {
    return [...this.#names.values()].flatMap((id) => tag('data', { id }));
  }

  /** The expression for an operation's argument. Before the first event there is no `_event`. */
  argument(input: Input | undefined, hasEvent: boolean): string {
    if (input?.kind === 'mapped') return this.of(input);
    if (input?.kind === 'data') return this.of(input.state);
    return `${hasEvent ? '' : '_event && '}_event.data`;
  }

  /** The lines that give targets their data, if they are entered on the way down from `domain`. */
  supply(targets: readonly TargetNode[], domain: StateNode | undefined, hasEvent: boolean): string[] {
    return targets
      .filter(({ state }) => state.data && domain && !contains(state, domain))
      .flatMap(({ state, input }) =>
        tag('assign', { location: this.of(state), expr: this.argument(input, hasEvent) }),
      );
  }
}
