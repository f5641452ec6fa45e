// What needs no server. The rest is in server/.
import { expect } from 'chai';
import * as restate from '@restatedev/restate-sdk';
import { MachineClient, machineObject } from 'hsmith/restate';
import { Probe } from '../durable/probe.js';
import { failureOf, thrownBy } from '../support/index.js';

const options = { name: 'Probe', create: (key: string) => new Probe(key) };

describe('machineObject and MachineClient', () => {
  it('say what to install, and what is missing', () => {
    expect(thrownBy(() => machineObject(undefined as never, options)).message).to.include(
      'npm install @restatedev/restate-sdk,',
    );
    expect(thrownBy(() => new MachineClient(undefined as never, 'Probe', 'k')).message).to.include(
      'npm install @restatedev/restate-sdk-clients',
    );
    expect(thrownBy(() => machineObject(restate, { name: 'Probe' } as never)).code).to.equal(
      'INVALID_ARGUMENT',
    );
  });

  it('refuse options that would strand machines', () => {
    const refusal = (objectOptions: restate.ObjectOptions) =>
      thrownBy(() => machineObject(restate, { ...options, objectOptions })).message;
    expect(refusal({ retryPolicy: { onMaxAttempts: 'kill' } })).to.include("use 'pause'");
    expect(refusal({ serde: restate.serde.binary })).to.include('any JSON value');
    expect(refusal({ serde: restate.serde.empty })).to.include('any JSON value');
  });

  it('refuse a key that would change the path, and a payload that cannot be sent', async () => {
    const ingress = { call: () => expect.fail('called'), send: () => expect.fail('sent') };
    for (const key of ['', '.', '..'])
      expect(thrownBy(() => new MachineClient(ingress, 'Probe', key)).code).to.equal('INVALID_ARGUMENT');
    const client = new MachineClient<Probe>(ingress, 'Probe', 'k');
    expect((await failureOf(() => client.dispatch('note', () => 0))).code).to.equal('UNSAVEABLE_VALUE');
  });
});

/** Never called: it is for the compiler. */
export async function typesOfTheClient(client: MachineClient<Probe>): Promise<unknown> {
  // @ts-expect-error There is no such event.
  await client.dispatch('nap');
  // @ts-expect-error The payload is missing.
  await client.dispatch('wait');
  // @ts-expect-error The payload is of the wrong type.
  await client.sendEvent('wait', 'long');
  const { activeStates, fields } = await client.state();
  // @ts-expect-error There is no such state.
  activeStates.includes('Napping');
  // @ts-expect-error A state is no field.
  void fields.Resting;
  return fields.progress satisfies number | undefined;
}
