import { accepts, refuses } from './cases.js';

const album = (rows = '', members = '') => `
  import type { ChildDone, ChildError, ChildEvent } from 'hsmith';
  interface FileRef { name: string }
  interface Order { cents: number }

  class Link extends HsmDefinition { @State Up!: State; @Event lost!: Event<Date>; }
  class Upload extends HsmDefinition {
    @State({ machine: Link }) Link!: Link;
    @Event progress!: Event<number>;
    loose: any;
    constructor(readonly api: string, readonly file: FileRef) { super(); }
  }
  class Payment extends HsmDefinition {
    @State Asking!: State;
    constructor(readonly bank: string, readonly order: Order) { super(); }
  }

  @Transitions((m) => [
    within(m.Open).owns(m.uploads),
    from(m.Open).on(m.add).do(m.begin),
    from(m.Open).on(m.uploads.progress).do(m.show),
    from(m.Open).onDone(m.uploads).do(m.collect),
    from(m.Open).onError(m.uploads).do(m.retry),
    within(m.Paying).run(m.payment),
    from(m.Paying).onDone(m.payment).to(m.Paid),
    ${rows}
  ])
  class Album extends HsmDefinition {
    @State Open!: State;
    @State Paying!: State;
    @State Paid!: State;
    @State({ data: true }) Billing!: State<Order>;
    @Event add!: Event<FileRef>;
    @Children(Upload) uploads = children((file: FileRef) => new Upload(this.api, file));
    @Children(Payment) payment = children((order: Order) => new Payment(this.bank, order));
    @Children(Link) link = children(() => new Link());
    constructor(private readonly api: string, private readonly bank: string) { super(); }

    @Action begin(file: FileRef): void { this.uploads.spawn(file.name, file); }
    @Action show(news: ChildEvent<Upload, number>): void {}
    @Action collect(news: ChildDone<Upload>): void {}
    @Action retry(news: ChildError<Upload>): void {}
    ${members}
  }`;

describe('the types of children', () => {
  accepts(
    'their rows and their set, with no type argument',
    album(
      `from(m.Open).on(m.uploads.progress).do((news) => same<typeof news, ChildEvent<Upload, number>>(true)),
      from(m.Open).on(m.uploads.Link.lost).do((news) => same<typeof news, ChildEvent<Upload, Date>>(true)),
      from(m.Open).onDone(m.payment).with(({ machine }) => machine.order).to(m.Billing),
      within(m.Billing).run(m.payment, m.link).owns(m.uploads, m.link),`,
      `@Children(Link) vague: Children = children(() => new Link());
      use(): void {
        same<typeof this.uploads extends Children<Upload, FileRef> ? 1 : 0, 1>(true);
        same<EventName<Album>, 'add'>(true);
        this.link.spawn(1);
        this.uploads.get('a')?.sendEvent('progress', this.uploads.size);
        for (const [key, upload] of this.uploads) same<[typeof key, typeof upload], [string, Hsm<Upload>]>(true);
      }`,
    ),
  );

  for (const [title, row, reason] of [
    [
      'an event that the child lacks',
      'from(m.Open).on(m.uploads.«progres¦progress»)',
      /'progres' does not exist on type 'ChildMembers<Upload, FileRef>'. Did you mean 'progress'/,
    ],
    ["a child's data as an event", 'from(m.Open).on(m.uploads.«loose¦progress»)', /'loose' does not exist/],
    ["a child's state", 'from(m.Open).on(m.uploads.Link.«Up¦lost»)', /'Up' does not exist/],
    [
      'an action for other children',
      'from(m.Open).onDone(m.«payment¦uploads»).do(m.collect)',
      /'Payment' is missing.*'Upload'/,
    ],
    [
      "a state's data that is not the input",
      'within(m.Billing).run(m.«uploads¦payment»)',
      /'name' is missing in type 'Order' but required in type 'FileRef'/,
    ],
    [
      'owning what is no set',
      'within(m.Open).owns(m.«Paid¦uploads»)',
      /'State' is not assignable.*ChildrenReference/,
    ],
  ] as const) {
    refuses(title, album(row), reason);
  }

  for (const [title, member, reason] of [
    [
      'a wrong input',
      "use() { this.uploads.spawn('a', «5¦{ name: 'a' }»); }",
      /'number' is not assignable to parameter of type 'FileRef'/,
    ],
    ['a missing input', "use() { this.uploads.spawn('a'«¦, { name: 'a' }»); }", /Expected 2 arguments/],
    [
      'sending what the child lacks',
      "use() { this.uploads.get('a')?.sendEvent('«add¦progress»', 1); }",
      /'"add"' is not assignable.*"progress"/,
    ],
    [
      'a set of another class',
      '@Children(«Upload¦Link») more = children(() => new Link());',
      /must make the class that @Children names/,
    ],
    [
      'a set of another later class',
      '@Children(() => «Album¦Link») more = children(() => new Link());',
      /must make the class that @Children names/,
    ],
    [
      'a field that is no set',
      '@Children(Link) more = «[new Link()]¦children(() => new Link())»;',
      /@Children needs a set/,
    ],
  ] as const) {
    refuses(title, album('', member), reason);
  }

  const folder = (input: string) => `
    @Transitions((m) => [
      from(m.Open).on(m.folders.found).with(({ payload }) => payload).do(m.pass),
      from(m.Open).onDone(m.folders).do(({ machine }) => same<typeof machine, Folder>(true)),
    ])
    class Folder extends HsmDefinition<Folder | undefined> {
      @State Open!: State;
      @Event found!: Event<string>;
      @Children(() => Folder) folders = children((path: string) => new Folder(path));
      constructor(readonly path: string) { super(); }
      @Action pass(path: string): void { this.hsm.parent?.folders.spawn(path, ${input}); }
    }
    new SingleThreadedHsm(new Folder('/')).machine.folders.get('a')?.machine.folders.get('b')?.dispatch('found', 'c');`;
  refuses('only a wrong input, in a tree', folder('«1¦path»'), /'number' is not assignable.*'string'/);

  const built = (machine: string, row: string) => `${album()}
    const Gallery = defineMachine()
      .states('Open')
      .children('uploads', ${machine}, children(function (this: Self<{ api: string }>, file: FileRef) { return new Upload(this.api, file); }))
      .transitions((m) => [${row}])
      .build();
    new Gallery().uploads.spawn('a', { name: 'a' }).dispatch('progress', 1);`;
  refuses(
    'only an event that the child lacks, in the builder',
    built('Upload', 'from(m.Open).on(m.uploads.«progres¦progress»).do(({ payload }) => {})'),
    /'progres' does not exist/,
  );
  refuses(
    'a set of another class, in the builder',
    built('«Payment¦() => Upload»', ''),
    /'Upload' is missing.*'Payment'/,
  );
});

describe('the type of a parent', () => {
  const player = (members: string, base = 'HsmDefinition') => `
    class Song extends ${base}<Player> {
      @State Playing!: State;
      @Action louder(): void { this.hsm.parent.volume++; }
    }
    class Player extends HsmDefinition {
      @State({ machine: Song }) Song!: Song;
      @Children(Song) songs = children(() => new Song());
      volume = 0;
      use(): void { same<typeof this.hsm.parent, HsmDefinition | undefined>(true); }
    }
    class LoudPlayer extends Player { @State({ machine: Song }) Encore!: Song; }
    class Radio extends HsmDefinition {
      ${members}
    }
    const plain: Hsm = new SingleThreadedHsm(new LoudPlayer());
    same<StateId<Player>, 'Song' | 'Song.Playing'>(true);`;

  accepts('a sub-machine and a child that declare it', player(''));
  accepts('regions that declare it', player('', 'OrthogonalDefinition'));
  accepts(
    'a function of the builder that declares it',
    `${player('')} function louder(this: Self<unknown, Player>) { this.hsm.parent.volume++; }`,
  );
  for (const member of [
    '@State({ machine: Song }) Song!: Song;',
    '@Children(Song) songs = children(() => new Song());',
  ])
    refuses(
      `${member.split('(')[0]} in another class`,
      player(`«${member}¦»`),
      /declares another class as its parent/,
    );
});

describe('the types of local events', () => {
  const decks = (type: string, code: string) => `
    import type { MachineClient } from 'hsmith/restate';
    import type { WorkerHsm } from 'hsmith/worker';
    class Deck extends HsmDefinition {
      @State Empty!: State;
      @Event({ local: true }) load!: Event<string>;
    }
    const Meter = defineMachine().states('On').event<'load', number>('load', { local: true }).build();
    class Side extends HsmDefinition { @State({ machine: Meter }) Meter!: InstanceType<typeof Meter>; }
    class Mixer extends OrthogonalDefinition {
      @State({ machine: Deck }) Left!: Deck;
      @State({ machine: Side }) Side!: Side;
    }
    same<EventName<Mixer>, 'load'>(true);
    same<import('hsmith').EventPath<Mixer>, 'Left.load' | 'Side.Meter.load'>(true);
    declare const hsm: ${type}<Mixer>;
    ${code}`;

  for (const type of ['SingleThreadedHsm', 'AsynchronousHsm', 'WorkerHsm', 'MachineClient']) {
    refuses(
      `only a wrong payload on ${type}`,
      decks(type, "hsm.sendEvent('Side.Meter.load', 1); hsm.dispatch('Left.load', «1¦'jazz'»);"),
      /'number' is not assignable to parameter of type 'string'/,
    );
    refuses(
      `a wrong path on ${type}`,
      decks(type, "hsm.dispatch('«Lft¦Left».load', 'jazz');"),
      /"Left.load"/,
    );
  }
  for (const type of ['Hsm', 'WorkerHsm'])
    accepts(
      `a listener on ${type}`,
      decks(type, "hsm.on('Left.load', (disc) => same<typeof disc, string>(true));"),
    );
});
