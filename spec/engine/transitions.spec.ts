import { expect } from 'chai';
import {
  Action,
  Transitions,
  anyEvent,
  deepHistory,
  defineMachine,
  from,
  history,
  within,
  type Members,
  type Self,
} from 'hsmith';
import { machine, onBothExecutors, recorder, type Open } from '../support/index.js';

onBothExecutors('a transition', (start) => {
  let { log, say, fail } = recorder();
  beforeEach(() => ({ log, say, fail } = recorder()));
  const logged = (m: Members<Open>, names: string) =>
    names.split(' ').map((name) =>
      within(m[name])
        .onEntry(say(`+${name}`))
        .onExit(say(`-${name}`)),
    );
  const drained = () => log.splice(0).join(' ');

  it('exits from the inside out, acts, and enters from the outside in', async () => {
    const hsm = await start(
      machine('P A B Q C go', (m) => [
        within(m.P).regions(m.A, m.B),
        within(m.Q).contains(m.C),
        from(m.A).on(m.go).do(say('one'), say('two')).to(m.C),
        ...logged(m, 'P A B Q C'),
      ]),
    );
    expect(drained()).to.equal('+P +A +B');
    await hsm.dispatch('go');
    expect(drained()).to.equal('-B -A -P one two +Q +C');
  });

  it('tells external, local, internal and self rows apart', async () => {
    const hsm = await start(
      machine('P A B external local internal self', (m) => [
        within(m.P).contains(m.A, m.B),
        from(m.P).on(m.external).to(m.B),
        from(m.P).on(m.local).to(m.A).local(),
        from(m.P).on(m.internal).do(say('acted')),
        from(m.A).on(m.self).to(m.A),
        ...logged(m, 'P A B'),
      ]),
    );
    drained();
    const expected = { external: '-A -P +P +B', local: '-B +A', internal: 'acted', self: '-A +A' };
    for (const [event, calls] of Object.entries(expected)) {
      await hsm.dispatch(event);
      expect(drained(), event).to.equal(calls);
    }
  });

  it('fires a row above regions once, and asks a shared guard once', async () => {
    const agrees = () => log.push('asked') > 0;
    const hsm = await start(
      machine('|| A B C go', (m) => [
        from(m.A).on(m.go).unless(agrees),
        from(m).on(m.go).when(agrees).do(say('fired')),
      ]),
    );
    await hsm.dispatch('go');
    expect(drained()).to.equal('asked fired');
  });

  it('gives from(m), anyEvent and a named event no rank but table order', async () => {
    const hsm = await start(
      machine('A B go', (m) => [
        from(m).on(m.go).when(Boolean).do(say('first')),
        from(m.A).on(anyEvent).do(say('any')).to(m.B),
        from(m.A).on(m.go).do(say('named')),
        from(m).on(m.go).do(say('last')),
      ]),
    );
    for (const urgent of [true, false, false]) await hsm.dispatch('go', urgent);
    expect(drained()).to.equal('first any last');
  });

  it("puts a nested state's row before an earlier from(m)", async () => {
    const hsm = await start(
      machine('P A go', (m) => [
        within(m.P).contains(m.A),
        from(m).on(m.go).do(say('every')),
        from(m.A).on(m.go).do(say('nested')),
      ]),
    );
    await hsm.dispatch('go');
    expect(drained()).to.equal('nested');
  });

  it("puts a subclass's from(m) before its base's rows", async () => {
    const Base = defineMachine('Base')
      .states('A')
      .events('go')
      .transitions((m) => [from(m.A).on(m.go).do(say('base'))])
      .build();
    @Transitions((m) => [from(m).on(m.go).do(m.override)])
    class Derived extends Base {
      @Action override() {
        log.push('derived');
      }
    }
    const hsm = await start(new Derived());
    await hsm.dispatch('go');
    expect(drained()).to.equal('derived');
  });

  for (const orthogonal of [false, true]) {
    it(`puts from(m) of ${orthogonal ? 'an orthogonal' : 'a'} sub-machine before the rows that leave it`, async () => {
      const Inner = defineMachine('Inner', { orthogonal })
        .states('A', 'B')
        .events('go', 'crash')
        .transitions((m) => [
          from(m).on(m.go).do(say('inner')),
          from(m).on(m.crash).do(fail('crash')),
          from(m).onError().do(say('innerError')),
        ])
        .build();
      const Outer = defineMachine('Outer')
        .state('Sub', { machine: Inner })
        .events('go')
        .transitions((m) => [
          from(m.Sub).on(m.go).do(say('outer')),
          from(m.Sub).onError().do(say('outerError')),
        ])
        .build();
      const hsm = await start(new Outer());
      await hsm.dispatch('go');
      await hsm.dispatch('crash');
      expect(drained()).to.equal('inner crash innerError');
    });
  }

  it('restores shallow and deep history, or the fallback', async () => {
    const hsm = await start(
      machine('Out P X Q A B shallow deep leave', (m) => [
        within(m.P).contains(m.X, m.Q),
        within(m.Q).contains(m.A, m.B),
        from(m.Out).on(m.shallow).to(history(m.P)),
        from(m.Out).on(m.deep).to(deepHistory(m.P, m.B)),
        from(m.P).on(m.leave).to(m.Out),
      ]),
    );
    const visit = async (event: string) => {
      await hsm.dispatch(event);
      const [leaf] = hsm.activeStates;
      await hsm.dispatch('leave');
      return leaf;
    };
    expect([
      await visit('deep'),
      await visit('deep'),
      await visit('shallow'),
      await visit('deep'),
    ]).to.deep.equal([...'BBAA']);
    await hsm.stop();
    await hsm.start();
    expect(await visit('shallow')).to.equal('X');
  });

  it('bubbles completion through regions, and ends at the root', async () => {
    const hsm = await start(
      machine('Outer Inner R1 A EndA! R2 B EndB! End! a b', (m) => [
        within(m.Outer).regions(m.Inner),
        within(m.Inner).regions(m.R1, m.R2),
        within(m.R1).contains(m.A, m.EndA),
        within(m.R2).contains(m.B, m.EndB),
        from(m.A).on(m.a).to(m.EndA),
        from(m.B).on(m.b).to(m.EndB),
        from(m.Outer).onDone().to(m.End),
        within(m).onExit(say('over')),
      ]),
    );
    await hsm.dispatch('b');
    expect(hsm.activeStates).to.deep.equal(['A', 'EndB']);
    await hsm.dispatch('a');
    expect([hsm.status, hsm.activeStates, log]).to.deep.equal(['done', ['End'], ['over']]);
  });

  it('handles raised events ahead of sent ones, and shows each as this.hsm.event', async () => {
    function both(this: Self) {
      this.hsm.sendEvent('sent', 1);
      this.hsm.raise('raised', 2);
    }
    function note(this: Self) {
      log.push(JSON.stringify(this.hsm.event));
    }
    const hsm = await start(
      machine('A go sent raised', (m) => [
        from(m.A).on(m.go).do(both),
        from(m.A).on(m.sent, m.raised).do(note),
      ]),
    );
    await hsm.dispatch('go');
    expect(log).to.deep.equal(['{"name":"raised","payload":2}', '{"name":"sent","payload":1}']);
  });

  it('counts a state as active from its entry actions to its exit actions', async () => {
    function look(this: Self) {
      log.push([...'PAB'].filter((name) => this.hsm.isIn(name)).join('') || 'none');
    }
    const hsm = await start(
      machine('P A B go', (m) => [
        within(m.P).contains(m.A).onEntry(look).onExit(look),
        within(m.A).onEntry(look).onExit(look),
        within(m.B).onEntry(look),
        from(m.A).on(m.go).do(look).to(m.B),
      ]),
    );
    await hsm.dispatch('go');
    expect(drained()).to.equal('P PA PA P none B');
  });

  it('gives each of several states what one within says', async () => {
    const hsm = await start(
      machine('A B go', (m) => [within(m.A, m.B).onEntry(say('in')), from(m.A).on(m.go).to(m.B)]),
    );
    await hsm.dispatch('go');
    expect(drained()).to.equal('in in');
  });

  for (const [shape, names, exits] of [
    ['without regions', 'L A B R', ['-A -L', '-B -L']],
    ['with regions', '|| R L A B', ['-A -L -R', '-B -L -R']],
  ] as const) {
    it(`leaves the states of the moment at each stop, ${shape}`, async () => {
      const hsm = await start(
        machine(names, (m) => [within(m.L).contains(m.A, m.B), ...logged(m, 'L A B R')]),
      );
      for (const index of [0, 1, 0]) {
        await hsm.forceState(['A', 'B'][index]);
        drained();
        await hsm.stop();
        expect(drained()).to.equal(exits[index]);
        await hsm.start();
      }
    });
  }

  it('forces a state with its exits and entries, leaving other regions alone', async () => {
    const hsm = await start(
      machine('|| L A B R', (m) => [within(m.L).contains(m.A, m.B), ...logged(m, 'L A B R')]),
    );
    drained();
    await hsm.forceState('B');
    await hsm.forceState('B');
    expect(drained()).to.equal('-A +B -B +B');
    await hsm.forceState('R');
    await hsm.forceState('L');
    expect(drained()).to.equal('-R +R -B -L +L +A');
  });
});
