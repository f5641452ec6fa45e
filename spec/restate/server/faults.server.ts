// Bad deployments, operators and limits. Each test serves an object of its own, from this process.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import * as restate from '@restatedev/restate-sdk';
import { connect } from '@restatedev/restate-sdk-clients';
import { MachineClient, machineObject, type MachineObjectOptions } from 'hsmith/restate';
import { INGRESS } from '../../../samples/durable-orders/processes.js';
import { until } from '../../../samples/durable-orders/until.js';
import { Probe, hold, witnessed } from '../../durable/probe.js';
import { failureOf } from '../../support/index.js';
import { deploy, ingress, operate, post, query, withRestate } from './support.js';

const range = (count: number) => Array.from({ length: count }, (_, index) => index);

describe('a machine on a Restate server, when things go wrong', () => {
  withRestate();
  let [name, count, errors] = ['', 0, [] as string[]];
  beforeEach(() => void ([name, errors] = [`Probe${++count}`, []]));

  async function serve(
    options: Partial<MachineObjectOptions<Probe>> = {},
    { http1 = false, isMended = false } = {},
  ) {
    const [own, prefix] = [errors, name];
    const create = (key: string) => new Probe(prefix + key, isMended);
    const onError = ({ code }: { code: string }, key: string) => own.push(`${key} ${code}`);
    const object = machineObject(restate, { name, create, onError, ...options });
    await deploy(object, { http1 });
    await until(
      'the ingress to know it',
      async () => (await post(`${INGRESS}/${name}/none/state`, '')).status !== 404,
    );
    return object;
  }
  const probe = (key: string) => new MachineClient<Probe>(ingress, name, key);
  const noted = (key: string, length: number, client = probe(key)) =>
    until(`${length} notes`, async () => {
      const { notes } = (await client.state()).fields;
      return notes!.length >= length && notes;
    });
  const seen = (key: string) => witnessed.get(name + key);
  const witnesses = (key: string, what: string) => until(what, () => seen(key)?.join() === what);
  const told = (error: string) => until(error, () => errors.includes(error));
  const refusedWith = (code: string) =>
    until(code, async () => (await failureOf(() => probe('k').state())).code === code);

  it('keeps the events that a deployment without migrate cannot run, and runs them in order after the fix', async () => {
    await serve();
    await probe('k').dispatch('note', 'before');
    await serve({ version: 2 });
    await refusedWith('MIGRATION_FAILED');
    for (const n of range(10)) await probe('k').sendEvent('note', n);
    const { code, message } = await failureOf(() => probe('k').dispatch('note', 'refused'));
    expect([code, message.includes('waits for a fix')]).to.deep.equal(['MIGRATION_FAILED', true]);
    await told('k MIGRATION_FAILED');

    const entries = () =>
      query<{ key: string; value_utf8: string }>(
        `SELECT key, value_utf8 FROM state WHERE service_name = '${name}'`,
      );
    const machine = (await entries()).find(({ key }) => key === 'machine')!;
    // hsmith 0.1.0 refuses any snapshot but one of format 1.
    expect(JSON.parse(machine.value_utf8)).to.deep.include({ snapshot: { format: 2 } });

    await serve({ migrate: { 2: () => {} } });
    expect(await noted('k', 11)).to.deep.equal(['before', ...range(10)]);
    expect((await entries()).map(({ key }) => key)).to.deep.equal(['machine']);
  });

  it('keeps what another service sends one-way, and the result of an activity', async () => {
    const object = await serve();
    const send = (ctx: restate.Context) =>
      Promise.resolve(void ctx.objectSendClient(object, 'k').sendEvent({ event: 'note', payload: 'sent' }));
    await deploy(restate.service({ name: 'Sender', handlers: { send } }));
    await probe('k').dispatch('work', 'hang');
    await witnesses('k', 'began');
    await serve({ version: 2 });
    await refusedWith('MIGRATION_FAILED');
    await until('the sender', () =>
      ingress.call({ service: 'Sender', handler: 'send', parameter: undefined }).then(() => true),
    );
    await told('k MIGRATION_FAILED');
    await operate('cancel', `${name}/k/perform`);
    await serve({ migrate: { 2: () => {} } });
    expect((await noted('k', 2)).map(String).join()).to.match(/^sent,.*cancel/i);
    expect(seen('k')).to.deep.equal(['began', 'aborted']);
  });

  it("tells onError of an action's error and of an unknown event under sendEvent, but not under dispatch", async () => {
    await serve();
    await failureOf(() => probe('k').dispatch('crash', '1'));
    await probe('k').sendEvent('crash', '2');
    await post(`${INGRESS}/${name}/k/dispatch/send`, '{"event":"nap"}');
    await probe('k').dispatch('note', 3);
    expect([await noted('k', 3), errors]).to.deep.equal([
      ['1', '2', 3],
      ['k ACTION_FAILED', 'k UNKNOWN_EVENT'],
    ]);
  });

  it('starts a killed activity again at the next request, and no living one', async () => {
    await serve();
    await probe('k').dispatch('work', 'hang');
    await witnesses('k', 'began');
    for (const n of range(3)) await probe('k').dispatch('note', n);
    await operate('kill', `${name}/k/perform`);
    await witnesses('k', 'began,aborted');
    await probe('k').dispatch('note', 'repair');
    await witnesses('k', 'began,aborted,began');
    await probe('k').dispatch('rest');
    await witnesses('k', 'began,aborted,began,aborted');
  });

  for (const verb of ['kill', 'cancel'] as const) {
    it(`fires a time-out after a ${verb} of its call, given any request before the deadline`, async () => {
      await serve();
      const [started, sent] = [probe('started'), probe('sent')];
      await Promise.all([started, sent].map((client) => client.dispatch('wait', 3_600_000)));
      for (const { key } of [started, sent]) await operate(verb, `${name}/${key}/wake`);
      await started.start();
      await operate(verb, `${name}/started/wake`);
      await sent.dispatch('wait', 4000);
      await Promise.race([operate(verb, `${name}/sent/wake`), noted('sent', 1)]);
      await sent.dispatch('note', 'repair');
      expect(await noted('sent', 2)).to.have.members(['repair', 'time']);
    });

    it(`takes the result of an activity after a ${verb} of its delivery`, async () => {
      await serve();
      const [endActivity, endAction] = [hold(`${name}k`, 'labour'), hold(`${name}k`, 'takeTime')];
      await probe('k').dispatch('work', 'quick');
      await witnesses('k', 'began');
      // The result has to queue behind this.
      await probe('k').sendEvent('dawdle', 0);
      await witnesses('k', 'began,dawdled');
      endActivity();
      await operate(verb, `${name}/k/conclude`);
      endAction();
      expect([await noted('k', 1), seen('k')]).to.deep.equal([[new Set(['quick'])], ['began', 'dawdled']]);
    });
  }

  it('runs timers and activities under a serde of its own', async () => {
    const serde: restate.Serde<unknown> = {
      contentType: 'application/octet-stream',
      serialize: (value) => restate.serde.json.serialize(value).map((byte) => byte ^ 1),
      deserialize: (bytes) => restate.serde.json.deserialize(bytes.map((byte) => byte ^ 1)) as unknown,
    };
    await serve({ objectOptions: { serde } });
    const client = new MachineClient<Probe>(connect({ url: INGRESS, serde }), name, 'k');
    await client.dispatch('wait', 100);
    await noted('k', 1, client);
    await client.dispatch('work', 'quick');
    expect(await noted('k', 2, client)).to.deep.equal(['time', new Set(['quick'])]);
  });

  it("refuses a snapshot and rejects a result beyond the server's limit in bytes", async () => {
    await serve({ maxSize: 100_000_000 });
    const { code, message } = await failureOf(() => probe('k').dispatch('swell', 12_000_000));
    expect([code, message.includes('maxMessageSize')]).to.deep.equal(['SNAPSHOT_TOO_LARGE', true]);
    await probe('fits').dispatch('swell', 11_160_000);
    expect((await probe('fits').dispatch('end')).status).to.equal('done');
    expect((await noted('fits', 1))[0]).to.have.length(11_160_000);
    await probe('k').dispatch('work', 'huge');
    expect((await noted('k', 1))[0]).to.include({ code: 'SNAPSHOT_TOO_LARGE' });
    expect(seen('k')).to.deep.equal(['began']);
  });

  it('tells of a time-out that cannot be saved, and fires it once the fix is deployed', async () => {
    await serve();
    await probe('k').dispatch('doom');
    await told('k UNSAVEABLE_VALUE');
    await sleep(2000);
    expect([seen('k'), errors.length]).to.deep.equal([['spoilt'], 1]);
    await serve({}, { isMended: true });
    await until('the new deployment', () => probe('k').start());
    expect(await noted('k', 1)).to.deep.equal(['mended']);
  });

  const ways = {
    'over HTTP/1.1': [{}, true],
    'with explicitCancellation': [{ explicitCancellation: true }, false],
  } as const;
  for (const [way, [objectOptions, http1]] of Object.entries(ways)) {
    it(`aborts the signal of a left activity ${way}`, async () => {
      await serve({ objectOptions }, { http1 });
      await probe('k').dispatch('work', 'hang');
      await witnesses('k', 'began');
      // Over HTTP/2, an object that does not run the activity can abort it too.
      if (!http1) await serve({ objectOptions });
      await probe('k').dispatch('rest');
      await witnesses('k', 'began,aborted');
      await probe('k').dispatch('work', 'quick');
      expect(await noted('k', 1)).to.deep.equal([new Set(['quick'])]);
    });
  }

  it("fails an action, and rejects an activity, before the server's abort would repeat them", async () => {
    await serve({
      activityTimeout: 2000,
      objectOptions: { inactivityTimeout: 500, abortTimeout: { seconds: 5 } },
    });
    await probe('activity').dispatch('work', 'hang');
    expect((await failureOf(() => probe('action').dispatch('dawdle', 60_000))).message).to.include(
      'actionTimeout',
    );
    expect((await noted('activity', 1))[0]).to.include({ code: 'TIMEOUT' });
    expect(seen('activity')).to.deep.equal(['began', 'aborted']);
  });
});
