/* eslint-disable @typescript-eslint/no-unsafe-argument, @typescript-eslint/no-unsafe-member-access -- see machines.ts */
import { expect } from 'chai';
import {
  Action,
  Activity,
  Event,
  Guard,
  HsmDefinition,
  State,
  Transitions,
  anyEvent,
  from,
  history,
  within,
  type MachineClass,
} from 'hsmith';
import { check, coveringPaths, verify, type CheckOptions } from 'hsmith/testing';
import { Parser } from '../../samples/calculator/parser.js';
import { Tokenizer } from '../../samples/calculator/tokenizer.js';
import { CdPlayer, Stereo } from '../../samples/cd-player/cd-player.js';
import { FrameParser } from '../../samples/protocol-parser/frame-parser.js';
import { Client } from '../../samples/reconnecting-client/client.js';
import { Pool } from '../../samples/resource-pool/pool.js';
import { Crossing } from '../../samples/traffic-crossing/crossing.js';
import { EventTurnstile, PolledTurnstile } from '../../samples/turnstile/turnstiles.js';
import { machine, names, regions } from './machines.js';

const found = (type: MachineClass, options?: CheckOptions) =>
  check(type, options).map(({ kind, state, event, member }) =>
    [kind, state, event, member].filter(Boolean).join(' '),
  );
const hot = () => true;
const cold = () => true;
const work = () => {};

describe('check', () => {
  for (const sample of [
    Parser,
    Tokenizer,
    CdPlayer,
    Stereo,
    FrameParser,
    Client,
    Pool,
    Crossing,
    EventTurnstile,
    PolledTurnstile,
  ]) {
    it(`finds nothing in the sample ${sample.name}, and covers its rows`, () => {
      expect(check(sample)).to.deep.equal([]);
      expect(coveringPaths(sample)).to.deep.include({ uncovered: [], complete: true });
    });
  }

  it('names the outermost unreachable states, and dead ends', () => {
    const type = machine('A Stuck Island In End!', 'a b', (m) => [
      from(m.A).on(m.a).to(m.Stuck),
      from(m.A).on(m.b).to(m.End),
      from(m.Island).on(m.a).to(m.A),
      within(m.Island).contains(m.In),
    ]);
    expect(found(type)).to.deep.equal(['unreachable-state Island', 'dead-end Stuck']);
    expect(found(type, { ignore: ['dead-end'] })).to.deep.equal(['unreachable-state Island']);
    expect(() => check(type, { ignore: ['dead' as never] })).to.throw('Did you mean "dead-end"?');
  });

  it('takes no completion for a way out of a state that is not final', () => {
    const type = machine('P A Stuck Done! End!', 'a b', (m) => [
      within(m.P).contains(m.A, m.Stuck, m.Done),
      from(m.A).on(m.a).to(m.Stuck),
      from(m.A).on(m.b).to(m.Done),
      from(m.P).onDone().to(m.End),
    ]);
    expect(found(type)).to.deep.equal(['dead-end Stuck']);
  });

  it('takes no row for a way out if the state defers its event', () => {
    const holding = (deferred: (m: Record<string, Event>) => Event | typeof anyEvent) =>
      machine('A P Hold', 'a reset', (m) => [
        within(m.P).contains(m.Hold),
        from(m.A).on(m.a).to(m.Hold),
        from(m).on(m.reset).to(m.A),
        within(m.Hold).defer(deferred(m)),
      ]);
    expect(found(holding((m) => m.a))).to.deep.equal([]);
    expect(found(holding((m) => m.reset))).to.deep.equal(['dead-end Hold', 'deferred-forever Hold reset']);
    expect(found(holding(() => anyEvent))).to.deep.equal([
      'dead-end Hold',
      'deferred-forever Hold a',
      'deferred-forever Hold reset',
    ]);
    const catchAll = (...deferred: string[]) =>
      machine('A P Hold', 'a b', (m) => [
        within(m.P).contains(m.Hold),
        from(m.A).on(m.a).to(m.Hold),
        from(m).on(anyEvent).to(m.A),
        ...deferred.map((name) => within(m.Hold).defer(m[name])),
      ]);
    expect(found(catchAll('a'))).to.deep.equal([]);
    expect(found(catchAll('a', 'b'))).to.include('dead-end Hold');
  });

  it("ranks from(m) with a top-level state's own rows and deferrals", () => {
    const holding = machine('A Hold', 'a reset', (m) => [
      from(m.A).on(m.a).to(m.Hold),
      from(m).on(m.reset).to(m.A),
      within(m.Hold).defer(anyEvent),
    ]);
    expect(found(holding)).to.deep.equal([]);
    const shadowing = machine('A B', 'go', (m) => [from(m).on(m.go).to(m.B), from(m.B).on(m.go).to(m.A)]);
    expect(found(shadowing)).to.deep.equal(['shadowed-row B']);
  });

  it('takes an onError row for a way out only where something can fail', () => {
    const failing = (isPolled: boolean) =>
      machine('A Stuck Failed!', 'a', (m) => [
        from(m.A).on(m.a).do(work).to(m.Stuck),
        from(m).onError().to(m.Failed),
        ...(isPolled ? [within(m).onTick(work)] : []),
      ]);
    expect(found(failing(false))).to.deep.equal(['dead-end Stuck']);
    expect(found(failing(true))).to.deep.equal([]);
  });

  it('takes the result of an activity for a way out only where that runs', () => {
    const load = () => Promise.resolve();
    const runningIn = (runner: string) =>
      machine('P A Stuck End!', 'a', (m) => [
        within(m.P).contains(m.A, m.Stuck),
        within(m[runner]).run(load),
        from(m.A).on(m.a).to(m.Stuck),
        from(m.P).onResolved(load).to(m.End),
      ]);
    expect(found(runningIn('A'))).to.deep.equal(['dead-end Stuck']);
    expect(found(runningIn('P'))).to.deep.equal([]);
  });

  it('reaches what only a shallow history enters', () => {
    const type = machine('Out P Q First Second', 'a b', (m) => [
      within(m.P).contains(m.Q),
      within(m.Q).contains(m.First, m.Second),
      from(m.Out).on(m.a).to(m.Second),
      from(m.P).on(m.b).to(history(m.P)),
    ]);
    expect(found(type)).to.deep.equal([]);
    expect(found(type, { maxSteps: 1 })).to.deep.equal(['inconclusive']);
  });

  it('finds rows behind an earlier one, or behind several together', () => {
    const type = machine('A End!', 'a b', (m) => [
      from(m.A).on(m.a).when(hot).do(work),
      from(m.A).on(m.a).unless(hot).do(work),
      from(m.A).on(m.a).to(m.End),
      from(m.A).on(anyEvent).when(cold).to(m.End),
      from(m.A).on(m.b).when(cold).when(hot).do(work),
    ]);
    expect(found(type)).to.deep.equal(['shadowed-row A', 'shadowed-row A']);
    expect(check(type)[1].message).to.include(
      '"A: b [cold, hot] / work" never fires: "A: any [cold] -> End" always',
    );
  });

  it('finds a time-out that a shorter one always forestalls', () => {
    const type = machine('A B! C!', '', (m) => [from(m.A).after(200).to(m.C), from(m.A).after(100).to(m.B)]);
    expect(found(type)).to.deep.equal(['unreachable-state C', 'unreachable-row A']);
  });

  it('lets a row be overridden: for one of its sources, by a subclass, or by an outer machine', () => {
    @Transitions((m) => [from(m.A).on(m.go).do(m.note).to(m.B), from(m.A, m.B).on(m.go).to(m.A)])
    class Base extends HsmDefinition {
      @State A!: State;
      @State B!: State;
      @Event go!: Event;
      @Action note() {}
    }
    @Transitions((m) => [from(m.A).on(m.go).to(m.B)])
    class Derived extends Base {}
    @Transitions((m) => [from(m.Inner.A).on(m.Inner.go).to(m.Inner.B)])
    class Outer extends HsmDefinition {
      @State({ machine: Base }) Inner!: Base;
    }
    expect([Base, Derived, Outer].flatMap((type) => found(type))).to.deep.equal([]);
  });

  it('finds unused members, and runs no code of the machine', () => {
    const calls: string[] = [];
    @Transitions((m) => [
      within(m.A).onEntry(m.used).run(m.load),
      from(m.A).after(m.delay).when(m.ready).do(m.used).to(m.A),
    ])
    class Subject extends HsmDefinition {
      @State A!: State;
      @Event spare!: Event;
      made = calls.push('constructor');
      delay() {
        return calls.push('delay');
      }
      @Guard ready() {
        return calls.push('ready') > 0;
      }
      @Action used() {
        calls.push('used');
      }
      @Activity load() {
        return Promise.resolve(calls.push('load'));
      }
      @Guard idleGuard() {
        return true;
      }
      @Action idleAction() {}
      @Activity async idleActivity() {}
    }
    expect(found(Subject)).to.deep.equal([
      'unused-event spare',
      'unused-guard idleGuard',
      'unused-action idleAction',
      'unused-activity idleActivity',
    ]);
    expect(verify(Subject, [{ always: 'A' }]).ok).to.be.true;
    expect(coveringPaths(Subject).paths).to.have.length(1);
    expect(calls).to.deep.equal([]);
  });

  it('finds eventless loops, but not those that a guard can end', () => {
    const pair = (there: () => boolean, back: () => boolean) =>
      machine('A B', '', (m) => [from(m.A).when(there).to(m.B), from(m.B).when(back).to(m.A)]);
    const plain = machine('Idle A B', 'go', (m) => [
      from(m.Idle).on(m.go).to(m.A),
      from(m.A).to(m.B),
      from(m.B).do(work).to(m.A),
    ]);
    expect(found(plain)).to.deep.equal(['eventless-loop A']);
    expect(check(plain)[0].path?.map(({ name }) => name)).to.deep.equal(['start', 'go']);
    expect(found(pair(hot, hot))).to.deep.equal(['eventless-loop A']);
    const either = machine('A', '', (m) => [from(m.A).when(hot).do(work), from(m.A).unless(hot).do(work)]);
    expect(found(either)).to.deep.equal(['eventless-loop A']);
    expect(found(pair(hot, cold))).to.deep.equal([]);
    expect(found(machine('A', '', (m) => [from(m.A).when(hot).do(work)]))).to.deep.equal([]);
  });

  it('finds events that are deferred for ever, or for nobody', () => {
    const type = machine('Ready A B', 'go job lost fine', (m) => [
      from(m.Ready).on(m.job).do(work),
      from(m.Ready, m.B).on(m.go).to(m.A),
      from(m.A).on(m.go).to(m.B),
      from(m.B).on(m.fine).do(work),
      within(m.A).defer(m.job, m.lost, m.fine),
      within(m.B).defer(m.job),
    ]);
    expect(found(type)).to.deep.equal(['deferred-forever A job', 'deferred-forever A lost']);
  });

  it('decides 24 regions, though they combine in 3^24 ways', () => {
    const options = { maxSteps: 10_000 };
    expect(found(regions(24), options)).to.deep.equal([]);
    expect(found(regions(24, { guarded: true }))).to.deep.equal([]);
    expect(found(regions(24, { extra: ' Lost' }), options)).to.deep.equal(['unreachable-state R7.Lost']);
  });

  it('decides 24 regions that are tied together by rows above them', () => {
    const all = names('R', 24);
    const tied = (above: Parameters<typeof machine>[2]) =>
      machine(
        `Work End! ${all.map((id) => `${id} A${id} B${id}`).join(' ')}`,
        `quit ${all.map((id) => `e${id}`).join(' ')}`,
        (m) => [
          within(m.Work).regions(...all.map((id) => m[id] as State)),
          ...all.flatMap((id) => [
            within(m[id]).contains(m[`A${id}`], m[`B${id}`]),
            from(m[`A${id}`]).on(m[`e${id}`]).do(work).to(m[`B${id}`]),
            from(m[`B${id}`]).on(m[`e${id}`]).to(m[`A${id}`]),
            from(m[`A${id}`]).on(m.quit).to(m[`A${id}`]),
          ]),
          ...above(m),
        ],
      );
    const quit = (m: Record<string, never>) => from(m.Work).on(m.quit).to(m.End);
    // It fires only once every region has left its first state.
    expect(found(tied((m) => [quit(m)]))).to.deep.equal([]);
    expect(found(tied((m) => [quit(m), from(m.BR9).on(m.quit).to(m.AR9)]))).to.deep.equal([
      'unreachable-state End',
      'unreachable-row Work',
    ]);
    expect(found(tied((m) => [from(m).onError().to(m.End)]))).to.deep.equal([]);
  });

  it('brings 24 regions to their end together', () => {
    const all = names('R', 24);
    const type = machine(
      `Work End! ${all.map((id) => `${id} A${id} Z${id}!`).join(' ')}`,
      all.map((id) => `e${id}`).join(' '),
      (m) => [
        within(m.Work).regions(...all.map((id) => m[id] as State)),
        ...all.flatMap((id) => [
          within(m[id]).contains(m[`A${id}`], m[`Z${id}`]),
          from(m[`A${id}`]).on(m[`e${id}`]).to(m[`Z${id}`]),
        ]),
        from(m.Work).onDone().to(m.End),
      ],
    );
    expect(found(type, { maxSteps: 10_000 })).to.deep.equal([]);
  });

  it('decides a ring of 200 states, and says when it hits its bound', () => {
    const ids = names('S', 200);
    const ring = machine(ids.join(' '), 'next', (m) =>
      ids.map((id, index) =>
        from(m[id])
          .on(m.next)
          .to(m[ids[(index + 1) % 200]]),
      ),
    );
    expect(found(ring, { maxSteps: 300 })).to.deep.equal([]);
    expect(found(ring, { maxSteps: 50 })).to.deep.equal(['inconclusive']);
    expect(coveringPaths(ring, { maxSteps: 50 }).complete).to.be.false;
  });
});
