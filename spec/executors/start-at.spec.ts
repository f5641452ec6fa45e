import { expect } from 'chai';
import { AsynchronousHsm, SingleThreadedHsm, from, immediate, within } from 'hsmith';
import { ManualClock } from 'hsmith/testing';
import { failureOf, machine, recorder } from '../support/index.js';

for (const Executor of [SingleThreadedHsm, AsynchronousHsm]) {
  describe(`start({ at }) on ${Executor.name}`, () => {
    function order() {
      const { log, say } = recorder();
      const clock = new ManualClock();
      const instance = machine('New Open Pay Unpaid Paid Pack Loose Packed Closed!', (m) => [
        within(m.Open).regions(m.Pay, m.Pack),
        within(m.Pay).contains(m.Unpaid, m.Paid),
        within(m.Pack).contains(m.Loose, m.Packed),
        within(m, m.New, m.Open, m.Paid, m.Closed).onEntry(say('entry')).onExit(say('exit')),
        within(m.Paid).run(() => Promise.resolve(log.push('activity'))),
        from(m.Open).after(100).to(m.Closed),
      ]);
      return { log, clock, hsm: new Executor(instance, { clock, policy: immediate() }) };
    }

    it('runs no entry action, and starts timers and activities', async () => {
      const { hsm, log, clock } = order();
      await hsm.start({ at: 'Paid' });
      expect([hsm.activeStates, log]).to.deep.equal([['Paid', 'Loose'], ['activity']]);
      clock.advance(100);
      expect(hsm.status).to.equal('done');
    });

    it('takes a list, of names or handles', async () => {
      const { hsm } = order();
      await hsm.start({ at: [hsm.machine.Packed, 'Paid'] });
      expect(hsm.activeStates).to.deep.equal(['Paid', 'Packed']);
    });

    it('is done at once in a final state, with no action', async () => {
      const { hsm, log } = order();
      await hsm.start({ at: 'Closed' });
      expect([hsm.status, hsm.activeStates, log]).to.deep.equal(['done', ['Closed'], []]);
    });

    it('starts as usual when at is null', async () => {
      const { hsm, log } = order();
      await hsm.start({ at: null });
      expect([hsm.activeStates, log]).to.deep.equal([['New'], ['entry', 'entry']]);
    });

    it('ignores what it is given as a callback', async () => {
      for (const argument of ['click', [1], { data: { text: 'hello' } }]) {
        const { hsm } = order();
        await hsm.start(argument as never);
        expect(hsm.activeStates).to.deep.equal(['New']);
      }
    });

    it('refuses what cannot be, and stays idle', async () => {
      const { hsm } = order();
      expect((await failureOf(() => hsm.start({ at: 'Payd' }))).message).to.contain('Did you mean "Pa');
      expect((await failureOf(() => hsm.start({ at: ['New', 'Paid'] }))).message).to.contain(
        'cannot be active together',
      );
      expect((await failureOf(() => hsm.start({ at: [] }))).code).to.equal('INVALID_ARGUMENT');
      expect(hsm.status).to.equal('idle');
      await hsm.start();
      expect((await failureOf(() => hsm.start({ at: 'Paid' }))).code).to.equal('ALREADY_RUNNING');
    });
  });
}
