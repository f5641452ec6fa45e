import { expect } from 'chai';
import { HsmError, defineMachine, from, within, type Self } from 'hsmith';
import { perform } from '../../lib/durable/activities.js';
import { inspect } from '../../lib/durable/inspect.js';
import { handle } from '../../lib/durable/messages.js';
import type { Options } from '../../lib/durable/options.js';
import { failedSave, nextAttemptAt } from '../../lib/durable/retries.js';
import type { Stored } from '../../lib/durable/stored.js';
import { failureOf, flush, gate, machine } from '../support/index.js';
import { Probe, witnessed, type Work } from './probe.js';

const HOUR = 3_600_000;
const options: Options = { name: 'Probe', create: (key) => new Probe(key) };
const dispatch = (own: Options, before: Stored | null, request: unknown) =>
  handle(own, 'k', before, { kind: 'event', request }, true);
const started = async (own: Options) => (await handle(own, 'k', null, { kind: 'start' }, true)).stored;
const conclude = (own: Options, before: Stored, id: number, ending: string | null) =>
  handle(own, 'k', before, { kind: 'result', id, ending }, false);
const send = (before: Stored | null, event: string, payload?: unknown) =>
  dispatch(options, before, { event, payload });
const after = async (before: Stored | null, event: string, payload?: unknown) =>
  (await send(before, event, payload)).stored;
const fieldsOf = (stored: Stored) =>
  inspect(options, 'k', stored).fields as unknown as Pick<Probe, 'notes' | 'progress'>;
const woken = async (before: Stored) =>
  (await handle(options, 'k', before, { kind: 'wake', at: before.wakeAt! }, false)).stored;

const ending = async (stored: Stored, own = options) =>
  (await perform(own, 'k', stored, stored.running[0], new AbortController().signal))!;
const concluded = async (stored: Stored, id: number, text: string | null) =>
  (await conclude(options, stored, id, text)).stored;

describe('a message for a stored machine', () => {
  it('starts a new key, and says whether the event was taken', async () => {
    const { reply, stored } = await send(null, 'end');
    expect(reply).to.deep.equal({ taken: true, status: 'done', activeStates: ['Ended'] });
    expect((await send(stored, 'rest')).reply).to.deep.equal({ ...reply, taken: false });
  });

  it('stores what a failed action left, and tells the caller', async () => {
    const { stored, failure } = await send(null, 'crash', 'first');
    expect(failure).to.match(/^ACTION_FAILED: .*out of order/);
    expect(fieldsOf(stored).notes).to.deep.equal(['first']);
  });

  const malformed = [
    undefined,
    null,
    'note',
    [],
    {},
    { event: 1 },
    { event: 'note', data: 1 },
    { event: 'note', encoded: '[' },
    { event: 'note', encoded: '[1]', payload: 1 },
    JSON.parse('{"event":"note","payload":{"__proto__":1}}'),
  ] as unknown[];
  for (const request of malformed) {
    it(`refuses ${JSON.stringify(request)}`, async () => {
      expect((await failureOf(() => dispatch(options, null, request))).code).to.equal('INVALID_REQUEST');
    });
  }

  it("refuses the engine's own events before it starts anything", async () => {
    let entries = 0;
    const create = () =>
      machine('A', (m) => [
        within(m.A)
          .onEntry(() => void entries++)
          .run(function labour() {
            return flush();
          }),
        from(m.A).after(5).to(m.A),
      ]);
    for (const event of ['after 5', 'resolved labour', 'tick', 'stop', 'constructor']) {
      const { code } = await failureOf(() => dispatch({ name: 'Test', create }, null, { event }));
      expect([code, entries]).to.deep.equal(['UNKNOWN_EVENT', 0]);
    }
  });

  it('fires a time-out when woken, though its own clock is behind', async () => {
    const stored = await woken(await after(null, 'wait', HOUR));
    expect([fieldsOf(stored).notes, stored.wakeAt]).to.deep.equal([['time'], null]);
  });

  it('asks for no call beyond a year, and for none for a timer without end', async () => {
    expect((await after(null, 'wait', 1e30)).wakeAt).to.be.at.most(Date.now() + 365 * 24 * HOUR);
    expect((await after(null, 'wait', Infinity)).wakeAt).to.equal(null);
  });

  it("keeps an activity's number until its state is entered again, and then ignores the old result", async () => {
    const first = await after(null, 'work', 'quick');
    expect((await after(first, 'note', 1)).running)
      .to.deep.equal(first.running)
      .and.have.length(1);
    const second = await after(first, 'work', 'quick');
    const stored = await concluded(second, first.running[0], await ending(first));
    expect([stored.running, fieldsOf(stored).notes]).to.deep.equal([second.running, []]);
  });

  const worked = async (work: Work) => {
    const first = await after(null, 'work', work);
    return fieldsOf(
      await concluded(await after(first, 'note', 'meanwhile'), first.running[0], await ending(first)),
    );
  };

  it('brings back the result of an activity, with the fields it set and the events it sent', async () => {
    expect(await worked('meddle')).to.deep.equal({
      notes: ['meanwhile', 'sent', new Set(['meddle'])],
      progress: 100,
    });
  });

  it('makes a rejection of an error, and of a result that cannot be kept', async () => {
    expect((await worked('fail')).notes[1]).to.be.instanceOf(RangeError);
    expect((await worked('unsaveable')).notes[1])
      .to.be.instanceOf(HsmError)
      .and.include({ code: 'UNSAVEABLE_VALUE' });
  });

  it('runs an activity again, rather than let it write the fields of an older version', async () => {
    const newer: Options = {
      ...options,
      migrate: { 2: ({ fields }) => void (fields.progress = (fields.progress as number) / 100) },
    };
    const across = async (work: Work) => {
      const first = await after(null, 'work', work);
      const { stored } = await conclude(newer, first, first.running[0], await ending(first));
      expect(stored.running).to.not.include(first.running[0]);
      return [stored.running.length, inspect(newer, 'k', stored).fields];
    };
    expect(await across('meddle')).to.deep.equal([1, { notes: [], progress: 0 }]);
    expect(await across('quick')).to.deep.equal([0, { notes: [new Set(['quick'])], progress: 0 }]);
  });

  it('runs the right one again, of two activities with one name', async () => {
    const fill = (word: string) =>
      function (this: Self<{ word: string }>) {
        this.word = word;
        return Promise.resolve();
      };
    const Twins = defineMachine('Twins')
      .states('A')
      .data(() => ({ word: '' }))
      .persist('word')
      .transitions((m) => [within(m.A).run(fill('first')).run(fill('second'))])
      .build();
    const older: Options = { name: 'Twins', create: () => new Twins() };
    const newer: Options = { ...older, migrate: { 2: () => {} } };
    const finish = async (began: Options, before: Stored) => {
      const [id] = before.running;
      const text = (await perform(began, 'k', before, id, new AbortController().signal))!;
      return (await conclude(newer, before, id, text)).stored;
    };
    const repeating = await finish(older, await started(older));
    expect(inspect(newer, 'k', await finish(newer, repeating)).fields).to.deep.equal({
      word: 'first',
    });
  });

  it('either stores the step of an event that an action sends later, or reports that it came too late', async () => {
    const fates = new Set<string>();
    for (let turns = 0; turns < 24; turns++) {
      const log: string[] = [];
      const over = gate();
      function ask(this: Self<object>) {
        void (async () => {
          for (let turn = 0; turn < turns; turn++) await Promise.resolve();
          this.hsm.sendEvent('answer');
          over.open();
        })();
      }
      const create = () =>
        machine('A B C go answer', (m) => [
          from(m.A).on(m.go).do(ask).to(m.B),
          from(m.B)
            .on(m.answer)
            .do(() => (log.push('ran'), flush().then(() => {})))
            .to(m.C),
        ]);
      const onError = ({ code, event }: HsmError) => log.push(`${code} ${event}`);
      const { snapshot } = (await dispatch({ name: 'Test', create, onError }, null, { event: 'go' })).stored;
      await over.promise.then(flush);
      expect(snapshot.data).to.not.include('answer');
      fates.add([...snapshot.active, ...log].join());
    }
    expect([...fates]).to.deep.equal(['C,ran', 'B,ENDED answer']);
  });

  it('reports an event that an activity sends after its end', async () => {
    const later = gate();
    const errors: string[] = [];
    function listen(this: Self<object>) {
      void later.promise.then(() => this.hsm.sendEvent('heard'));
      return Promise.resolve();
    }
    const own: Options = {
      name: 'Test',
      create: () => machine('A heard', (m) => [within(m.A).run(listen)]),
      onError: ({ code, event }) => errors.push(`${code} ${event}`),
    };
    const stored = await started(own);
    await perform(own, 'k', stored, stored.running[0], new AbortController().signal);
    later.open();
    await flush();
    expect(errors).to.deep.equal(['ENDED heard']);
  });

  it('aborts and rejects an activity that outlasts its time', async () => {
    const first = await after(null, 'work', 'hang');
    const stored = await concluded(
      first,
      first.running[0],
      await ending(first, { ...options, activityTimeout: 5 }),
    );
    expect(fieldsOf(stored).notes[0]).to.include({ code: 'TIMEOUT', member: 'labour' });
    expect(witnessed.get('k')!.at(-1)).to.equal('aborted');
  });

  it('fails an action that outlasts its time', async () => {
    const { failure } = await dispatch({ ...options, actionTimeout: 5 }, null, {
      event: 'dawdle',
      payload: 200,
    });
    expect(failure).to.match(/^ACTION_FAILED: .*actionTimeout of 5 ms/);
  });

  it('starts an activity again that the code which was to run it lacks', async () => {
    const first = await after(null, 'work', 'quick');
    const { running } = await concluded(first, first.running[0], null);
    expect(running).to.have.length(1).and.not.to.include(first.running[0]);
  });

  it('migrates once', async () => {
    const newer: Options = {
      ...options,
      migrate: { 2: ({ fields }) => void (fields.progress = (fields.progress as number) + 1) },
    };
    let stored = await after(null, 'rest');
    for (const event of ['rest', 'rest']) ({ stored } = await dispatch(newer, stored, { event }));
    expect(inspect(newer, 'k', stored).fields).to.include({ progress: 1 });
  });
});

describe('the retries of a message that waits for a fix', () => {
  const times = (error: HsmError, count: number) => {
    const list = [0];
    while (list.length <= count) list.push(nextAttemptAt(error, 0, list.at(-1)!));
    return list.slice(1).map((time) => time / 1000);
  };

  it('come after doubling waits, which are long if each runs actions', () => {
    expect(times(new HsmError('X', ''), 10)).to.deep.equal([1, 2, 4, 8, 16, 32, 64, 120, 180, 240]);
    expect(times(failedSave(new HsmError('X', '')), 3)).to.deep.equal([60, 120, 240]);
  });

  it('are not multiplied by attempts in between', () => {
    expect([4000, 5000, 7999].map((now) => nextAttemptAt(new HsmError('X', ''), 0, now))).to.deep.equal([
      8000, 8000, 8000,
    ]);
  });
});
