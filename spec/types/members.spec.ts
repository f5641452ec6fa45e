import { accepts, refuses } from './cases.js';
import { oven } from './oven.js';

const machine = (members: string, rows = '') => `
  @Transitions((m) => [
    ${rows}
  ])
  class Machine extends HsmDefinition {
    @State() Idle!: State;
    @Event() go!: Event;
    @Event() count!: Event<number>;
    ${members}
  }`;

describe('the types of members', () => {
  accepts(
    'decorators without parentheses',
    machine(
      `@State Busy!: State;
      @Event stop!: Event<string>;
      @Persist total = 0;
      @Guard isBig(n: number): boolean { return n > 9; }
      @Action add(n: number): void { this.total += n; }
      @Activity async work(signal: AbortSignal, n: number): Promise<number> { return n; }`,
      'from(m.Idle).on(m.count).when(m.isBig).do(m.add).to(m.Busy), from(m.Busy).onResolved(m.work).do(m.add)',
    ),
  );

  for (const call of ['()', '']) {
    refuses(
      `an async method under @Guard${call}`,
      machine(`@Guard${call} «async ¦»isReady() { return true; }`),
      /'Promise<boolean>' is not assignable to type 'boolean'/,
    );
    refuses(
      `a method that gives no promise under @Activity${call}`,
      machine(`@Activity${call} «¦async »work() { return 1; }`),
      /'number' is not assignable to type 'PromiseLike<unknown>'/,
    );
  }
  refuses(
    'an action with two parameters',
    machine('@Action() add(a: number«, b: number¦»): void {}'),
    /Target signature provides too few arguments/,
  );
  refuses(
    'a misspelt option',
    machine('@State({ «initail¦initial»: true }) Busy!: State;'),
    /'initail' does not exist in type 'StateOptions/,
  );
  refuses(
    'a sub-machine that is no machine',
    `class Part extends HsmDefinition {}${machine('@State({ machine: «Date¦Part» }) Part!: Part;')}`,
    /'DateConstructor' is not assignable to type 'MachineClass/,
  );

  describe('that are private', () => {
    accepts(
      'private data and methods beside the members',
      machine(`#hidden = 1;
        private secret = 2;
        protected shared = 3;
        constructor(private readonly log: string[]) { super(); }
        private helper(): number { return this.#hidden + this.secret; }`) +
        `same<StateId<Machine>, 'Idle'>(true);
        same<EventName<Machine>, 'go' | 'count'>(true);`,
    );
    for (const access of ['private', 'protected']) {
      refuses(
        `a ${access} method in a row`,
        machine(
          `@Action() ${access} hide(): void {} @Action() show(): void {}`,
          'from(m.Idle).do(m.«hide¦show»)',
        ),
        /Property 'hide' does not exist/,
      );
    }
    refuses(
      'this.hsm from outside',
      `${oven()}new Oven().«hsm¦Idle»;`,
      /'hsm' is protected and only accessible within/,
    );
  });

  describe('this.hsm', () => {
    const inAction = (code: string) => machine(`@Action() act(): void {\n${code}\n}`);
    accepts(
      'handles with their payloads, and names',
      inAction(`this.hsm.raise(this.go);
        this.hsm.raise(this.count, 1);
        this.hsm.raise('ofTheParent', { any: 'thing' });
        this.hsm.sendEvent(this.count, 1);
        const active: boolean = this.hsm.isIn(this.Idle) && this.hsm.isIn('Idle');
        const { event, parent } = this.hsm;
        same<NonNullable<typeof event>['payload'], unknown>(true);
        same<typeof parent, HsmDefinition | undefined>(true);`),
    );
    for (const method of ['raise', 'sendEvent']) {
      refuses(
        `${method} without the payload`,
        inAction(`this.hsm.${method}(this.count«¦, 1»);`),
        /'Event<number>' is not assignable to parameter of type 'string'|Expected 2 arguments/,
      );
      refuses(
        `${method} with a wrong payload`,
        inAction(`this.hsm.${method}(this.count, «'one'¦1»);`),
        /'string' is not assignable to parameter of type 'number'/,
      );
      refuses(
        `${method} of a state`,
        inAction(`this.hsm.${method}(this.«Idle¦go»);`),
        /'State' is not assignable to parameter of type/,
      );
    }
    refuses(
      'isIn of an event',
      inAction('this.hsm.isIn(this.«go¦Idle»);'),
      /'Event(<void>)?' is not assignable/,
    );
  });

  describe('in a subclass', () => {
    const subclass = (rows: string) => `${oven()}
      @Transitions((m) => [
        ${rows}
      ])
      class Grill extends Oven {
        @State() Grilling!: State;
        @Event() sear!: Event<number>;
        override keep(dish: Dish): void {}
      }\n`;
    accepts(
      'inherited and own members together',
      subclass('from(m.Idle).on(m.load).do(m.keep).to(m.Grilling), from(m.Heating.Baking).on(m.sear)') +
        `same<StateId<Grill>, StateId<Oven> | 'Grilling'>(true);
        same<EventName<Grill>, EventName<Oven> | 'sear'>(true);`,
    );
    refuses(
      'an inherited action that does not fit a new event',
      subclass('from(m.Grilling).on(m.«sear¦load»).do(m.keep)'),
      /'number' is not assignable to type 'Dish'/,
    );
    refuses(
      "the subclass's event on the base class",
      `${subclass('')}new SingleThreadedHsm(new «Oven¦Grill»()).dispatch('sear', 1);`,
      /'"sear"' is not assignable/,
    );
    accepts(
      'an abstract base with rows, and a generic machine',
      `@Transitions((m) => [from(m.Idle).on(m.go).do(m.act)])
      abstract class Base extends HsmDefinition {
        @State() Idle!: State;
        @Event() go!: Event;
        @Action() act(): void {}
      }
      @Transitions((m) => [from(m.Idle).on(m.put).do(m.store)])
      class Box<T> extends Base {
        @Event() put!: Event<T>;
        @Action() store(item: T): void {}
      }
      same<EventPayload<Box<Date>, 'put'>, Date>(true);`,
    );
  });

  describe('beside data', () => {
    const family = (rows = '') => `
      @Transitions((m) => [
        ${rows}
      ])
      class Child extends HsmDefinition {
        @State() Asleep!: State;
        @Event() wake!: Event<string>;
        maybe?: Parent;
        twin!: Child;
        loose: any;
        constructor(readonly owner: Parent) { super(); }
      }
      @Transitions((m) => [from(m.Child.Asleep).on(m.Child.wake).to(m.Out)])
      class Parent extends HsmDefinition {
        @State({ machine: Child }) Child: Child = new Child(this);
        @State() Out!: State;
        @Event() leave!: Event;
        loose: any;
        vague: unknown;
        impossible!: never;
        others: Child[] = [];
        runner?: Hsm<Parent>;
        inner!: SingleThreadedHsm<Parent>;
      }\n`;
    accepts(
      'fields that are any, or that refer back to a machine above',
      `${family()}
      same<StateId<Parent>, 'Child' | 'Child.Asleep' | 'Out'>(true);
      same<EventName<Parent>, 'wake' | 'leave'>(true);
      new SingleThreadedHsm(new Parent()).dispatch('wake', 'up');`,
    );
    refuses('a field of type any as a state', family('from(m.«loose¦Asleep»)'), /'loose' does not exist/);
    accepts(
      'a sub-machine of the base class of its parent',
      `class Base extends HsmDefinition { @State() A!: State; }
      class Derived extends Base { @State({ machine: Base }) Inner!: Base; }
      same<StateId<Derived>, 'A' | 'Inner' | 'Inner.A'>(true);`,
    );
  });
});
