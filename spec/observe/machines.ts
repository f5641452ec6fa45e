import {
  Action,
  Activity,
  Children,
  Event,
  Guard,
  HsmDefinition,
  Persist,
  State,
  Transitions,
  children,
  from,
  within,
} from 'hsmith';

@Transitions((m) => [from(m.Waiting).on(m.remind).do(m.count)])
export class Payment extends HsmDefinition {
  @State Waiting!: State;
  @Event remind!: Event;
  reminders = 0;

  @Action count(): void {
    this.reminders++;
  }
}

@Transitions((m) => [
  within(m).onEntry(m.enter).onExit(m.leave),
  from(m.Cart).on(m.add).do(m.keep),
  from(m.Cart).on(m.pay).when(m.isEnough).to(m.Paying),
  within(m.Paying).run(m.charge),
  from(m.Paying).after(1000).to(m.Cart),
  from(m.Paying).on(m.confirm).do(m.tell).to(m.Paid),
  from(m.Paid).on(m.confirm).to(m.Paid),
  from(m).on(m.close).to(m.Closed),
])
export class Checkout extends HsmDefinition {
  @State Cart!: State;
  @State({ machine: Payment }) Paying!: Payment;
  @State({ data: true }) Paid!: State<{ receipt: string }>;
  @State({ final: true }) Closed!: State;
  @Event add!: Event<string>;
  @Event pay!: Event;
  @Event confirm!: Event<{ receipt: string }>;
  @Event close!: Event;
  @Persist items: string[] = [];
  visits: number[] = [];
  minimum = 1;
  onPaid: (receipt: string) => unknown = () => {};
  readonly #log: string[];
  #adds = 0;

  constructor(log: string[] = []) {
    super();
    this.#log = log;
  }

  get count(): number {
    return this.items.length;
  }
  describe(): string {
    return `${this.#adds} of ${this.minimum}`;
  }
  @Guard isEnough(): boolean {
    return this.items.length >= this.minimum;
  }
  @Action enter(): void {
    this.visits.push(1);
    this.#log.push('enter');
  }
  @Action leave(): void {
    this.#log.push('leave');
  }
  @Action keep(item: string): void {
    this.#adds++;
    this.items.push(item);
  }
  @Action tell({ receipt }: { receipt: string }): void {
    this.onPaid(receipt);
  }
  @Activity charge(signal: AbortSignal): Promise<void> {
    this.#log.push('charge');
    signal.addEventListener('abort', () => this.#log.push('abort'));
    return new Promise(() => {});
  }
}

@Transitions((m) => [
  from(m.Open).on(m.toggle).unless(m.isLocked).to(m.Ticked),
  from(m.Ticked).on(m.toggle).to(m.Open),
  from(m.Ticked).after(500).to(m.Gone),
])
export class Item extends HsmDefinition {
  @State Open!: State;
  @State Ticked!: State;
  @State({ final: true }) Gone!: State;
  @Event toggle!: Event;

  @Guard isLocked(): boolean {
    return (this.hsm.parent as List).isLocked;
  }
}

@Transitions((m) => [
  within(m).onEntry(m.fill),
  from(m.Open).on(m.add).do(m.spawn),
  from(m.Open).on(m.lock).do(m.setLock),
])
export class List extends HsmDefinition {
  @State Open!: State;
  @Event add!: Event<string>;
  @Event lock!: Event;
  @Children(Item) items = children(() => new Item());
  isLocked = false;

  get ticked(): number {
    return [...this.items].filter(([, item]) => item.isIn('Ticked')).length;
  }
  @Action fill(): void {
    for (const key of ['a', 'b']) this.spawn(key);
  }
  @Action spawn(key: string): void {
    this.items.spawn(key);
  }
  @Action setLock(): void {
    this.isLocked = true;
  }
}
