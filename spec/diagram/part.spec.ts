import { expect } from 'chai';
import { chartOf, from, within } from 'hsmith';
import { toDot, toMermaid, toPlantUml, toSvg, toTable } from 'hsmith/diagram';
import { CdPlayer } from '../../samples/cd-player/cd-player.js';
import { failureOf, machine } from '../support/index.js';
import { Courier, groupedRings, randomMachines } from './machines.js';

const linesOf = (text: string) => text.split('\n').map((line) => line.trim());
const statesIn = (plantUml: string) => [...plantUml.matchAll(/state "(.*?)" as/g)].map(([, title]) => title);

describe('a part of a diagram', () => {
  for (const format of [toMermaid, toPlantUml, toDot, toTable, toSvg]) {
    it(`${format.name} stops at a depth, and draws one state`, async () => {
      expect(await format(Courier, { depth: 2 }))
        .to.include('Network')
        .and.not.include('connected');
      expect(await format(Courier, { state: 'Disk' }))
        .to.include('Writing')
        .and.not.include('Idle');
      expect(await format(Courier, { depth: 3 })).to.equal(await format(Courier));
    });
  }

  it('folds what is deeper, and names the true ends of arrows', () => {
    expect(linesOf(toPlantUml(Courier, { depth: 1, active: ['Sending'] }))).to.include.members([
      'state "Working (regions)" as Working #fbbf24',
      'Working : entry / lock',
      'Working : (7 states inside)',
      'Working --> Failed : rejected upload\\n(from Sending)',
      'Paused --> Working : resume\\n(to deep history)',
      'Failed --> Working : retry\\n(to history of Network and Saved)',
    ]);
    expect(toPlantUml(Courier, { depth: 1 })).not.to.match(/connected|restart|showProgress/);
  });

  it('shows the states outside that its rows come from or lead to, and nothing else of them', () => {
    const text = toPlantUml(CdPlayer, { state: 'Playing' });
    expect(statesIn(text)).to.have.members([
      'Playing',
      'Song1',
      'Song2',
      'Song3',
      'H',
      'Empty',
      'Stopped',
      'Paused',
    ]);
    expect(linesOf(text)).to.include.members([
      'state "Paused" as Paused ##[dotted]',
      'Stopped --> Playing : play',
    ]);
    expect(text).not.to.include('Paused --> Stopped');
  });

  it('counts the depth from that state', () => {
    const shown = statesIn(toPlantUml(Courier, { state: 'Working', depth: 1 }));
    expect(shown).to.include.members(['Network', 'Disk']).and.not.include('Sending');
  });

  it('keeps the true ends of rows in a table', () => {
    expect(toTable(Courier, { depth: 1 })).to.match(/\| Sending +\| rejected upload/);
    expect(toTable(Courier, { state: 'Disk' })).to.match(/\| Disk +\| Working +\| compound/);
  });

  it('can be any state of a random chart, at any depth', () => {
    for (const Machine of randomMachines(25)) {
      for (const { id, children } of chartOf(Machine).states) {
        const shown = statesIn(toPlantUml(Machine, { state: id, depth: 1 })).join();
        for (const child of children) expect(shown).to.include(child.split('.').at(-1));
      }
    }
  });

  it('names what is wrong with the options', async () => {
    expect((await failureOf(() => toDot(Courier, { state: 'Netwrk' }))).message).to.include(
      'Did you mean "Network"?',
    );
    for (const options of [
      { depth: 0 },
      { depth: 1.5 },
      { depth: '1' },
      { state: 1 },
      { maxSize: NaN },
      { layout: 'dot' },
    ])
      expect((await failureOf(() => toSvg(Courier, options as never))).code).to.equal('INVALID_ARGUMENT');
  });

  it('is the way out of a picture that is too large', async () => {
    const Rings = groupedRings(50, 20);
    const { code, message } = await failureOf(() => toSvg(Rings));
    expect(code).to.equal('DIAGRAM_TOO_LARGE');
    expect(message).to.match(/1050 states and 1051 arrows.*limit is 1000.*state.*depth.*maxSize/);
    expect(await toSvg(Rings, { state: 'G7' })).to.include('S141');
    expect(toMermaid(Rings)).to.include('S999');
    expect((await failureOf(() => toSvg(Courier, { maxSize: 10 }))).code).to.equal('DIAGRAM_TOO_LARGE');
  });
});

describe('a row with two targets', () => {
  it('says that both are entered', () => {
    const instance = machine('Out Both Left Right A B go', (m) => [
      within(m.Both).regions(m.Left, m.Right),
      within(m.Left).contains(m.A),
      within(m.Right).contains(m.B),
      from(m.Out).on(m.go).to(m.A, m.B),
    ]);
    for (const format of [toMermaid, toPlantUml])
      expect(format(instance)).to.include('--> Both : (to Left.A and Right.B)\n');
  });
});
