import { expect } from 'chai';
import { from, history, within, type Self } from 'hsmith';
import { machine, onBothExecutors } from '../support/index.js';

onBothExecutors('this.hsm.transition', (start) => {
  let seen: unknown[];
  beforeEach(() => (seen = []));
  function note(this: Self): boolean {
    return seen.push(this.hsm.transition) > 0;
  }

  it('is the row being taken in its exit, row and entry actions, and nothing elsewhere', async () => {
    const hsm = await start(
      machine('A B go stay', (m) => [
        within(m.A, m.B).onEntry(note).onExit(note),
        from(m.A).on(m.go).when(note).do(note).to(m.B),
        from(m.B).on(m.stay).do(note),
      ]),
    );
    await hsm.dispatch('go');
    await hsm.dispatch('stay');
    await hsm.stop();
    const taken = { from: 'A', to: 'B' };
    expect(seen).to.deep.equal([
      undefined,
      undefined,
      taken,
      taken,
      taken,
      { from: 'B', to: undefined },
      undefined,
    ]);
  });

  it("is each region's own", async () => {
    const hsm = await start(
      machine('|| L L1 L2 R R1 R2 go', (m) => [
        within(m.L).contains(m.L1, m.L2),
        within(m.R).contains(m.R1, m.R2),
        within(m.L1, m.R1).onExit(note),
        within(m.L2, m.R2).onEntry(note),
        from(m.L1).on(m.go).do(note).to(m.L2),
        from(m.R1).on(m.go).do(note).to(m.R2),
      ]),
    );
    await hsm.dispatch('go');
    const [left, right] = [
      { from: 'L1', to: 'L2' },
      { from: 'R1', to: 'R2' },
    ];
    expect(seen).to.deep.equal([right, left, left, right, left, right]);
  });

  it('names the active state for from(m), and the state of a history', async () => {
    const hsm = await start(
      machine('A B B1 go', (m) => [within(m.B).contains(m.B1), from(m).on(m.go).do(note).to(history(m.B))]),
    );
    for (let count = 0; count < 3; count++) await hsm.dispatch('go');
    expect(seen).to.deep.equal(['A', 'B', 'B'].map((source) => ({ from: source, to: 'B' })));
  });
});
