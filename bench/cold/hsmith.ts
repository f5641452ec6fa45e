// All that a new process does: import, define, start and one event.
import { Action, Event, Guard, HsmDefinition, SingleThreadedHsm, State, Transitions, from } from 'hsmith';

@Transitions((m) => [
  from(m.Locked).on(m.coin).when(m.isEnough).do(m.collect).to(m.Unlocked),
  from(m.Unlocked).on(m.push).to(m.Locked),
])
class Turnstile extends HsmDefinition {
  @State() Locked!: State;
  @State() Unlocked!: State;
  @Event() coin!: Event<number>;
  @Event() push!: Event;
  takings = 0;

  @Guard() isEnough(cents: number): boolean {
    return cents >= 50;
  }

  @Action() collect(cents: number): void {
    this.takings += cents;
  }
}

const hsm = new SingleThreadedHsm(new Turnstile());
hsm.start();
hsm.dispatch('coin', 50);
export const { takings } = hsm.machine;
