import { expect } from 'chai';
import { SingleThreadedHsm, chartOf, defineMachine, from, history, within } from 'hsmith';
import { toDot, toMermaid, toPlantUml, toSvg, toTable } from 'hsmith/diagram';
import { JSDOM } from 'jsdom';
import { Figure } from '../../lib/diagram/figure.js';
import type { LabelledChart } from '../../lib/diagram/labelled-chart.js';
import { CdPlayer, Stereo } from '../../samples/cd-player/cd-player.js';
import { failureOf, machine } from '../support/index.js';
import { Courier, HOSTILE, built, hostileMachine, named, randomMachines } from './machines.js';

const linesOf = (text: string) => text.split('\n').map((line) => line.trim());

describe('every format', () => {
  for (const format of [toMermaid, toPlantUml, toDot, toTable, toSvg]) {
    it(`${format.name} takes a class or an instance, and marks active states only when asked`, async () => {
      const player = new CdPlayer({ setMotor() {}, setTray() {} });
      const hsm = new SingleThreadedHsm(player);
      hsm.start();
      expect(await format(player)).to.equal(await format(CdPlayer));
      expect(await format(player, { active: hsm.activeStates })).not.to.equal(await format(CdPlayer));
    });

    it(`${format.name} names what is wrong with its arguments`, async () => {
      const unknown = await failureOf(() => format(CdPlayer, { active: ['Pased'] }));
      expect(unknown).to.include({ code: 'UNKNOWN_STATE', state: 'Pased' });
      expect(unknown.message).to.include('Did you mean "Paused"?');
      const notList = await failureOf(() => format(CdPlayer, { active: 'Paused' as never }));
      expect(notList.code).to.equal('INVALID_ARGUMENT');
      const executor = await failureOf(() => format(new SingleThreadedHsm(machine('A')) as never));
      expect(executor.message).to.include('Pass hsm.machine');
      for (const wrong of [undefined, null, {}, 'CdPlayer', Date])
        await failureOf(() => format(wrong as never));
    });
  }
});

describe('labels', () => {
  const [load, beep] = [named('load'), named('beep')];
  const Pump = built('Pump', ['Idle', 'Busy'], ['lift'], (m) => [
    within(m.Busy).run(load).onEntry(beep).onExit(named('hush')),
    from(m.Idle).on(m.lift).when(named('hasFuel')).to(m.Busy),
    from(m.Busy).onResolved(load).do(named('bill')).to(m.Idle),
    from(m.Busy).after(named('patience')).to(m.Idle),
  ]);
  const Station = defineMachine('Station')
    .state('Left', { machine: Pump })
    .transitions((m) => [within(m).onEntry(beep)])
    .build();

  it("leave out a sub-machine's path inside its box, unless an outer method has the same name", () => {
    expect(linesOf(toPlantUml(Station))).to.include.members([
      'Left_Idle --> Left_Busy : lift [hasFuel]',
      'Left_Busy : do / load',
      'Left_Busy : exit / hush',
      'Left_Busy : entry / Left.beep',
      'Station : entry / beep',
    ]);
    expect(toTable(Station)).to.include('| Left.hasFuel ');
  });

  it('tell apart the rows that share an arrow', () => {
    expect(toPlantUml(Station)).to.include('Left_Idle : resolved load / bill\\nor after patience\n');
    expect(toMermaid(Station)).to.include('Left_Idle : resolved load / bill<br>or after patience\n');
  });
});

describe('toMermaid, as Mermaid parses it', () => {
  interface Parsed {
    nodes: { id: string; parentId?: string; shape: string; label: string | string[]; cssClasses: string }[];
    edges: { start: string; end: string; label: string }[];
  }
  let parse: (text: string) => Promise<Parsed>;
  const lent = ['window', 'document'].map(
    (name) => [name, Object.getOwnPropertyDescriptor(globalThis, name)] as const,
  );

  before(async () => {
    const { window } = new JSDOM();
    Object.assign(globalThis, { window, document: window.document });
    const { default: mermaid } = await import('mermaid');
    parse = async (text) => {
      await mermaid.parse(text);
      const { db } = await mermaid.mermaidAPI.getDiagramFromText(text);
      return (db as { getData(): Parsed }).getData();
    };
  });
  after(() => {
    for (const [name, descriptor] of lent) {
      if (descriptor) Object.defineProperty(globalThis, name, descriptor);
      else Reflect.deleteProperty(globalThis, name);
    }
  });

  /** Mermaid holds a character reference in this form until it draws. */
  const decoded = (label: string) =>
    label.replace(/ﬂ°°(\d+)¶ß/g, (_, code) => String.fromCodePoint(Number(code)));

  it('has the arrows of the CD player', async () => {
    const { edges, nodes } = await parse(toMermaid(CdPlayer, { active: ['Playing.Song2'] }));
    expect(edges.map(({ start, end, label }) => `${start} ${end} ${label}`.trim())).to.include.members([
      'root_start Empty',
      'Empty Playing cdDetected [playsByItself] / load',
      'Paused Playing endPause<br>(to history)',
      'CdPlayer_any Open openClose',
      'Playing_Song1 Playing_Song2 nextSong',
    ]);
    expect(nodes.filter(({ cssClasses }) => cssClasses.includes('active')).map(({ id }) => id)).to.deep.equal(
      ['Playing_Song2'],
    );
  });

  it('divides regions, and ends final states', async () => {
    const { nodes } = await parse(toMermaid(Stereo));
    expect(nodes.filter(({ shape }) => shape === 'divider')).to.have.length(2);
    const { edges } = await parse(toMermaid(Courier));
    expect(edges.filter(({ end }) => end.endsWith('_end')).map(({ start }) => start)).to.have.members([
      'Sent',
      'Saved',
      'Done',
    ]);
    expect(edges.map(({ label }) => label)).to.include('rejected upload<br>(from Network.Sending)');
  });

  it('keeps hostile names as text, and apart', async () => {
    const { nodes, edges } = await parse(toMermaid(hostileMachine(HOSTILE)));
    const states = nodes.filter(({ parentId, shape }) => parentId === 'Outer' && shape !== 'stateStart');
    expect(states.map(({ label }) => decoded([label].flat()[0]))).to.deep.equal(HOSTILE);
    expect(edges.map(({ label }) => decoded(label)).filter(Boolean)).to.deep.equal(
      HOSTILE.map((text) => `${text} e`),
    );
  });

  it('nests every state of random charts in its parent', async () => {
    for (const Machine of randomMachines(40)) {
      const nodes = new Map((await parse(toMermaid(Machine))).nodes.map((node) => [node.id, node]));
      for (const { id, parent } of chartOf(Machine).states.filter((state) => state.parent)) {
        let around = nodes.get(nodes.get(id.replaceAll('.', '_'))?.parentId ?? '');
        if (around?.shape === 'divider') around = nodes.get(around.parentId ?? '');
        expect(around?.id).to.equal(parent?.replaceAll('.', '_'));
      }
    }
  });
});

describe('toPlantUml', () => {
  it('writes states, history, forks and labels', () => {
    expect(linesOf(toPlantUml(Courier, { active: ['Writing'] }))).to.include.members([
      '@startuml',
      'state "Writing" as Writing #fbbf24',
      'state "H*" as Working_history <<history*>>',
      'state Courier_fork <<fork>>',
      'Working : entry / lock',
      'Connecting --> Connecting : after 5000 ms',
      'Paused --> Working : resume\\n(to deep history)',
      'Done --> [*]',
      '@enduml',
    ]);
    expect(linesOf(toPlantUml(Stereo))).to.include('--');
  });

  it('lets no markup or command through', () => {
    const titles = [...toPlantUml(hostileMachine(HOSTILE)).matchAll(/^ +state "(.*)" as \w+$/gm)].map(
      ([, title]) => title,
    );
    const code = /<U\+([0-9A-F]{4})>/g;
    const decoded = titles.map((title) =>
      title.replace(code, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
    );
    expect(decoded).to.deep.equal(HOSTILE);
    for (const title of titles) {
      expect(title.replace(code, 'x')).not.to.match(/["'<>&%$@*~\\#:{}|]|--|__|\/\/|\[\[|^[-=!]/);
    }
  });
});

describe('toTable, as a Markdown parser reads it', () => {
  async function tablesOf(markdown: string) {
    const { marked } = await import('marked');
    const { document } = new JSDOM(marked.parse(markdown, { async: false })).window;
    const [rows, states] = [...document.querySelectorAll('tbody')].map((body) =>
      [...body.rows].map((row) => [...row.cells].map((cell) => cell.textContent)),
    );
    return { rows, states, marked: [...document.querySelectorAll('td *')].map((each) => each.outerHTML) };
  }

  it('lists the rows in order, then the states', async () => {
    const { rows, states, marked } = await tablesOf(toTable(Courier, { active: ['Done'] }));
    expect(rows).to.have.length(chartOf(Courier).rows.length);
    expect(rows).to.deep.include.members([
      ['Idle', 'submit', 'isValid and not isDuplicate', 'stamp, count', 'Working'],
      ['Failed', 'retry', '', '', 'history of Network (at first Sending), Saved'],
      ['(Courier)', 'on error', '', '', 'Failed'],
    ]);
    expect(states).to.deep.include.members([
      ['Working', '(Courier)', 'orthogonal', '', 'entry / lock; exit / unlock'],
      ['Disk', 'Working', 'compound', 'Writing', ''],
    ]);
    expect(marked).to.deep.equal(['<strong>Done</strong>']);
  });

  it('brackets guards that are expressions, and marks local and eventless rows', async () => {
    const instance = machine('A B C', (m) => [
      within(m.A).contains(m.B, m.C),
      from(m.A).when(named('a || b')).unless(named('c > 1')).to(history(m.A)).local(),
    ]);
    expect((await tablesOf(toTable(instance))).rows).to.deep.equal([
      ['A', 'always', '(a || b) and not (c > 1)', '', 'history of A (local)'],
    ]);
  });

  it('keeps hostile names as text', async () => {
    const { rows, marked } = await tablesOf(toTable(hostileMachine(HOSTILE)));
    expect(rows.filter((row) => row[2])).to.deep.equal(
      HOSTILE.map((text) => [text, `${text} e`, text, '', '']),
    );
    expect(marked).to.deep.equal([]);
  });
});

describe('the figure of a chart that no class can declare', () => {
  const state = (id: string, parent: string | undefined, kind: string, ...initial: object[]) => ({
    ...chartOf(machine('A')).states[0],
    ...{ id, parent, kind, initial, owns: [], runs: [] },
  });
  const chart = {
    name: 'Read',
    root: state('', undefined, 'compound', { state: 'p.q' }, { state: 'y' }),
    states: [
      state('p', '', 'orthogonal'),
      state('p.q', 'p', 'simple'),
      state('r', 'p', 'compound', { state: 'r', history: 'deep', fallback: [{ state: 'x.1' }] }),
      state('x.1', 'r', 'simple'),
      state('y', 'r', 'simple'),
    ],
    events: [],
    rows: [],
  } as unknown as LabelledChart;

  it('keeps dots that are not paths, and starts in several states or a history', () => {
    const { boxes, arrows } = new Figure({
      chart,
      active: new Set(),
      view: { state: '', folded: new Set() },
    });
    expect([...boxes.values()].map(({ title }) => title)).to.deep.equal([
      'Read',
      'p',
      'p.q',
      'r',
      'x.1',
      'y',
    ]);
    expect(arrows.map(({ key }) => key)).to.have.members([
      'Read_initial-Read_fork',
      'Read_fork-p_q',
      'Read_fork-y',
      'r_initial-r_history',
      'r_history-x_1',
    ]);
  });
});
