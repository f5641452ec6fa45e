import { accepts, refuses } from './cases.js';
import { oven } from './oven.js';

for (const executor of ['SingleThreadedHsm', 'AsynchronousHsm', 'Hsm']) {
  const using = (code: string) => `${oven()}
    declare const hsm: ${executor}<Oven>;
    declare const pie: Dish;
    ${code}`;

  describe(`the types of ${executor}`, () => {
    // The executors declare some methods again, and inherit the rest.
    const inherited = (...methods: string[]) => (executor === 'Hsm' ? methods : []);

    for (const method of ['dispatch', ...inherited('sendEvent', 'can', 'explain')]) {
      accepts(
        `${method} by name and by handle`,
        using(`hsm.${method}('open');
          hsm.${method}('load', pie);
          hsm.${method}('reached', 200);
          hsm.${method}('label');
          hsm.${method}('label', 'hot');
          hsm.${method}(hsm.machine.open);
          hsm.${method}(hsm.machine.load, { name: 'tart', minutes: 5 });
          hsm.${method}(hsm.machine.Heating.reached, 200);`),
      );
      accepts(
        `${method} of a name cast to never or any`,
        using(`hsm.${method}('x' as never);
          hsm.${method}('x' as never, 1);
          hsm.${method}('x' as any);
          hsm.${method}('x' as any, 1);`),
      );
      for (const [title, args, reason] of [
        ['a misspelt name', "'«opne¦open»'", /'"opne"' is not assignable/],
        ['a misspelt name with a payload', "'«laod¦load»', pie", /'"laod"' is not assignable/],
        ['a state by name', "'«Idle¦open»'", /'"Idle"' is not assignable/],
        ['a state by handle', 'hsm.machine.«Idle¦open»', /'State' is not assignable/],
        ['a missing payload by name', "'load'«¦, pie»", /Expected 2 arguments, but got 1/],
        ['a missing payload by handle', 'hsm.machine.load«¦, pie»', /Expected 2 arguments, but got 1/],
        ['a wrong payload by name', "'load', «5¦pie»", /'number' is not assignable.*'Dish'/],
        ['a wrong payload by handle', 'hsm.machine.load, «5¦pie»', /'number' is not assignable.*'Dish'/],
        ["a wrong payload of a sub-machine's", "'reached', «pie¦5»", /'Dish' is not assignable.*'number'/],
        ['a payload where none is carried', "'open'«, 5¦»", /'number' is not assignable.*'void'/],
      ] as const) {
        refuses(`${method} of ${title}`, using(`hsm.${method}(${args});`), reason);
      }
    }

    for (const method of ['forceState', 'runUntil', ...inherited('isIn', 'waitFor')]) {
      accepts(
        `${method} by path, by handle and by sub-machine`,
        using(`hsm.${method}('Heating');
          hsm.${method}('Heating.Baking');
          hsm.${method}(hsm.machine.Heating);
          hsm.${method}(hsm.machine.Heating.Baking);`),
      );
      for (const [title, state, reason] of [
        ['an unknown path', "'Heating.«Frying¦Baking»'", /'"Heating.Frying"' is not assignable/],
        ['a path without its start', "'«¦Heating.»Baking'", /'"Baking"' is not assignable/],
        ['an event', 'hsm.machine.«open¦Idle»', /'Event(<void>)?' is not assignable/],
      ] as const) {
        refuses(`${method} of ${title}`, using(`hsm.${method}(${state});`), reason);
      }
    }

    accepts(
      'listeners and queries with exact types',
      using(`hsm.on('load', (dish) => same<typeof dish, Dish>(true));
        hsm.on(hsm.machine.Heating.reached, (degrees) => same<typeof degrees, number>(true));
        hsm.on(anyEvent, (payload) => same<typeof payload, unknown>(true));
        hsm.waitFor((each) => each.machine.dish?.name === 'pie');
        hsm.subscribe((each) => same<typeof each, typeof hsm>(true));
        type Id = 'Idle' | 'Broken' | 'Heating' | 'Heating.Warming' | 'Heating.Baking';
        same<typeof hsm.activeStates, readonly Id[]>(true);
        same<typeof hsm.permittedEvents, ('load' | 'open' | 'label' | 'reached')[]>(true);`),
    );
    refuses(
      'a listener of another payload',
      using("hsm.on('load', (dish: «string¦Dish») => {});"),
      /'Dish' is not assignable to type 'string'/,
    );
    refuses('a listener of no event', using("hsm.on('«lod¦load»', () => {});"), /'"lod"' is not assignable/);

    accepts(
      'being passed on as an Hsm of its machine, of any machine, or of a type parameter',
      using(`const own: Hsm<Oven> = hsm;
        const plain: Hsm = hsm;
        const sameKind: ${executor} = hsm;
        plain.sendEvent('whatever', 1);
        plain.isIn('Any.Path');
        function names<M extends HsmDefinition>(each: Hsm<M>): readonly string[] {
          const widened: Hsm = each;
          return [...each.activeStates, ...each.permittedEvents];
        }
        function relay<M extends HsmDefinition, E extends EventKey<M>>(to: Hsm<M>, event: E, ...payload: EventArguments<M, E>) {
          to.sendEvent(event, ...payload);
        }
        names(hsm);
        relay(hsm, 'load', pie);`),
    );
    refuses(
      'being passed on as an Hsm of another machine',
      using('const other: Hsm<«Heating¦Oven»> = hsm;'),
      /Hsm<Oven>' is not assignable to type 'Hsm<Heating>'/,
    );
  });
}

describe('the types of both executors', () => {
  const using = (code: string) => `${oven()}
    const single = new SingleThreadedHsm(new Oven());
    const asynchronous = new AsynchronousHsm(new Oven());
    ${code}`;

  accepts(
    'the machine inferred, plain or promised answers, and using',
    using(`same<typeof single.machine, Oven>(true);
      const [now, later] = [single.dispatch('open'), asynchronous.dispatch('open')];
      same<[typeof now, typeof later], [boolean, Promise<boolean>]>(true);
      async function scoped() {
        using first = single;
        await using second = asynchronous;
      }`),
  );
  refuses(
    'only a wrong payload, on a union of the two',
    using(`const either = Math.random() > 0.5 ? single : asynchronous;
      either.sendEvent('open');
      either.waitFor('Idle');
      either.dispatch('reached', «'hot'¦200»);`),
    /'string' is not assignable to parameter of type 'number'/,
  );
  refuses(
    'a class in place of an instance',
    using('new SingleThreadedHsm(«Oven¦new Oven()»);'),
    /'typeof Oven' is not assignable to parameter of type 'HsmDefinition/,
  );
  refuses(
    'one of several names, without the payload that one of them needs',
    using(`declare const name: 'open' | 'reached';
      single.dispatch(name«¦, 200»);`),
    /Expected 2 arguments, but got 1/,
  );
  refuses(
    'one of several handles, with a payload that fits only one',
    using(`declare const handle: Event<string | number> | Event<number | boolean>;
      single.dispatch(handle, «'text'¦1»);`),
    /'string' is not assignable to parameter of type 'number'/,
  );
  refuses(
    'a payload that fits only one of the machines that declare the event',
    `class Left extends HsmDefinition { @State() A!: State; @Event() put!: Event<{ a: 1 }>; }
    class Right extends HsmDefinition { @State() B!: State; @Event() put!: Event<{ b: 2 }>; }
    class Both extends OrthogonalDefinition {
      @State({ machine: Left }) Left!: Left;
      @State({ machine: Right }) Right!: Right;
    }
    new SingleThreadedHsm(new Both()).dispatch('put', { a: 1«¦, b: 2» });`,
    /Property 'b' is missing/,
  );
  accepts(
    'payloads that are unions, any or unknown',
    `class Sink extends HsmDefinition {
      @State() Idle!: State;
      @Event() flag!: Event<boolean>;
      @Event() either!: Event<string | number | null>;
      @Event() loose!: Event<any>;
      @Event() vague!: Event<unknown>;
    }
    const hsm = new SingleThreadedHsm(new Sink());
    hsm.dispatch('flag', Math.random() > 0.5);
    hsm.dispatch('either', null);
    hsm.dispatch(hsm.machine.either, 1);
    hsm.dispatch('loose', 1);
    hsm.dispatch('loose');
    hsm.dispatch('vague', 1);
    hsm.dispatch('vague');`,
  );
});
