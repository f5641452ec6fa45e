import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import {
  AsynchronousHsm,
  Children,
  HsmDefinition,
  State,
  Transitions,
  chartOf,
  children,
  defineMachine,
  from,
  immediate,
  periodic,
  timeSliced,
  within,
  type HsmError,
  type HsmOptions,
} from 'hsmith';
import { ManualClock } from 'hsmith/testing';
import { reactive } from 'vue';
import { failureOf, flush, gate, onBothExecutors, started, thrownBy } from '../support/index.js';
import { Album, Folder, Upload } from './machines.js';

const nothing = () => {};
const fail = () => {
  throw new Error('no');
};

onBothExecutors('children', (start) => {
  /** An album with the uploads a and b, and an empty log. */
  async function album(options?: HsmOptions) {
    const clock = new ManualClock();
    const errors: HsmError[] = [];
    const hsm = await start(new Album(), { clock, onError: (error) => errors.push(error), ...options });
    const { uploads, log } = hsm.machine;
    for (const name of 'ab') await hsm.dispatch('add', name);
    expect(log.splice(0)).to.deep.equal(['open a', 'open b']);
    const run = (work: () => unknown) => hsm.dispatch('run', work);
    const keys = () => [...uploads].map(([key]) => key).join('');
    return { hsm, uploads, log, clock, errors, run, keys, a: uploads.get('a')!, b: uploads.get('b')! };
  }

  it("have their parent's kind of executor, its clock, and it as their parent", async () => {
    const { hsm, a, clock, keys, run, log } = await album();
    expect([a.constructor, a.machine.owner, keys()]).to.deep.equal([hsm.constructor, hsm.machine, 'ab']);
    clock.advance(1000);
    await run(nothing);
    expect(log).to.deep.equal(['shut a', 'a done as a, 1 left', 'shut b', 'b done as b, 0 left']);
  });

  it('tell their parent what they emitted and then their end, and leave the set', async () => {
    const { a, log, keys, clock } = await album();
    await a.dispatch('chunk', 1);
    await a.dispatch('finish', 2);
    expect(log).to.deep.equal(['a at 1', 'shut a', 'a at 2', 'a done as a, 1 left']);
    expect([keys(), clock.pending]).to.deep.equal(['b', 1]);
    expect((await failureOf(() => a.start())).code).to.equal('ENDED');
  });

  it('tell what they emitted between steps before the end that a listener brings about', async () => {
    const { hsm, a, log } = await album({ policy: immediate() });
    a.on('progress', (bytes) => bytes === 1 && void a.dispatch('finish', 2));
    a.machine.report(1);
    await hsm.settled();
    expect(log.filter((line) => line !== 'shut a')).to.deep.equal([
      'a at 1',
      'a at 2',
      'a done as a, 1 left',
    ]);
  });

  it('are not heard from once stopped', async () => {
    const { uploads, a, b, log, run, keys } = await album();
    await run(() => {
      void a.dispatch('finish', 1);
      void b.dispatch('chunk', 1);
      expect([uploads.stop('a'), uploads.stop('b'), uploads.stop('c')]).to.deep.equal([true, true, false]);
    });
    expect([log, keys(), b.status]).to.deep.equal([['shut a', 'shut b'], '', 'stopped']);
  });

  it('leave the set when their own executor is stopped, and the parent has a step', async () => {
    const { hsm, a, uploads } = await album();
    const smaller = hsm.waitFor(() => uploads.size === 1);
    await a.stop();
    await smaller;
  });

  it('refuse a key in use, and one that is no string or number', async () => {
    const { hsm, uploads } = await album();
    expect((await failureOf(() => hsm.dispatch('add', 'a'))).cause).to.include({ code: 'KEY_IN_USE' });
    expect(thrownBy(() => uploads.spawn({} as never, 'c')).code).to.equal('INVALID_ARGUMENT');
    expect(uploads.spawn(7, 'c')).to.equal(uploads.get('7'));
  });

  it('are spawned and stopped only if the transition stands', async () => {
    const { uploads, log, run, keys, a } = await album();
    const change = () => (
      uploads.stop('a'),
      uploads.spawn('a', 'A'),
      uploads.spawn('c', 'c'),
      log.push(keys())
    );
    await failureOf(() => run(() => (change(), fail())));
    expect([log.splice(0), keys(), uploads.get('a') === a, a.status]).to.deep.equal([
      ['bac'],
      'ab',
      true,
      'running',
    ]);
    await run(change);
    expect(log).to.deep.equal(['bac', 'shut a', 'open A', 'open c']);
  });

  it('run their exit actions before those of their owner, and end with it', async () => {
    const { hsm, log, keys, a, clock } = await album();
    await hsm.dispatch('close', () => log.push('row'));
    expect([log, keys(), a.status, clock.pending]).to.deep.equal([
      ['shut a', 'shut b', 'leave', 'row'],
      '',
      'stopped',
      0,
    ]);
  });

  it('go on if the transition out of their owner is abandoned', async () => {
    const { hsm, log, a } = await album();
    await failureOf(() => hsm.dispatch('close', fail));
    log.length = 0;
    a.sendEvent('chunk', 1);
    await hsm.dispatch('run', nothing);
    await hsm.stop();
    expect(log).to.deep.equal(['a at 1', 'shut a', 'shut b', 'leave']);
  });

  it('are stopped and spawned by an exit action whose state an onError row leaves at last', async () => {
    const Built = defineMachine()
      .states('A', 'B')
      .events('go')
      .children(
        'uploads',
        Upload,
        children((name: string) => new Upload([], name)),
      )
      .transitions((m) => [
        within(m.A).onExit(() => (uploads.stop('old'), uploads.spawn('new', 'new'))),
        from(m.A).on(m.go).do(fail).to(m.B),
        from(m.A).onError().to(m.B),
      ])
      .build();
    const hsm = await start(new Built(), { clock: new ManualClock() });
    const uploads: Children<Upload, string> = hsm.machine.uploads;
    uploads.spawn('old', 'old');
    await hsm.dispatch('go');
    expect([...uploads].map(([key, { status }]) => `${key} ${status}`)).to.deep.equal(['new running']);
  });

  it('belong to the next visit if the row that enters their owner spawns them', async () => {
    const { hsm, uploads, keys } = await album();
    await hsm.dispatch('reopen', () => uploads.spawn('c', 'c'));
    expect([keys(), uploads.get('c')?.status]).to.deep.equal(['c', 'running']);
  });

  it('are refused while no owner is active', async () => {
    const { hsm, uploads, keys } = await album();
    expect((await failureOf(() => hsm.dispatch('close', () => uploads.spawn('c', 'c')))).code).to.equal(
      'NO_OWNER',
    );
    expect(thrownBy(() => uploads.spawn('d', 'd')).message).to.contain('only in Open');
    expect(keys()).to.equal('');
  });

  it('of run are fresh for each visit, and made from its payload', async () => {
    const { hsm, log, run } = await album();
    const { payment } = hsm.machine;
    await hsm.dispatch('pay', 'first');
    log.length = 0;
    await run(() => (hsm.sendEvent('pay', 'second'), void payment.get('Paying')?.dispatch('finish', 1)));
    expect([hsm.activeStates, log.splice(0)]).to.deep.equal([['Paying'], ['shut first', 'open second']]);
    await payment.get('Paying')?.dispatch('finish', 1);
    expect([hsm.activeStates, log]).to.deep.equal([
      ['Closed'],
      ['shut second', 'Paying done as second, 0 left'],
    ]);
  });

  it("give an error to whoever waits, else to the parent's row, else to onError, and stay usable", async () => {
    const { hsm, a, log, errors, run } = await album();
    await failureOf(() => a.dispatch('run', fail));
    await run(() => a.sendEvent('run', fail));
    expect([log, errors]).to.deep.equal([['a ACTION_FAILED'], []]);
    hsm.machine.handlesErrors = false;
    await run(() => a.sendEvent('run', fail));
    expect([errors.length, a.status]).to.deep.equal([1, 'running']);
  });

  it('lose no error when they are stopped before the parent hears of it', async () => {
    const { a, uploads, log, errors, run } = await album();
    await run(() => (a.sendEvent('run', fail), void a.dispatch('chunk', 1), uploads.stop('a')));
    expect([log, errors.map(({ code }) => code)]).to.deep.equal([['shut a'], ['ACTION_FAILED']]);
  });

  it('are ticked with their parent, also by its policy', async () => {
    const { hsm, log, clock } = await album({ policy: periodic(10) });
    await hsm.tick();
    clock.advance(10);
    expect(log).to.deep.equal(['poll a', 'poll b', 'poll a', 'poll b']);
  });

  for (const [name, policy] of Object.entries({ immediate: immediate(), timeSliced: timeSliced(5) })) {
    it(`bounce messages under ${name} without growing the stack`, async () => {
      const hsm = await start(new Folder(1), { policy });
      hsm.sendEvent('down', 20_000);
      await hsm.settled();
      expect(hsm.machine.bounces).to.equal(20_000);
    });
  }

  it('may be 200 levels deep, and no more', async () => {
    const hsm = await start(new Folder(200));
    await hsm.dispatch('down', 2);
    expect(hsm.machine.bounces).to.equal(2);
    await hsm.stop();
    const errors: HsmError[] = [];
    await (
      await start(new Folder(201), { policy: immediate(), onError: (error) => errors.push(error) })
    ).settled();
    expect(errors.map(({ cause }) => (cause as HsmError).code)).to.deep.equal(['CHILD_LIMIT']);
  });

  it('may be as many as maxChildren', async () => {
    const { uploads } = await album({ maxChildren: 2 });
    expect(thrownBy(() => uploads.spawn('c', 'c')).code).to.equal('CHILD_LIMIT');
    uploads.stop('a');
    expect(uploads.spawn('c', 'c').status).to.equal('running');
  });

  it('work behind a deep proxy', async () => {
    const hsm = await start(reactive(new Album()) as Album, { clock: new ManualClock() });
    await hsm.dispatch('add', 'a');
    await hsm.machine.uploads.get('a')?.dispatch('chunk', 1);
    expect([...hsm.machine.log]).to.deep.equal(['open a', 'a at 1']);
  });

  it('may be of the very class that is being built', async () => {
    const Tree: new () => HsmDefinition & { branches: Children } = defineMachine()
      .states('Growing')
      .children(
        'branches',
        () => Tree,
        children(() => new Tree()),
      )
      .build();
    const { branches } = (await start(new Tree())).machine;
    expect(branches.spawn('a').machine).to.be.instanceOf(Tree);
  });

  it('work in the builder', async () => {
    const Built = defineMachine()
      .states('Open', 'Closed')
      .data(() => ({ log: [] as string[] }))
      .children(
        'uploads',
        Upload,
        children(function (this: { log: string[] }, name: string) {
          return new Upload(this.log, name);
        }),
      )
      .transitions((m) => [from(m.Open).onDone(m.uploads).to(m.Closed)])
      .build();
    const [one, other] = [await start(new Built()), await start(new Built())];
    await one.machine.uploads.spawn('a', 'a').dispatch('finish', 1);
    expect([one.activeStates, one.machine.log, other.machine.log]).to.deep.equal([
      ['Closed'],
      ['open a', 'shut a'],
      [],
    ]);
  });
});

describe('children under manual()', () => {
  it("wait for the parent's step or drain", () => {
    const hsm = started(new Album(), { clock: new ManualClock() });
    const { uploads, log } = hsm.machine;
    hsm.dispatch('add', 'a');
    for (const bytes of [1, 2, 3]) uploads.get('a')?.sendEvent('chunk', bytes);
    expect([hsm.step(), log.length, hsm.step(), log.at(-1)]).to.deep.equal([true, 1, true, 'a at 1']);
    hsm.drain();
    expect([log.at(-1), hsm.step()]).to.deep.equal(['a at 3', false]);
  });
});

describe('children on AsynchronousHsm', () => {
  async function album() {
    const errors: HsmError[] = [];
    const hsm = new AsynchronousHsm(new Album(), {
      clock: new ManualClock(),
      onError: (error) => errors.push(error),
    });
    await hsm.start();
    const [a, b] = ['a', 'b'].map((name) => hsm.machine.uploads.spawn(name, name));
    hsm.machine.log.length = 0;
    return { hsm, a, b, errors, log: hsm.machine.log };
  }

  it('hold up neither each other nor their parent, but settled and a stop wait for them', async () => {
    const { hsm, a, b, log } = await album();
    const slow = gate();
    a.sendEvent('run', () => slow.promise);
    b.sendEvent('chunk', 1);
    void hsm.settled().then(() => log.push('settled'));
    await flush();
    const stopped = hsm.stop();
    await flush();
    expect(log.splice(0)).to.deep.equal(['b at 1', 'shut b']);
    slow.open();
    await stopped;
    await flush();
    expect(log).to.deep.equal(['shut a', 'leave', 'settled']);
  });

  it("may be awaited by their parent's action", async () => {
    const { hsm, a, log } = await album();
    await hsm.dispatch(
      'run',
      async () => (a.sendEvent('chunk', 1), await a.settled(), await a.dispatch('chunk', 2)),
    );
    expect(log).to.deep.equal(['a at 1', 'a at 2']);
  });

  it('do not hang by awaiting a parent that waits for them', async () => {
    const [one, two] = [await album(), await album()];
    one.a.sendEvent('run', () => one.hsm.settled());
    two.a.sendEvent('run', () => sleep(1).then(() => two.hsm.dispatch('add', 'c')));
    await flush();
    await Promise.all([one.hsm.settled(), two.hsm.stop().catch((error: HsmError) => two.errors.push(error))]);
    expect(one.log).to.deep.equal(['a ACTION_FAILED']);
    expect(two.errors.map(({ cause }) => (cause as HsmError).code)).to.deep.equal(['DEADLOCK']);
  });
});

describe('the definition of children', () => {
  it('is in the chart', () => {
    const chart = chartOf(Album);
    expect(chart.children).to.deep.equal([
      { id: 'uploads', machine: 'Upload', ownedBy: ['Open'], runBy: [] },
      { id: 'payment', machine: 'Upload', ownedBy: [], runBy: ['Paying'] },
    ]);
    expect(chart.rows.at(-1)?.triggers).to.deep.equal([
      { kind: 'done', name: 'done payment', fromChild: true },
    ]);
  });

  it('has its faults listed', () => {
    @Transitions((m) => [
      from(m.A).on((m.uploads as never as typeof m.uploads & { progres: never }).progres),
      within(m.A)
        .defer(m.uploads.progress)
        .owns(m.A as never),
    ])
    class Faulty extends HsmDefinition {
      @State A!: State;
      @Children(Upload) uploads = children(() => new Upload([], ''));
      @Children(undefined as never) later = children(() => new Upload([], ''));
    }
    const { message } = thrownBy(() => chartOf(Faulty));
    for (const part of [
      'no event progres. Did you mean "progress"',
      'belongs to children',
      'owns() takes',
      '() => TheClass',
    ])
      expect(message).to.contain(part);
  });

  it("is refused at the mounting without a set, or with a fault in a child's class", () => {
    class Empty extends HsmDefinition {}
    class Setless extends Album {
      @Children(Upload) more!: Children<Upload>;
    }
    class Parent extends Album {
      @Children(Empty) more = children(() => new Empty());
    }
    expect(thrownBy(() => started(new Setless())).message).to.contain('Setless.more must hold a set');
    expect(thrownBy(() => started(new Parent())).message).to.contain('Empty is not a valid machine');
  });
});
