import { Action, Event, HsmDefinition, State, Transitions, from, within } from 'hsmith';

@Transitions((m) => [from(m.Bare).on(m.load).to(m.Full)])
class Shelf extends HsmDefinition {
  @State Bare!: State;
  @State Full!: State;
  @Event({ local: true }) load!: Event;
}

const isOpen = () => true;

/** State data, `with`, inline functions, and local and emitted events. */
@Transitions((m) => [
  within(m.Stocking).regions(m.Left, m.Right),
  within(m.Stocking).onEntry(() => '<b>'),
  from(m.Idle)
    .on(m.search)
    .when(isOpen)
    .when((text) => text.length < 9)
    .with((text) => text.trim())
    .to(m.Searching),
  within(m.Searching).onEntry(m.announce),
  from(m.Searching)
    .after(() => 500_000)
    .to(m.Idle),
  from(m.Searching).on(m.restock).to(m.Stocking),
])
export class Shop extends HsmDefinition {
  @State Idle!: State;
  @State({ data: true }) Searching!: State<string>;
  @State Stocking!: State;
  @State({ machine: Shelf }) Left!: Shelf;
  @State({ machine: Shelf }) Right!: Shelf;
  @Event search!: Event<string>;
  @Event restock!: Event;
  @Event searched!: Event<string>;
  searches = 0;

  @Action announce(text: string): void {
    this.searches++;
    this.hsm.emit(this.searched, text);
  }

  shout(text: string): void {
    this.hsm.emit(this.searched, text);
  }
}
