import { accepts, refuses } from './cases.js';
import { oven } from './oven.js';

const gate = (rows = '') => `
  const Gate = defineMachine('Gate')
    .states('Locked', 'Free')
    .state('Broken', { final: true })
    .events('push')
    .event<'coin', number>('coin')
    .data(() => ({ takings: 0 }))
    .persist('takings')
    .transitions((m) => [
      ${rows}
    ])
    .build();
  const gate = new SingleThreadedHsm(new Gate());
  type Gate = InstanceType<typeof Gate>;\n`;

const FLOW = `
  declare const names: string[];
  const Flow = defineMachine('Flow')
    .states(...names)
    .events(...names)
    .event<'rate', number>('rate')
    .data(() => ({ visits: 0 }))
    .transitions((m) => [
      from(m[names[0]]).on(m[names[1]]).when(() => true).to(m[names[2]], history(m.other)),
      from(m.draft).on(m.rate).do((stars) => stars.toFixed()),
    ])
    .build();
  type Flow = InstanceType<typeof Flow>;\n`;

const host = (sub: string, rows: string) => `
  @Transitions((m) => [
    ${rows}
  ])
  class Host extends HsmDefinition {
    @State() Closed!: State;
    @State({ machine: ${sub} }) Inner!: ${sub};
    @Event() unlock!: Event<string>;
  }
  const host = new SingleThreadedHsm(new Host());\n`;

describe('the types of the builder', () => {
  describe('with names written out', () => {
    accepts(
      'typed rows, data and names',
      gate(`from(m.Locked).on(m.coin).when((cents) => cents > 49).to(m.Free),
        from(m.Free).on(m.coin).do(function (this: Self<{ takings: number }>, cents) {
          this.takings += cents;
          this.hsm.raise('push');
        }),`) +
        `same<StateId<Gate>, 'Locked' | 'Free' | 'Broken'>(true);
        same<EventName<Gate>, 'push' | 'coin'>(true);
        same<typeof gate.machine.takings, number>(true);
        gate.dispatch(gate.machine.coin, 50);
        const plain: Hsm = gate;`,
    );
    refuses('a misspelt state', gate('from(m.«Lockd¦Locked»)'), /'Lockd' does not exist/);
    refuses('an event as a state', gate('from(m.«push¦Free»)'), /'Event(<void>)?' is not.*'StateReference/);
    refuses(
      'a guard of another payload',
      gate('from(m.Free).on(m.coin).when((cents: «string¦number») => true)'),
      /'number' is not assignable to type 'string'/,
    );
    refuses(
      'an async guard',
      gate('from(m.Free).when(«async ¦»() => true)'),
      /'Promise<boolean>' is not assignable to type 'boolean'/,
    );
    refuses('a missing payload', `${gate()}gate.dispatch('coin'«¦, 5»);`, /Expected 2 arguments/);
    refuses('an unknown state', `${gate()}gate.isIn('«Open¦Free»');`, /'"Open"' is not assignable/);
    refuses(
      'persisting what is no field',
      "defineMachine().data(() => ({ total: 0 })).persist('«sum¦total»');",
      /'"sum"' is not assignable/,
    );
    accepts(
      'a decorated class as a sub-machine',
      `${oven()}
      const Kitchen = defineMachine()
        .state('Oven', { machine: Oven })
        .transitions((m) => [from(m.Oven.Idle).on(m.Oven.load).when(m.Oven.isQuick).to(m.Oven.Heating.Baking)])
        .build();
      same<StateId<InstanceType<typeof Kitchen>>, 'Oven' | \`Oven.\${StateId<Oven>}\`>(true);`,
    );
    accepts(
      'being mounted in a decorated class',
      gate() +
        host('Gate', 'from(m.Closed).on(m.Inner.coin).to(m.Inner.Free)') +
        `same<StateId<Host>, 'Closed' | 'Inner' | 'Inner.Locked' | 'Inner.Free' | 'Inner.Broken'>(true);
        same<EventPayload<Host, 'coin'>, number>(true);`,
    );
    refuses(
      'a misspelt state of a mounted one',
      gate() + host('Gate', 'from(m.Inner.«Fre¦Free»)'),
      /'Fre' does not exist/,
    );
  });

  describe('with names known at run time', () => {
    accepts(
      'any name and any handle',
      `${FLOW}
      const flow = new SingleThreadedHsm(new Flow());
      flow.dispatch(names[0]);
      flow.dispatch('approve', { by: 'editor' });
      flow.dispatch(flow.machine.approve);
      flow.dispatch(flow.machine.approve, 1);
      flow.isIn(names[0]);
      flow.isIn(flow.machine.draft);
      flow.on('approve', (payload) => same<typeof payload, unknown>(true));
      same<typeof flow.activeStates, readonly string[]>(true);
      same<typeof flow.machine.visits, number>(true);`,
    );
    const mounted = FLOW + host('Flow', 'from(m.Closed).on(m.Inner.approve).to(m.Inner.draft)');
    accepts(
      'being mounted in a decorated class',
      `${mounted}
      host.dispatch('approve');
      host.dispatch('approve', 1);
      host.dispatch(names[0]);
      host.on('approve', (payload) => same<typeof payload, unknown>(true));
      host.on('unlock', (key) => same<typeof key, string>(true));
      host.isIn('Inner.draft');`,
    );
    refuses('an unknown state of its host', `${mounted}host.isIn('«Shut¦Closed»');`, /'"Shut"' is not/);
    refuses(
      "a wrong payload for its host's event",
      `${mounted}host.dispatch('unlock', «1¦'key'»);`,
      /'number' is not assignable to parameter of type 'string'/,
    );
  });
});
