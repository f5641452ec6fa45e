import { compileFunction } from 'node:vm';
import { expect } from 'chai';
import * as hsmith from 'hsmith';
import { ManualClock, advise, check } from 'hsmith/testing';
import { Stereo } from '../../samples/cd-player/cd-player.js';
import { Crossing } from '../../samples/traffic-crossing/crossing.js';
import { machine } from './machines.js';

const { SingleThreadedHsm, defineMachine, from } = hsmith;
const log: string[] = [];
const words = {
  ...hsmith,
  note: () => void log.push('note'),
  exitRight: () => void log.push('exit Right'),
  fail() {
    throw new Error('no');
  },
  raiseMove(this: { hsm: hsmith.HsmContext }) {
    this.hsm.raise('move' as never);
  },
};

/** A table from source text, so that the advice is run just as it is printed. */
const tableOf =
  (rows: readonly string[]) =>
  (m: unknown): hsmith.TableItem[] => {
    const source = `return [${rows.join(', ').replace('m.raiseMove', 'raiseMove')}]`;
    return (compileFunction(source, ['m'], { contextExtensions: [words] }) as (m: unknown) => never)(m);
  };

/** The active states after events and lengths of time. */
function play(type: new () => hsmith.HsmDefinition, ...script: (string | number)[]): string {
  const clock = new ManualClock();
  const hsm = new SingleThreadedHsm(new type(), { clock });
  log.length = 0;
  hsm.start();
  for (const item of script) {
    if (typeof item === 'number') clock.advance(item);
    else hsm.dispatch(item);
    hsm.drain();
  }
  return hsm.activeStates.join(' ');
}

describe('advice on a time-out of the whole machine', () => {
  const steps = ['from(m.A).on(m.next).to(m.B)', 'from(m.B).on(m.next).to(m.C)'];
  const form = (rows: readonly string[], states = 'A B C End!') =>
    machine(states, 'next back', tableOf([...steps, ...rows]));

  for (const target of ['End', 'C']) {
    it(`gives one deadline that leads to ${target}`, () => {
      const trap = form([`from(m).after(100).do(note).to(m.${target})`, 'from(m).on(m.back).to(m.A)']);
      const script = [40, 'next', 40, 'back', 19];
      expect(play(trap, ...script, 1)).to.equal('A');
      const [advice, ...more] = advise(trap);
      expect([advice.kind, more]).to.deep.equal(['restarting-timeout', []]);
      expect(advice.message).to.include('Subject, row 3: from(m).after(100)').and.include(advice.instead[1]);

      const fixed = form(advice.instead, 'Timed A B C End!');
      expect(play(fixed, ...script)).to.equal('A');
      expect([play(fixed, ...script, 1), log]).to.deep.equal([target, ['note']]);
      expect(advise(fixed)).to.deep.equal([]);
    });
  }

  it('is no finding, and is silenced by its kind or by naming the states', () => {
    const trap = form(['from(m).after(100).to(m.End)', 'from(m.C).on(m.back).to(m.A)']);
    expect(check(trap)).to.deep.equal([]);
    expect(advise(trap, { ignore: ['restarting-timeout'] })).to.deep.equal([]);
    expect(advise(form(['from(m.A, m.B, m.C).after(100).to(m.End)']))).to.deep.equal([]);
    expect(() => advise(trap, { ignore: ['restarting-timeouts' as never] })).to.throw('Did you mean');
  });

  it('is given once for a class that is mounted twice, in the words of its own table', () => {
    const inner = form(['from(m).after(100).to(m.End)']);
    const outer = defineMachine('Outer', { orthogonal: true })
      .state('One', { machine: inner })
      .state('Two', { machine: inner })
      .build();
    expect(advise(outer).map(({ instead }) => instead)).to.deep.equal([advise(inner)[0].instead]);
  });
});

describe('advice on a row that resets other regions', () => {
  const panel = (rows: readonly string[]) =>
    machine(
      'On Off Left L1 L2 Right R1 R2 Side S1 S2',
      rows.join().includes('m.move') ? 'left right go off move' : 'left right go off',
      tableOf([
        'within(m.On).regions(m.Left, m.Right, m.Side)',
        'within(m.Left).contains(m.L1, m.L2)',
        'within(m.Right).contains(m.R1, m.R2).onExit(exitRight)',
        'within(m.Side).contains(m.S1, m.S2)',
        'from(m.L1).on(m.left).to(m.L2)',
        'from(m.R1).on(m.right).to(m.R2)',
        'from(m.On).on(m.off).to(m.Off)',
        ...rows,
      ]),
    );

  const cases: Record<string, [script: (string | number)[], wanted: string]> = {
    'from(m.On).on(m.go).do(note).to(m.L2)': [['go'], 'L2 R2 S1'],
    'from(m.On).on(m.go).do(note).to(m.L2).local()': [['go'], 'L2 R2 S1'],
    'from(m.On).on(m.go).do(note).to(m.L2, m.S2)': [['go'], 'L2 R2 S2'],
    'from(m.On).after(50).do(note).to(m.L2)': [[50], 'L2 R2 S1'],
    'from(m.Left).on(m.go).when(() => true).do(note).to(m.L2)': [['go'], 'L2 R2 S1'],
    'from(m.Left).on(m.go).do(note).to(m.Left)': [['left', 'go'], 'L1 R2 S1'],
    'from(m.L2).on(m.go).do(note).to(m.Left)': [['left', 'go'], 'L1 R2 S1'],
    'from(m.S1).on(m.go).do(note).to(m.L2)': [['go'], 'L2 R2 S1'],
    'from(m.On).onError().do(note).to(m.L2)': [['go'], 'L2 R2 S1'],
    'from(m.Off).on(m.go).do(note).to(history(m.Left))': [['left', 'off', 'go'], 'L2 R2 S1'],
    'from(m.Left).on(m.go).do(note).to(history(m.Left))': [['left', 'go'], 'L2 R2 S1'],
  };
  for (const [row, [script, wanted]] of Object.entries(cases)) {
    it(`keeps them for ${row}`, () => {
      const others = row.includes('onError') ? ['from(m.S1).on(m.go).do(fail)'] : [];
      const trap = panel([row, ...others]);
      expect(play(trap, 'right', ...script)).to.equal(wanted.replace('R2', 'R1'));
      const [advice, ...more] = advise(trap);
      expect([advice.kind, more]).to.deep.equal(['resets-regions', []]);
      expect(advice.message).to.include(`${row} also resets Right`);

      const fixed = panel([...advice.instead, ...others]);
      expect(play(fixed, 'right', ...script)).to.equal(wanted);
      expect(log).to.deep.equal(row.includes('history') ? ['exit Right', 'note'] : ['note']);
      expect(advise(fixed)).to.deep.equal([]);
    });
  }

  it('keeps them in an orthogonal class', () => {
    const lamp = (event: string) =>
      machine('Dark Lit', event, tableOf([`from(m.Dark).on(m.${event}).to(m.Lit)`]));
    const pair = (rows: readonly string[]) =>
      defineMachine('Pair', { orthogonal: true })
        .state('Left', { machine: lamp('left') })
        .state('Right', { machine: lamp('right') })
        .event('go')
        .transitions(tableOf(rows))
        .build() as never;
    const trap = pair(['from(m).on(m.go).to(m.Left.Lit)']);
    expect(play(trap, 'right', 'go')).to.equal('Left.Lit Right.Dark');
    const [{ instead }] = advise(trap);
    expect(instead).to.deep.equal(['from(m.Left).on(m.go).to(m.Left.Lit).local()']);
    expect(play(pair(instead), 'right', 'go')).to.equal('Left.Lit Right.Lit');
  });

  it('is not given for a reset that is spelt out, or for a row that resets nothing', () => {
    const meant = panel([
      'from(m.On).on(m.go).to(m.On)',
      'from(m.L2).on(m.go).to(m.L1, m.R1, m.S1)',
      'from(m.Off).on(m.go).to(m.L2)',
      'from(m.Off).on(m.left).to(deepHistory(m.On))',
      'from(m.L2).on(m.left).to(history(m.Left))',
    ]);
    expect([meant, Stereo, Crossing].flatMap((type) => advise(type))).to.deep.equal([]);
  });

  it('says what to do where no row can enter one region alone', () => {
    const plain = defineMachine('Plain', { orthogonal: true })
      .states('A', 'B')
      .event('go')
      .transitions((m) => [from(m.A).on(m.go).to(m.A)])
      .build();
    expect(advise(plain)[0].message).to.include('also resets B. To enter A alone, nest a state in it');
  });
});
