// The data of states, by the rules of docs/state-data.md.
import { isDescendant } from './algorithm.js';
import type { State, Transition } from './document.js';

export class StateData {
  readonly active = new Map<State, unknown>();
  /** For each state that has been left, the data of all that was active inside it. */
  private readonly remembered = new Map<State, Map<State, unknown>>();

  /** What a state's own actions, delays, activities and child are given. */
  givenTo(state: State, payload: unknown): unknown {
    return state.data ? this.active.get(state) : payload;
  }

  /** Is told of the states that are left, outermost first. */
  leave(state: State): void {
    this.remembered.set(state, new Map(this.active));
    this.active.delete(state);
  }

  /** Gives a state its data. Says whether that came from a history. */
  enter(state: State, { targets }: Transition, payload: unknown): boolean {
    const owner = targets.find((target) => target.history && isDescendant(state, target.state))?.state;
    const recalled = owner && this.remembered.get(owner);
    this.active.set(state, recalled ? recalled.get(state) : payload);
    return recalled !== undefined;
  }

  clear(): void {
    this.active.clear();
    this.remembered.clear();
  }
}
