// Within a step, an exit action that has completed is not run again, even if its transition was abandoned.
// What it emitted, spawned and stopped was undone with that transition, and is done again by the one that stands.
import { contains, operation, type Operation, type Plan, type StateNode } from '../chart/nodes.js';
import { planWithout } from '../chart/plan.js';
import { macrostepOf, type CompletedExits, type Macrostep, type Step } from './step.js';

/** Remembers the exit actions among these, in case this microstep is abandoned. */
export function noteCompleted(step: Step, operations: readonly Operation[]): void {
  for (const each of operations)
    if (each.role === 'exit') (macrostepOf(step).completedExits ??= new Map()).set(each, []);
}

/** Notes how to repeat something that abandonment undoes, if it is an exit action that is doing it. */
export function noteEffect(step: Step, repeat: () => unknown): void {
  const current = step.cursor > 0 ? step.plan.items[step.cursor - 1] : undefined;
  if (current?.role === 'exit') (macrostepOf(step).exitEffects ??= []).push([current, repeat]);
}

/** The microstep was abandoned: keeps the effects of the exit actions that completed. */
export function keepEffects({ exitEffects = [], completedExits }: Macrostep): void {
  for (const [exit, repeat] of exitEffects) completedExits?.get(exit)?.push(repeat);
}

/** The states inside a domain have been left, so their exit actions are to run again next time. */
export function forgetExitsInside(domain: StateNode, exits: CompletedExits): void {
  for (const exit of exits.keys())
    if (exit.state !== domain && contains(domain, exit.state)) exits.delete(exit);
}

/** A plan in which each completed exit action is left out, or only repeats its effects. */
export function withoutCompleted(plan: Plan, exits: CompletedExits): Plan {
  const copy = planWithout(plan, (each) => exits.get(each)?.length === 0);
  copy.items.forEach((each, index) => {
    const effects = exits.get(each);
    const fn = (): void => effects?.forEach((repeat) => repeat());
    if (effects && each.method) copy.items[index] = operation('exit', each.state, { ...each.method, fn });
  });
  return copy;
}
