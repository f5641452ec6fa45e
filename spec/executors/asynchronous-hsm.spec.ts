import { expect } from 'chai';
import { AsynchronousHsm, from, manual, within } from 'hsmith';
import { failureOf, flush, gate, machine, recorder } from '../support/index.js';

describe('AsynchronousHsm', () => {
  let { log, say } = recorder();
  let gates: Record<string, ReturnType<typeof gate<void>>>;
  beforeEach(() => {
    ({ log, say } = recorder());
    gates = {};
  });
  const slow = (word: string) => () => (log.push(word), (gates[word] = gate()).promise);
  const release = async (word: string) => (gates[word].open(), await flush(), log.splice(0).join(' '));

  it('awaits each action before the next, and the next event', async () => {
    const hsm = new AsynchronousHsm(
      machine('A B go', (m) => [
        from(m.A).on(m.go).do(slow('row')).to(m.B),
        within(m.B).onEntry(slow('entry')),
        from(m.B).on(m.go).do(say('next')),
      ]),
    );
    await hsm.start();
    hsm.sendEvent('go');
    hsm.sendEvent('go');
    expect(log).to.be.empty;
    await flush();
    expect(await release('row')).to.equal('row entry');
    expect(await release('entry')).to.equal('next');
  });

  it('rejects for the caller whose action was rejected, and abandons the transition', async () => {
    const hsm = new AsynchronousHsm(machine('A B go', (m) => [from(m.A).on(m.go).do(slow('row')).to(m.B)]));
    await hsm.start();
    const failure = failureOf(() => hsm.dispatch('go'));
    gates.row.fail('no');
    expect(await failure).to.include({ code: 'ACTION_FAILED', cause: 'no' });
    expect(hsm.activeStates).to.deep.equal(['A']);
  });

  it('keeps the order of stop, start and dispatch that are not awaited', async () => {
    const hsm = new AsynchronousHsm(
      machine('A B go', (m) => [
        within(m.A).onEntry(slow('in')),
        within(m).onExit(say('out')),
        from(m.A).on(m.go).to(m.B),
      ]),
    );
    const calls = Promise.all([hsm.start(), hsm.dispatch('go'), hsm.stop(), hsm.start(), hsm.dispatch('go')]);
    expect(await release('in')).to.equal('in out in');
    await release('in');
    expect(await calls).to.deep.equal([undefined, false, undefined, undefined, true]);
    expect(hsm.activeStates).to.deep.equal(['B']);
  });

  it('does nothing for a start during what turns out to be the last step', async () => {
    const hsm = new AsynchronousHsm(
      machine('A End! go', (m) => [from(m.A).on(m.go).do(slow('row')).to(m.End)]),
    );
    await hsm.start();
    const calls = Promise.all([hsm.dispatch('go'), hsm.start()]);
    expect([hsm.activeStates, hsm.isIn('A')]).to.deep.equal([['A'], true]);
    await release('row');
    await calls;
    expect(hsm.status).to.equal('done');
  });

  it('keeps no listener or waitFor waiting for a queued start that has nothing to do', async () => {
    const hsm = new AsynchronousHsm(
      machine('A B go', (m) => [from(m.A).on(m.go).to(m.B), within(m).onExit(slow('exit'))]),
    );
    await hsm.start();
    void hsm.stop();
    void hsm.start();
    hsm.on('go', say('heard'));
    void hsm.waitFor('B').then(say('reached'));
    void hsm.dispatch('go');
    void hsm.start();
    expect(await release('exit')).to.equal('exit heard reached');
  });

  it('takes a waitFor after a queued restart to be about the new life', async () => {
    const hsm = new AsynchronousHsm(machine('A B', (m) => [within(m.A).onExit(slow('out'))]));
    await hsm.start();
    const calls = Promise.allSettled([hsm.waitFor('B'), hsm.stop(), hsm.start(), hsm.waitFor('A')]);
    await release('out');
    expect((await calls).map(({ status }) => status[0]).join('')).to.equal('rfff');
  });

  it('leaves the queue to the policy after a slow start', async () => {
    const hsm = new AsynchronousHsm(
      machine('A go', (m) => [within(m.A).onEntry(slow('in')), from(m.A).on(m.go).do(say('go'))]),
      { policy: manual() },
    );
    hsm.sendEvent('go');
    void hsm.start();
    expect(await release('in')).to.equal('in');
    await hsm.dispatch('go');
    expect(log).to.deep.equal(['go', 'go']);
  });

  it('answers dispatch and waitFor before the next short async action has moved it on', async () => {
    const brief = () => Promise.resolve();
    const hsm = new AsynchronousHsm(
      machine('A B C D go', (m) => [
        from(m.A).on(m.go).do(brief).to(m.B),
        from(m.B).on(m.go).do(brief).to(m.C),
        from(m.C)
          .on(m.go)
          .do(async () => void (await brief()))
          .to(m.D),
      ]),
    );
    await hsm.start();
    const seen = [hsm.dispatch('go'), hsm.waitFor('C')].map((each) => each.then(() => hsm.activeStates[0]));
    hsm.sendEvent('go');
    hsm.sendEvent('go');
    expect(await Promise.all(seen)).to.deep.equal(['B', 'C']);
  });

  describe('with concurrent regions', () => {
    async function crossing() {
      const hsm = new AsynchronousHsm(
        machine('|| L L1 L2 R R1 R2 go', (m) =>
          ['L', 'R'].flatMap((side) => [
            within(m[side]).contains(m[`${side}1`], m[`${side}2`]),
            within(m[`${side}1`]).onExit(slow(`exit${side}`)),
            from(m[`${side}1`])
              .on(m.go)
              .do(slow(`row${side}`))
              .to(m[`${side}2`]),
            within(m[`${side}2`]).onEntry(slow(`entry${side}`), say(`last${side}`)),
          ]),
        ),
        { concurrentRegions: true },
      );
      await hsm.start();
      return hsm;
    }

    it('overlaps regions, keeps the order in each, and ends when all have', async () => {
      const hsm = await crossing();
      void hsm.dispatch('go').then(say('done'));
      expect(log.splice(0)).to.deep.equal(['exitR', 'exitL']);
      expect(await release('exitL')).to.equal('rowL');
      expect(await release('rowL')).to.equal('');
      expect(await release('exitR')).to.equal('rowR');
      expect(await release('rowR')).to.equal('entryL entryR');
      expect(await release('entryR')).to.equal('lastR');
      expect(await release('entryL')).to.equal('lastL done');
    });

    it('abandons all regions when one fails, once those under way have finished', async () => {
      const hsm = await crossing();
      void failureOf(() => hsm.dispatch('go')).then(({ cause }) => log.push(String(cause)));
      gates.exitL.fail('failed');
      await flush();
      expect(log.splice(0)).to.deep.equal(['exitR', 'exitL']);
      expect(await release('exitR')).to.equal('failed');
      expect(hsm.activeStates).to.deep.equal(['L1', 'R1']);
    });
  });
});
