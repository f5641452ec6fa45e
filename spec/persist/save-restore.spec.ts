import { deepStrictEqual } from 'node:assert';
import { stringify } from 'devalue';
import { expect } from 'chai';
import { AsynchronousHsm, HsmError, SingleThreadedHsm, from, immediate, within } from 'hsmith';
import { restore, save, type SavedMachine, type Snapshot } from 'hsmith/persist';
import { ManualClock } from 'hsmith/testing';
import { flush, gate, machine, recorder, started, thrownBy } from '../support/index.js';
import { Shipment, everyKind } from './fixtures/shipment.js';

function onHold() {
  const hsm = started(new Shipment(), { clock: new ManualClock() });
  hsm.dispatch('hold', { since: new Date(5) });
  return hsm;
}

function throughJson(extra: unknown): unknown {
  const hsm = started(Object.assign(new Shipment(), { extra }));
  const next = new SingleThreadedHsm(new Shipment());
  restore(next, JSON.stringify(save(hsm)));
  return next.machine.extra;
}

const nested = (depth: number): unknown => Array.from({ length: depth }).reduce((inner) => [inner], 0);

describe('save', () => {
  it('gives plain JSON that later changes do not reach', () => {
    const hsm = onHold();
    const snapshot = save(hsm);
    const copy: unknown = JSON.parse(JSON.stringify(snapshot));
    hsm.dispatch('remark', 1);
    deepStrictEqual(snapshot, copy);
  });

  it('keeps every kind of value, undefined and cycles included', () => {
    deepStrictEqual(throughJson(everyKind()), everyKind());
    expect(throughJson(undefined)).to.equal(undefined);
    deepStrictEqual(throughJson(nested(200)), nested(200));
    const ring: unknown[] = [];
    ring.push(ring);
    const back = throughJson(ring) as unknown[];
    expect(back[0]).to.equal(back);
  });

  it('keeps what two fields share as one object', () => {
    const hsm = started(new Shipment());
    hsm.machine.extra = hsm.machine.Warehouse.shelves;
    const next = new SingleThreadedHsm(new Shipment());
    restore(next, save(hsm));
    expect(next.machine.extra).to.equal(next.machine.Warehouse.shelves);
  });

  it('keeps of an error what can be kept', () => {
    const cause = Object.assign(new TypeError('inner'), { retry: () => 0, status: 503 });
    const error = new HsmError('ACTION_FAILED', 'outer', { cause });
    const back = throughJson(Object.assign(error, { self: error })) as HsmError;
    expect(back)
      .to.be.instanceOf(HsmError)
      .and.include({ code: 'ACTION_FAILED', message: 'outer', self: back });
    expect(back.cause)
      .to.be.instanceOf(TypeError)
      .and.include({ status: 503 })
      .and.not.have.property('retry');
  });

  it('leaves out any part of an error that would fail the whole snapshot', () => {
    const consumed = { enumerable: true, get: (): never => expect.fail('already read') };
    const error = Object.assign(Object.defineProperty(new Error('unavailable'), 'body', consumed), {
      status: 503,
      // As those of node:http2 are.
      headers: { server: 'x', [Symbol('sensitiveHeaders')]: [] },
      response: Object.defineProperty({}, 'body', consumed),
    });
    expect(throughJson(error))
      .to.include({ message: 'unavailable', status: 503 })
      .and.have.all.keys('status');
  });

  it('keeps none of the pool behind a Buffer', () => {
    expect(save(started(Object.assign(new Shipment(), { extra: Buffer.from('a') }))).data.length).to.be.below(
      300,
    );
  });

  class Registry extends Map {}
  const unsaveable: [unknown, string][] = [
    [() => 0, 'it is a function'],
    [{ list: [1, Symbol('s')] }, 'its .list[1] is a symbol'],
    [new Map([['at', new ManualClock()]]), 'its .at is an instance of ManualClock'],
    [new Registry(), 'it is an instance of Registry'],
    [Promise.resolve(), 'it is an instance of Promise'],
    [{ list: [{ [Symbol('s')]: 1 }] }, 'its .list[0] has a symbol as a key'],
    [/(?<id>\d+)/.exec('7'), 'it is an instance of Array with the extra property index'],
    [Object.assign([], { '-1': 1 }), 'the extra property -1'],
    [Object.assign(new Map(), { total: 1 }), 'it is an instance of Map with the extra property total'],
    [{ at: Object.assign(new Date(0), { zone: 'Z' }) }, 'its .at is an instance of Date with the extra'],
    [JSON.parse('{"__proto__":1}'), '__proto__'],
    [nested(201), 'nested more than 200 deep'],
  ];
  for (const [extra, words] of unsaveable) {
    it(`names the field when ${words}`, () => {
      const error = thrownBy(() => throughJson(extra));
      expect(error).to.include({ code: 'UNSAVEABLE_VALUE', member: 'extra' });
      expect(error.message).to.include('The field extra').and.include(words);
    });
  }

  it('names the event whose payload cannot be kept', () => {
    const hsm = onHold();
    hsm.sendEvent('remark', () => 0);
    expect(thrownBy(() => save(hsm))).to.include({ code: 'UNSAVEABLE_VALUE', event: 'remark' });
  });

  it('refuses a snapshot over the limit', () => {
    expect(thrownBy(() => save(onHold(), { maxSize: 100 })).code).to.equal('SNAPSHOT_TOO_LARGE');
  });

  it('is refused in the middle of a step, and allowed in a subscriber', async () => {
    const { promise, open } = gate();
    const hsm = new AsynchronousHsm(
      machine('A B go', (m) => [
        from(m.A)
          .on(m.go)
          .do(() => promise)
          .to(m.B),
      ]),
    );
    const seen: string[][] = [];
    await hsm.start();
    hsm.subscribe(() => seen.push(save(hsm).active));
    const going = hsm.dispatch('go');
    expect(thrownBy(() => save(hsm)).code).to.equal('MID_STEP');
    open();
    await going;
    expect(seen).to.deep.equal([['B']]);
  });

  it('keeps the calls that an action queued', () => {
    const make = (act = () => {}) => machine('A B C go', (m) => [from(m.A).on(m.go).do(act).to(m.B)]);
    const hsm: SingleThreadedHsm = started(make(() => hsm.forceState('C')));
    const snapshots: Snapshot[] = [];
    hsm.subscribe(() => snapshots.push(save(hsm)));
    hsm.dispatch('go');
    const next = new SingleThreadedHsm(make());
    restore(next, snapshots[0]);
    expect(next.activeStates).to.deep.equal(['B']);
    next.drain();
    expect(next.activeStates).to.deep.equal(['C']);
  });

  const restarts: Record<string, (hsm: SingleThreadedHsm) => void> = {
    'a stop and a start': (hsm) => (hsm.stop(), hsm.start()),
    'forcing the whole machine': (hsm) => hsm.forceState(hsm.machine),
  };
  for (const [what, restart] of Object.entries(restarts)) {
    it(`keeps a restart that an action queued by ${what}`, async () => {
      const make = (act = () => {}) => machine('A B go', (m) => [from(m.A).on(m.go).do(act).to(m.B)]);
      const hsm: SingleThreadedHsm = started(make(() => restart(hsm)));
      const snapshots: Snapshot[] = [];
      hsm.subscribe(() => snapshots.push(save(hsm)));
      hsm.dispatch('go');
      expect(snapshots[0].active).to.deep.equal(['B']);
      for (const snapshot of snapshots) {
        const next = new SingleThreadedHsm(make());
        restore(next, snapshot);
        next.drain();
        expect(await Promise.race([next.waitFor('A').then(() => 'there'), flush()])).to.equal('there');
      }
    });
  }

  it('refuses a machine from another notation, and what is no executor', () => {
    const hsm = started(machine('A'));
    const snapshot = save(hsm);
    hsm.stop();
    hsm.chart.hooks = {} as never;
    expect(thrownBy(() => save(hsm)).code).to.equal('NOT_PERSISTABLE');
    expect(thrownBy(() => restore(hsm, snapshot)).code).to.equal('NOT_PERSISTABLE');
    expect(thrownBy(() => save(new Shipment() as never)).code).to.equal('INVALID_ARGUMENT');
  });
});

describe('restore', () => {
  it('fires overdue timers once, in order of deadline, and keeps beats on their grid', () => {
    const { log, say } = recorder();
    const make = () =>
      machine('A go', (m) => [
        from(m.A).after(300).do(say('late')),
        from(m.A).after(100).do(say('soon')),
        from(m.A).after(1000).do(say('now')),
        within(m.A).every(150, say('beat')),
        from(m.A).on(m.go).do(say('go')),
      ]);
    const clock = new ManualClock(1000);
    const hsm = new SingleThreadedHsm(make(), { clock });
    hsm.sendEvent('go');
    restore(hsm, save(started(make(), { clock: new ManualClock() })));
    hsm.drain();
    expect(log).to.deep.equal(['soon', 'beat', 'late', 'now', 'go']);
    expect(save(hsm).timers.map(({ due }) => due)).to.deep.equal([1050, null, null, null]);
  });

  it('keeps the order of timers with one deadline', () => {
    const { log, say } = recorder();
    const make = () =>
      machine('A', (m) => [within(m.A).every(10, say('beat')), from(m.A).after(20).do(say('once'))]);
    const [before, after] = [new ManualClock(), new ManualClock(15)];
    const hsm = started(make(), { clock: before, policy: immediate() });
    before.advance(15);
    restore(new SingleThreadedHsm(make(), { clock: after, policy: immediate() }), save(hsm));
    before.advance(5);
    after.advance(5);
    expect(log).to.deep.equal(['beat', 'once', 'beat', 'once', 'beat']);
  });

  it('tells listeners and waiters, and runs by itself on AsynchronousHsm', async () => {
    const hsm = new AsynchronousHsm(new Shipment(), { clock: new ManualClock(5000) });
    const waiting = hsm.waitFor('OnHold');
    restore(hsm, save(onHold()));
    await waiting;
    await hsm.settled();
    expect([hsm.status, hsm.machine.reminders, hsm.machine.entries]).to.deep.equal(['done', 1, 0]);
  });

  it('lets no queue limit lose a saved event', () => {
    const hsm = onHold();
    for (const note of [1, 2, 3]) hsm.sendEvent('remark', note);
    const next = new SingleThreadedHsm(new Shipment(), { clock: new ManualClock(), maxQueueLength: 1 });
    restore(next, save(hsm));
    next.drain();
    expect(next.machine.notes).to.deep.equal([1, 2, 3]);
  });

  it('is refused while running, and works after a stop', () => {
    const hsm = onHold();
    const snapshot = save(hsm);
    expect(thrownBy(() => restore(hsm, snapshot)).code).to.equal('ALREADY_RUNNING');
    hsm.stop();
    restore(hsm, snapshot);
    expect(save(hsm)).to.deep.equal(snapshot);
  });

  const good = save(onHold());
  const data = (parts: object) => ({
    ...good,
    data: stringify({ fields: {}, activities: [], held: [], queue: [], ...parts }),
  });
  const withField = (encoded: string) => ({
    ...good,
    data: `[{"fields":1,"activities":2,"held":2,"queue":2},${encoded}]`,
  });
  const refused: [string, unknown, string, string][] = [
    [
      'an unknown state',
      { ...good, active: ['Reviews', 'Reminding'] },
      'SNAPSHOT_MISMATCH',
      'Did you mean "Review"',
    ],
    [
      'a missing region',
      { ...good, active: ['Review'] },
      'SNAPSHOT_MISMATCH',
      'nothing is active in Reminding',
    ],
    [
      'a state that is no leaf',
      { ...good, active: ['Warehouse'] },
      'SNAPSHOT_MISMATCH',
      'nothing is active in Warehouse',
    ],
    [
      'rival states',
      { ...good, active: [...good.active, 'Cancelled'] },
      'SNAPSHOT_MISMATCH',
      'OnHold and Cancelled',
    ],
    ['no state', { ...good, active: [] }, 'SNAPSHOT_MISMATCH', 'nothing is active'],
    ['a false end', { ...good, status: 'done' }, 'SNAPSHOT_MISMATCH', 'not its end'],
    ['a stopped machine with states', { ...good, status: 'stopped' }, 'SNAPSHOT_MISMATCH', 'is stopped'],
    [
      'a stray history',
      { ...good, history: { Warehouse: ['Review'] } },
      'SNAPSHOT_MISMATCH',
      'not inside Warehouse',
    ],
    ['an undeclared field', data({ fields: { reminders: 9, entries: 5 } }), 'SNAPSHOT_MISMATCH', '"entries"'],
    ['a method as a field', data({ fields: { constructor: 5 } }), 'SNAPSHOT_MISMATCH', '"constructor"'],
    ['a path to a prototype', data({ fields: { '__proto__.x': 5 } }), 'SNAPSHOT_MISMATCH', '"__proto__.x"'],
    ['a prototype', withField('{"__proto__":2},[]'), 'INVALID_SNAPSHOT', '__proto__'],
    [
      'an unknown event',
      data({ queue: [{ kind: 'event', name: 'remarks' }] }),
      'SNAPSHOT_MISMATCH',
      '"remarks"',
    ],
    ['an unknown call', data({ queue: [{ kind: 'toString' }] }), 'INVALID_SNAPSHOT', 'queue.0.kind'],
    ['deep nesting', data({ fields: { extra: nested(201) } }), 'INVALID_SNAPSHOT', 'nested more than 200'],
    [
      'bottomless nesting',
      withField(`{"extra":3},[],${Array.from({ length: 50_000 }, (_, at) => `[${at + 4}]`).join()},0`),
      'INVALID_SNAPSHOT',
      'nested more than 200',
    ],
    ['a newer format', { format: 3 }, 'NEWER_SNAPSHOT', 'Upgrade hsmith'],
    [
      "another machine's",
      save(started(machine('Review Published'))),
      'WRONG_MACHINE',
      'Shipment has no Published',
    ],
    ['a huge one', { ...good, data: ' '.repeat(16_000_000) }, 'SNAPSHOT_TOO_LARGE', 'maxSize'],
    ['cut data', { ...good, data: good.data.slice(0, -9) }, 'INVALID_SNAPSHOT', 'cannot be decoded'],
    [
      'a deadline as text',
      { ...good, timers: [{ ...good.timers[0], due: '400' }] },
      'INVALID_SNAPSHOT',
      'timers.0.due',
    ],
    ['nothing', undefined, 'INVALID_SNAPSHOT', 'not an object'],
    ['bytes that are no text', Buffer.from([0x7b, 0xc3]), 'INVALID_SNAPSHOT', 'not valid UTF-8'],
    ...Object.keys(good).map((key): [string, unknown, string, string] => [
      `one without ${key}`,
      { ...good, [key]: undefined },
      'INVALID_SNAPSHOT',
      key,
    ]),
  ];
  for (const [what, snapshot, code, words] of refused) {
    it(`refuses ${what}, and leaves the executor untouched`, async () => {
      const clock = new ManualClock();
      const hsm = new AsynchronousHsm(new Shipment(), { clock });
      const before = save(hsm);
      const error = thrownBy(() => restore(hsm, snapshot as Snapshot));
      expect(error.code, error.message).to.equal(code);
      expect(error.message).to.include(words);
      await flush();
      expect([save(hsm), clock.pending, hsm.machine.assessed]).to.deep.equal([before, 0, []]);
      await hsm.start();
      expect(hsm.activeStates).to.deep.equal(['Warehouse.Picking']);
    });
  }

  it('refuses the JSON cut at any point, and reads it after a byte-order mark', () => {
    const json = JSON.stringify(good);
    const hsm = new SingleThreadedHsm(new Shipment(), { clock: new ManualClock() });
    for (let end = 0; end < json.length; end++)
      expect(thrownBy(() => restore(hsm, json.slice(0, end))).code).to.equal('INVALID_SNAPSHOT');
    restore(hsm, `\uFEFF${json}\r\n`);
    expect(hsm.isIn('OnHold')).to.be.true;
  });

  it('puts the fields back if the policy fails to attach', () => {
    const policy = { attach: (): never => expect.fail('no scheduler') };
    const hsm = new SingleThreadedHsm(new Shipment(), { policy });
    const migrate = (saved: SavedMachine) => void (saved.fields.reminders = 9);
    expect(() => restore(hsm, good, { migrate })).to.throw('no scheduler');
    expect([hsm.status, hsm.machine.reminders]).to.deep.equal(['idle', 0]);
  });
});
