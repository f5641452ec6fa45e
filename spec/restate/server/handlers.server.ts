import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { MachineClient } from 'hsmith/restate';
import { INGRESS } from '../../../samples/durable-orders/processes.js';
import { until } from '../../../samples/durable-orders/until.js';
import { failureOf } from '../../support/index.js';
import type { Probe } from '../../durable/probe.js';
import { ingress, operate, post, withRestate } from './support.js';

const probe = (key: string) => new MachineClient<Probe>(ingress, 'Probe', key);
const notesOf = async (key: string) => (await probe(key).state()).fields.notes!;
const noted = (key: string, count: number) =>
  until(`${count} notes`, () => notesOf(key).then((notes) => notes.length >= count && notes), 30_000);
const witnessed = (key: string, what: string) =>
  until(
    `an activity that ${what}`,
    async () =>
      (await ingress.call<string, string[]>({ service: 'Witness', handler: 'of', parameter: key })).join() ===
      what,
    30_000,
  );

describe('a machine on a Restate server', () => {
  const processes = withRestate();

  it('keeps one machine for each key, and its values as they were', async () => {
    const value = new Map([[1n, new Date(7)]]);
    const key = 'a/b ü?';
    expect(await probe(key).dispatch('note', value)).to.deep.equal({
      taken: true,
      status: 'running',
      activeStates: ['Resting'],
    });
    deepStrictEqual(await notesOf(key), [value]);
    expect(await probe('untouched').state()).to.deep.include({ status: 'idle', activeStates: [] });
  });

  it('takes events as plain JSON, one-way, and from other services', async () => {
    expect(
      (await post(`${INGRESS}/Probe/ways/dispatch`, '{"event":"note","payload":"plain"}')).status,
    ).to.equal(200);
    await ingress.call({ service: 'Witness', handler: 'relay', parameter: 'ways' });
    await probe('ways').sendEvent('note', 'one-way');
    expect(await noted('ways', 3)).to.deep.equal(['plain', 'relayed', 'one-way']);
  });

  it('starts a key once, and never again after its end', async () => {
    expect(await probe('life').start()).to.deep.equal({ status: 'running', activeStates: ['Resting'] });
    await probe('life').dispatch('end');
    expect(await probe('life').start()).to.deep.equal({ status: 'done', activeStates: ['Ended'] });
  });

  it('applies requests with one idempotency key once', async () => {
    const once = probe('once').with({ idempotencyKey: 'a' });
    await Promise.all([once.dispatch('note', 1), once.dispatch('note', 1), once.sendEvent('note', 1)]);
    await probe('once').dispatch('note', 2);
    expect(await notesOf('once')).to.deep.equal([1, 2]);
  });

  it('refuses a bad request for good, and stores nothing', async () => {
    for (const body of ['{"event":"nap"}', '{"event":"after delay"}', '{"event":', '[]', 'null', ''])
      expect((await post(`${INGRESS}/Probe/bad/dispatch`, body)).status, body).to.equal(400);
    const error = await failureOf(() => probe('bad').dispatch('notes' as 'rest'));
    expect([error.code, error.message]).to.deep.equal([
      'UNKNOWN_EVENT',
      'Probe has no event "notes". Did you mean "note"?',
    ]);
    expect((await probe('bad').state()).status).to.equal('idle');
  });

  it('stores the step of a failed action, but not one that cannot be saved', async () => {
    expect((await failureOf(() => probe('fail').dispatch('crash', 'kept'))).code).to.equal('ACTION_FAILED');
    expect((await failureOf(() => probe('fail').dispatch('spoil'))).code).to.equal('UNSAVEABLE_VALUE');
    expect(await notesOf('fail')).to.deep.equal(['kept']);
  });

  it('lets no caller send a time-out or a result', async () => {
    for (const handler of ['wake', 'perform', 'conclude', 'wake/send', 'conclude/send']) {
      const { status, text } = await post(`${INGRESS}/Probe/private/${handler}`, '1');
      expect([status, /not public/.test(text)], text).to.deep.equal([400, true]);
    }
  });

  it('fires time-outs and beats, but not the time-out of a state entered again', async () => {
    await probe('stale').dispatch('wait', 3000);
    await probe('stale').dispatch('wait', 3_600_000);
    const before = await notesOf('stale');
    await probe('timer').dispatch('wait', 4000);
    await probe('beats').dispatch('beat');
    await noted('beats', 3);
    await probe('beats').dispatch('rest');
    expect(await noted('timer', 1)).to.deep.equal(['time']);
    await probe('stale').dispatch('note', 'later');
    expect(await notesOf('stale')).to.deep.equal([...before, 'later']);
  });

  it('runs activities to their results and errors', async () => {
    await probe('result').dispatch('work', 'meddle');
    await probe('error').dispatch('work', 'fail');
    expect(await noted('result', 2)).to.deep.equal(['sent', new Set(['meddle'])]);
    expect((await noted('error', 1))[0]).to.be.instanceOf(RangeError);
  });

  it('takes events during an activity, and aborts it when its state is left', async () => {
    await probe('busy').dispatch('work', 'hang');
    await witnessed('busy', 'began');
    expect(await probe('busy').dispatch('note', 'meanwhile')).to.deep.include({ activeStates: ['Working'] });
    await probe('busy').dispatch('rest');
    await witnessed('busy', 'began,aborted');
    await probe('busy').dispatch('work', 'quick');
    expect(await noted('busy', 2)).to.deep.equal(['meanwhile', new Set(['quick'])]);
  });

  it('rejects an activity that an operator cancels', async () => {
    await probe('cancelled').dispatch('work', 'hang');
    await witnessed('cancelled', 'began');
    await operate('cancel', 'Probe/cancelled/perform');
    expect(String((await noted('cancelled', 1))[0])).to.match(/cancel/i);
  });

  it('runs an activity again if the service dies during it', async () => {
    await probe('again').dispatch('work', 'hang');
    await witnessed('again', 'began');
    await processes.kill('service');
    processes.start('service');
    await witnessed('again', 'began');
  });
});
