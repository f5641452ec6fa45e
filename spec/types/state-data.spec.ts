import { accepts, refuses } from './cases.js';

const profile = (rows = '', code = '') => `
  interface User { name: string; role: 'guest' | 'admin'; tags: string[] }

  class Tabs extends HsmDefinition {
    @State Closed!: State;
    @State({ data: true }) Shown!: State<number>;
  }

  @Transitions((m) => [
    from(m.Idle).on(m.search).with((text) => text.trim()).to(m.Loading),
    within(m.Loading).run(m.fetchUser),
    from(m.Loading).onResolved(m.fetchUser).to(m.Loaded),
    within(m.Loaded).onEntry(m.greet),
    ${rows}
  ])
  class Profile extends HsmDefinition {
    @State Idle!: State;
    @State({ data: true }) Loading!: State<string>;
    @State({ data: true }) Loaded!: State<User>;
    @State({ data: true }) Lit!: State<'red' | 'green'>;
    @State({ machine: Tabs }) Tabs!: Tabs;
    @Event search!: Event<string>;
    @Event show!: Event<User>;
    @Event clear!: Event;
    visits = 0;

    @Activity async fetchUser(signal: AbortSignal, name: string): Promise<User> { return null!; }
    @Activity async ping(): Promise<number> { return 1; }
    @Action greet(user: User): void {}
    @Action print(text: string): void {}
    @Action log(anything: unknown): void {}
    @Action beep(): void {}
    @Guard isShort(text: string): boolean { return text.length < 3; }
    patience(text: string): number { return text.length; }
    shownUser(): User {
      const user = this.hsm.dataOf(this.Loaded);
      same<typeof user, User>(true);
      return user;
    }
  }
  const hsm = new SingleThreadedHsm(new Profile());
  declare const user: User;
  ${code}`;

const STRING_FOR_USER = /'string' is not assignable to type 'User'/;
const USER_FOR_STRING = /'User' is not assignable to type 'string'/;
const STATES = /(?=.*"Idle")(?=.*"Loaded")(?=.*"Tabs.Shown")/s;

describe('the types of state data', () => {
  accepts(
    'all that is given the data, and all that supplies it',
    profile(`
      within(m.Loading).onExit(m.print, m.beep).onTick(m.print, m.beep).every(m.patience, m.print).run(m.ping),
      within(m.Loaded).onEntry((user) => same<typeof user, User>(true)).onTick((user) => same<typeof user, User>(true)),
      within(m.Loading, m.Loaded).onEntry((data) => same<typeof data, string | User>(true)),
      within(m.Loaded).contains(m.Loading, m.Idle).regions(m.Lit).defer(m.search),
      from(m.Loading).after(m.patience).to(m.Idle),
      from(m.Loading).after((text) => text.length).with(m.shownUser).to(m.Loaded),
      from(m.Loading, m.Loaded, m.Idle, m).on(m.show).to(m.Loaded, m.Idle, m.Tabs),
      from(m.Idle).on(m.search).when(m.isShort).do(m.print).to(m.Loading).with(Number).to(m.Tabs.Shown).local(),
      from(m.Idle).on(m.show).to(history(m.Loaded), deepHistory(m.Idle, m.Loaded), history(m.Tabs)),
      from(m.Idle).on(m.clear).with(() => 'red').to(m.Lit),
      from(m.Idle).on(m.search).with((name) => ({ name, role: 'guest', tags: [] })).to(m.Loaded),
      from(m.Idle).onRejected(m.ping).with((cause) => cause).with(() => {}).to(m.Idle),`),
  );

  for (const [title, row, reason] of [
    ['a payload of another type', 'from(m.Idle).on(m.«search¦show»).to(m.Loaded)', STRING_FOR_USER],
    ['no payload', 'from(m.Idle).on(m.«clear¦show»).to(m.Loaded)', /'void' is not assignable to type 'User'/],
    ['one of two payloads', 'from(m.Idle).on(m.show«, m.search¦»).to(m.Loaded)', STRING_FOR_USER],
    ['one of two targets', 'from(m.Idle).on(m.show).to(m.Loaded, m.«Loading¦Idle»)', USER_FOR_STRING],
    [
      'a result of another type',
      'from(m.Loading).onResolved(m.fetchUser).to(m.«Loading¦Loaded»)',
      USER_FOR_STRING,
    ],
    [
      'what with() gives',
      'from(m.Idle).on(m.show).with((user) => user«.name¦»).to(m.Loaded)',
      STRING_FOR_USER,
    ],
    [
      'a literal out of range',
      "from(m.Idle).with(() => '«blue¦red»').to(m.Lit)",
      /'"blue"' is not assignable/,
    ],
    ['a payload for a history', 'from(m.Idle).on(m.«search¦show»).to(history(m.Loaded))', STRING_FOR_USER],
    [
      'a payload for a fallback',
      'from(m.Idle).on(m.«search¦show»).to(deepHistory(m.Idle, m.Loaded))',
      STRING_FOR_USER,
    ],
    ['an entry action', 'within(m.Loaded).onEntry(m.«print¦greet»)', USER_FOR_STRING],
    ['an exit action', 'within(m.Loaded).onExit(m.«print¦greet»)', USER_FOR_STRING],
    ['a tick action', 'within(m.Loaded).onTick(m.«print¦greet»)', USER_FOR_STRING],
    ['an interval action', 'within(m.Loaded).every(5, m.«print¦greet»)', USER_FOR_STRING],
    ['an interval', 'within(m.«Loaded¦Loading»).every(m.patience, m.beep)', USER_FOR_STRING],
    ['a delay', 'from(m.«Loaded¦Loading»).after(m.patience)', USER_FOR_STRING],
    ['an activity', 'within(m.«Loaded¦Loading»).run(m.fetchUser)', USER_FOR_STRING],
    [
      'an action that fits one of two states',
      'within(m.Loaded«, m.Loading¦»).onEntry(m.greet)',
      STRING_FOR_USER,
    ],
    [
      'an action that needs the data one state lacks',
      'within(m.Loaded«, m.Idle¦»).onTick(m.greet)',
      /'unknown' is not assignable to type 'User'|too few arguments/,
    ],
    [
      'an action after with()',
      'from(m.Idle).on(m.search).with(m.shownUser).do(m.«print¦greet»)',
      USER_FOR_STRING,
    ],
    [
      'a guard after with()',
      'from(m.Idle).with(String).do(m.print)«.when(m.isShort)¦»',
      /'when' does not exist on type 'RowAfterWith<string>'/,
    ],
  ] as const) {
    refuses(title, profile(row), reason);
  }

  for (const decorator of ['@State', '@State()', '@State({ initial: true })', '@State({ data: false })']) {
    refuses(
      `State<D> under ${decorator}`,
      `class Cart extends HsmDefinition { «${decorator}¦@State({ data: true })» Full!: State<string[]>; }`,
      /A State<D> needs @State\(\{ data: true \}\)/,
    );
  }
  refuses(
    'a misspelt option',
    'class Cart extends HsmDefinition { @State({ initial: true, «finl¦final»: true }) Full!: State; }',
    /'finl' does not exist/,
  );

  accepts(
    'dataOf and start',
    profile(
      '',
      `const [byId, byPath, byHandle] = [hsm.dataOf('Loaded'), hsm.dataOf('Tabs.Shown'), hsm.dataOf(hsm.machine.Loading)];
      same<[typeof byId, typeof byPath, typeof byHandle], [User | undefined, number | undefined, string | undefined]>(true);
      hsm.start({ at: 'Loaded', data: { Loaded: user } });
      hsm.start({ at: [hsm.machine.Loaded, 'Tabs.Shown', hsm.machine.Tabs], data: { Loaded: user, 'Tabs.Shown': 1 } });
      const key: import('hsmith').StateKey<Profile> = hsm.machine.Tabs.Shown;
      hsm.isIn(key) && hsm.waitFor(hsm.machine.Loaded);
      const plain: Hsm = hsm;
      const vague = plain.dataOf('Whatever');
      same<typeof vague, unknown>(true);
      declare const remote: import('hsmith/worker').WorkerHsm<Profile>;
      const later = remote.dataOf('Loaded');
      same<typeof later, Promise<User | undefined>>(true);`,
    ),
  );
  for (const [title, code, reason] of [
    ['dataOf a misspelt state', "hsm.dataOf('«Laoded¦Loaded»');", STATES],
    ['a start at a misspelt state', "hsm.start({ at: '«Xyz¦Idle»' });", STATES],
    ['a start at a list with one', "hsm.start({ at: ['Idle', '«Xyz¦Lit»'] });", STATES],
    [
      'a start with wrong data',
      "hsm.start({ at: 'Loaded', data: { Loaded: user«.name¦» } });",
      STRING_FOR_USER,
    ],
  ] as const) {
    refuses(title, profile('', code), reason);
  }
});

describe('the types of functions in a decorated table', () => {
  accepts(
    'arrows, and functions that declare this',
    profile(`from(m.Idle).on(m.search).when((text) => text.length > 2).do(function (this: Profile, text) {
      this.visits += text.length;
      this.hsm.emit(this.show, this.hsm.dataOf(this.Loaded));
      same<typeof this.hsm.transition, import('hsmith').CurrentTransition | undefined>(true);
    }),`),
  );
  refuses(
    'a wrong payload to emit',
    profile('from(m.Idle).do(function (this: Profile) { this.hsm.emit(this.search, «1¦"a"»); }),'),
    /'number' is not assignable to parameter of type 'string'/,
  );
});

describe('the types of state data in the builder', () => {
  const built = (row: string, code = '') => `
    const Search = defineMachine()
      .state('Idle')
      .state<'Found', number>('Found', { data: true })
      .event<'ask', string>('ask')
      .transitions((m) => [${row}])
      .build();
    const hsm = new SingleThreadedHsm(new Search());
    ${code}`;

  accepts(
    'data, dataOf and start',
    built(
      'from(m.Idle).on(m.ask).with((text) => text.length).to(m.Found), within(m.Found).onEntry((count) => count.toFixed())',
      `const count = hsm.dataOf('Found');
      same<typeof count, number | undefined>(true);
      hsm.start({ at: 'Found', data: { Found: 1 } });`,
    ),
  );
  refuses(
    'a payload of another type',
    built('from(m.Idle).on(m.ask)«¦.with(Number)».to(m.Found)'),
    /'string' is not assignable to type 'number'/,
  );
  refuses(
    'a type of data without data: true',
    "defineMachine().state<'Found', number>('Found', { «final¦data»: true });",
    /'data' is missing/,
  );
});
