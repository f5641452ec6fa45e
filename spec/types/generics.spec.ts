import { accepts, refuses } from './cases.js';

/** Code inside a generic function, which has a generic machine with a generic sub-machine. */
const within = (code: string, constraint = '') => `
  import type { MachineClient } from 'hsmith/restate';
  import type { WorkerHsm } from 'hsmith/worker';
  import { useMachine } from 'hsmith/react';
  import { verify } from 'hsmith/testing';

  @Transitions((m) => [from(m.Empty).on(m.put).do(m.keep).to(m.Full)])
  class Slot<T> extends HsmDefinition {
    @State Empty!: State;
    @State Full!: State;
    @Event put!: Event<T>;
    @Event clear!: Event;
    value?: T;
    @Action keep(item: T): void {
      this.hsm.raise(this.clear);
      this.hsm.raise(this.put, item);
      this.hsm.sendEvent(this.put, item);
      this.hsm.isIn(this.Full);
    }
  }
  @Transitions((m) => [from(m.Slot.Full).on(m.Slot.clear).to(m.Closed)])
  class Shelf<T> extends HsmDefinition {
    @State({ machine: Slot }) Slot!: Slot<T>;
    @State Closed!: State;
    @Event stock!: Event<T[]>;
    @Event offer!: Event<T | undefined>;
    @Event count!: Event<{ unit: 'box' | 'piece'; pick?: (item: T) => T }>;
    first!: T;
    draft!: Partial<T>;
    key!: keyof T;
    awaited!: Awaited<T>;
    other!: Shelf<string>;
    visit = (item: T): T => item;
  }
  function use<T${constraint}>(item: T, shelf: Shelf<T>) {
    ${code}
  }`;

describe('the types of a machine that has a type parameter', () => {
  for (const constraint of ['', ' extends { id: string }']) {
    accepts(
      `exactly its names, for T${constraint}`,
      within(
        `same<EventName<Slot<T>>, 'put' | 'clear'>(true);
        same<StateId<Slot<T>>, 'Empty' | 'Full'>(true);
        same<EventName<Shelf<T>>, 'put' | 'clear' | 'stock' | 'offer' | 'count'>(true);
        same<StateId<Shelf<T>>, 'Slot' | 'Slot.Empty' | 'Slot.Full' | 'Closed'>(true);`,
        constraint,
      ),
    );
  }

  for (const type of ['SingleThreadedHsm', 'AsynchronousHsm', 'Hsm', 'WorkerHsm', 'MachineClient']) {
    const using = (code: string) => within(`const hsm = null! as ${type}<Shelf<T>>;\n${code}`);
    accepts(
      `names and payloads on ${type}`,
      using(`hsm.dispatch('clear');
        hsm.dispatch('put', item);
        hsm.dispatch('count', { unit: 'box', pick: (each) => each });
        hsm.dispatch('offer', item);
        hsm.dispatch('offer');
        hsm.sendEvent('stock', [item]);`),
    );
    refuses(`a misspelt name on ${type}`, using("hsm.dispatch('«claer¦clear»');"), /"clear"/);
    refuses(`a wrong payload on ${type}`, using("hsm.dispatch('put', «1¦item»);"), /not assignable/);
    refuses(`a missing payload on ${type}`, using("hsm.dispatch('put'«¦, item»);"), /not assignable/);
  }

  accepts(
    'handles, states and listeners',
    within(`const hsm = new SingleThreadedHsm(shelf);
      hsm.dispatch(shelf.Slot.put, item);
      hsm.can('put', item) && hsm.isIn('Slot.Full') && hsm.activeStates.includes('Closed');
      hsm.explain('clear');
      hsm.forceState('Slot');
      hsm.runUntil('Closed');
      hsm.waitFor('Slot.Empty');
      hsm.on('put', (each) => { item = each; });
      hsm.on('stock', (all) => { item = all[0]; });
      const plain: Hsm = hsm;`),
  );
  accepts(
    'the typed calls of the add-ons',
    within(`const { send, isIn } = useMachine(() => shelf);
      send('put', item);
      isIn('Closed');
      verify(shelf, [{ never: ['Closed', 'Slot.Full'] }]);
      const remote = null! as WorkerHsm<Shelf<T>>;
      remote.isIn('Slot.Full');
      const first: Promise<T> = remote.read('first');
      (null! as MachineClient<Shelf<T>>).state().then(({ fields }) => { item = fields.first ?? item; });`),
  );
  refuses(
    'only a misspelt member, in the table of a class that a generic function makes',
    within(`@Transitions((m) => [
        from(m.Idle).on(m.give).do(m.take).to(m.Slot.«Ful¦Full»),
      ])
      class Local extends HsmDefinition {
        @State Idle!: State;
        @State({ machine: Slot }) Slot!: Slot<T>;
        @Event give!: Event<T>;
        held?: T;
        @Action take(given: T): void {}
      }
      new SingleThreadedHsm(new Local()).dispatch('give', item);`),
    /'Ful' does not exist/,
  );
  accepts(
    'a state with data of the type parameter, and children made from it',
    within(`class Crate<T> extends HsmDefinition {
        @State Empty!: State;
        @State({ data: true }) Full!: State<T>;
        @Event put!: Event<T>;
        @Children(() => Crate) inner = children((each: T) => new Crate<T>());
      }
      const m = null! as import('hsmith').Members<Crate<T>>;
      from(m.Empty).on(m.put).with((each) => each).to(m.Full);
      within(m.Full).onEntry((each: T) => {}).onTick((each: T) => {}).run(m.inner);
      const hsm = new SingleThreadedHsm(new Crate<T>());
      hsm.start({ at: 'Full', data: { Full: item } });
      hsm.machine.inner.spawn('a', hsm.dataOf('Full') ?? item);`),
  );
  accepts(
    'the builder in a generic function',
    within(`const Built = defineMachine()
        .states('Idle')
        .event<'give', T>('give')
        .data(() => ({ held: item }))
        .transitions((m) => [from(m.Idle).on(m.give).do((given) => { item = given; })])
        .build();
      const hsm = new SingleThreadedHsm(new Built());
      hsm.dispatch('give', item);
      hsm.isIn('Idle');`),
  );
  accepts(
    'handles where the machine, or a sub-machine, is itself a type parameter',
    within(`class Frame<Inner extends Slot<T>> extends HsmDefinition {
        @State({ machine: Slot }) Inner!: Inner;
        @State Hidden!: State;
        @Event hide!: Event;
      }
      function drive<M extends Slot<T>>(hsm: Hsm<M>, framed: Hsm<Frame<M>>) {
        hsm.dispatch(hsm.machine.clear);
        hsm.dispatch(hsm.machine.put, item);
        hsm.isIn(hsm.machine.Full);
        framed.dispatch('hide');
        framed.isIn('Hidden');
        framed.dispatch(framed.machine.Inner.put, item);
      }
      class Wall<Inner extends Slot<T>> extends HsmDefinition { @State({ machine: Frame }) Frame!: Frame<Inner>; }
      function show<M extends Slot<T>>(hsm: Hsm<Wall<M>>, state: StateId<Wall<M>>, event: EventName<Wall<M>>) {
        return hsm.isIn(state);
      }
      show(null! as Hsm<Wall<Slot<T>>>, 'Frame.Inner.Full', 'clear');`),
  );
});
