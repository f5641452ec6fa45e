import fc from 'fast-check';
import { deepHistory, defineMachine, from, history, within, type Members, type TableItem } from 'hsmith';
import { charts } from '../properties/arbitraries.js';
import { machineClass } from '../properties/machine-class.js';
import type { Open } from '../support/index.js';

/** A guard, action or activity of any name. */
export function named(name: string): never {
  return Object.defineProperty(() => true, 'name', { value: name }) as never;
}

/** A machine whose names are known only at run time. */
export function built(
  name: string,
  states: string[],
  events: string[],
  table: (m: Members<Open>) => TableItem[],
) {
  const builder = defineMachine(name);
  for (const state of states) builder.state(state, { final: /^(Done|Sent|Saved)$/.test(state) });
  for (const event of events) builder.event(event);
  return builder.transitions(table as never).build();
}

const upload = named('upload');

/** One of everything that can be drawn. */
export const Courier = built(
  'Courier',
  'Idle Working Network Connecting Sending Sent Disk Writing Saved Paused Failed Done'.split(' '),
  'submit resume pause connected written retry restart reset ping'.split(' '),
  (m) => [
    within(m.Working).regions(m.Network, m.Disk).onEntry(named('lock')).onExit(named('unlock')),
    within(m.Network).contains(m.Connecting, m.Sending, m.Sent),
    within(m.Disk).contains(m.Writing, m.Saved),
    within(m.Sending).run(upload).every(250, named('showProgress')),
    within(m.Paused).defer(m.submit),
    from(m.Idle)
      .on(m.submit)
      .when(named('isValid'))
      .unless(named('isDuplicate'))
      .do(named('stamp'), named('count'))
      .to(m.Working),
    from(m.Connecting).on(m.connected).to(m.Sending),
    from(m.Connecting).after(5000).to(m.Connecting),
    from(m.Sending).onResolved(upload).to(m.Sent),
    from(m.Sending).onRejected(upload).to(m.Failed),
    from(m.Writing).on(m.written).to(m.Saved),
    from(m.Network).on(m.restart).to(m.Connecting),
    from(m.Working).on(m.pause).to(m.Paused),
    from(m.Working).onDone().to(m.Done),
    from(m.Paused).on(m.resume).to(deepHistory(m.Working)),
    from(m.Failed).on(m.retry).to(history(m.Network, m.Sending), m.Saved),
    from(m.Idle).on(m.ping).do(named('pong')),
    from(m).onError().to(m.Failed),
  ],
);

/** Composite states G0, G1… that each hold `each` of the states S0, S1…, which `go` leads through in a ring. */
export function groupedRings(groups: number, each: number) {
  const names = (letter: string, length: number) => Array.from({ length }, (_, index) => letter + index);
  const [outer, inner] = [names('G', groups), names('S', groups * each)];
  return built('Rings', [...outer, ...inner], ['go'], (m) => [
    ...outer.map((group, index) => {
      const [first, ...rest] = inner.slice(index * each, (index + 1) * each).map((name) => m[name]);
      return within(m[group]).contains(first, ...rest);
    }),
    ...inner.map((name, index) =>
      from(m[name])
        .on(m.go)
        .to(m[inner[(index + 1) % inner.length]]),
    ),
  ]);
}

/** Text that means something to one of the formats. None is long enough to be wrapped. */
export const HOSTILE = [
  ...[
    'state',
    'end',
    'note',
    'class',
    'default',
    'root',
    'title',
    'node',
    'as',
    'click',
    'root_start',
    'remove',
  ],
  ...[
    'say "hi"',
    "it's",
    '[*]',
    '{ a }',
    'a --> b',
    '--',
    'a: b; c',
    'a::b',
    ':::c',
    '%% c',
    '%%{init: {}}%%',
  ],
  ...[
    '<b>x</b>',
    '<script>f()</script>',
    '<img src=x>',
    'a < b && c > d',
    '&amp;',
    '&#65;',
    '#35;',
    '&lt;b&gt;',
  ],
  ...[
    'back\\',
    '\\N \\G \\n \\l',
    '**b** _i_',
    '`c`',
    '[a](b)',
    '[[fork]]',
    '<<fork>>',
    ']]>',
    '# h',
    '- l',
    '1) l',
  ],
  ...[
    '$$x$$',
    'fa:fa-car',
    'direction LR',
    'my direction',
    'LR',
    'style a:#f;',
    'a | b',
    '~~s~~',
    '//i//',
    '__u__',
  ],
  ...['@enduml', '!include x', '%date()', "/' c '/", '<U+0041>', '= h', 'http://x', 'a@b', '$x'],
  ...['再生中', 'Привет', 'تشغيل', 'हिन्दी', 'é ß', '🎵 on'],
];

/** A machine in which each text names a state, an event, a guard and an action. */
export function hostileMachine(texts: string[]) {
  return built(
    texts[0],
    ['Outer', ...texts],
    texts.map((text) => `${text} e`),
    (m) => [
      within(m.Outer).contains(m[texts[0]], ...texts.slice(1).map((text) => m[text])),
      ...texts.flatMap((text, index) => [
        within(m[text]).onEntry(named(text)),
        from(m[text])
          .on(m[`${text} e`])
          .to(m[texts[(index + 1) % texts.length]]),
        from(m[text]).on(m[`${text} e`]).when(named(text)),
      ]),
    ],
  );
}

/** Seeded random machines, with nesting, regions, history, forks and all kinds of trigger. */
export function randomMachines(count: number) {
  const features = { timers: true, deferral: true, activities: true, errorRows: true };
  const numRuns = count * Number(process.env.PROPERTY_SCALE ?? 1);
  return fc.sample(charts(features), { seed: 6, numRuns }).map((chart) => machineClass(chart, 'builder'));
}

/** The lines that a picture of `hostileMachine(texts)` shows, without their spaces, where lines may break. */
export function hostileLines(texts: string[]): string[] {
  return texts.flatMap((text) => [`entry / ${text}`, `${text} e [${text}]`]).map(squeezed);
}

export const squeezed = (text: string) => text.replace(/\s/g, '');
