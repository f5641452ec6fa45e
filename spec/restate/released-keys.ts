// Every version of hsmith must go on from these keys. Each file holds the state that a Restate server kept
// for one, and the messages that were on their way to it, by handler. Never write them anew.
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import type { MachineClient } from 'hsmith/restate';
import type { Parcel } from './fixtures/parcel.js';

/** Something that serves `Parcel`: a Restate server, or a stand-in for one. */
export interface ParcelHost {
  setState(key: string, state: Record<string, unknown>): Promise<void>;
  /** Calls a handler, which may be a private one, and waits for it to return. */
  deliver(key: string, handler: string, message: unknown): Promise<unknown>;
  client(key: string): MachineClient<Parcel>;
  /** Resolves once the machine has reached this state through the calls that it sends to itself. */
  reached(key: string, state: string): Promise<unknown>;
}

type Fixture = Record<'state' | 'pending', Record<string, unknown>>;

export const fixture = (name: string) =>
  JSON.parse(readFileSync(path.join(__dirname, `fixtures/0.1.0/${name}.json`), 'utf8')) as Fixture;

export function goesOnFromReleasedKeys(host: ParcelHost): void {
  let count = 0;
  async function opened(name: string) {
    const { state, pending } = fixture(name);
    const key = `${name}-${++count}`;
    await host.setState(key, state);
    const client = host.client(key);
    return {
      client,
      deliver: (handler: string) => host.deliver(key, handler, pending[handler]),
      reached: (state: string) => host.reached(key, state),
      holds: async (state: string, notes: unknown[], courier = '') => {
        const { activeStates, fields } = await client.state();
        deepStrictEqual([activeStates, fields], [[state], { notes, courier }]);
      },
    };
  }
  const booked = [1n, 'raised', 'sent', new Set([new Date(5)]), 5];

  it('reads the state and the fields', async () => {
    const { client, holds } = await opened('performing');
    await holds('Booking', [1n]);
    expect((await client.state()).status).to.equal('running');
  });

  it('takes an event that was on its way', async () => {
    const { deliver, holds } = await opened('performing');
    await deliver('dispatch');
    await holds('Booking', [1n, new Map([[2n, new Date(7)]])]);
  });

  it('runs the activity that was under way, also after the key is stored anew', async () => {
    for (const storedAnew of [false, true]) {
      const { client, deliver, reached, holds } = await opened('performing');
      if (storedAnew) await client.start();
      await deliver('perform');
      await reached('Booked');
      await holds('Booked', booked, 'found now');
    }
  });

  it('takes the result of an activity, with its fields and events, once', async () => {
    const { deliver, holds } = await opened('resolved');
    await deliver('conclude');
    await deliver('conclude');
    await holds('Booked', booked, 'found before');
  });

  it('takes the error of an activity', async () => {
    const { deliver, holds } = await opened('rejected');
    await deliver('conclude');
    await holds('Open', [1n, new RangeError('refused, found before'), 5]);
  });

  it('ignores the result of an activity whose state was left', async () => {
    const { client, deliver, holds } = await opened('resolved');
    await client.dispatch('withdraw');
    await deliver('conclude');
    await holds('Open', [1n, 5]);
  });

  it('times out at the delayed call', async () => {
    const { client, deliver } = await opened('timing-out');
    await deliver('wake');
    expect(await client.state()).to.deep.include({ status: 'done', activeStates: ['Late'] });
  });

  it('goes on waiting after a delayed call that is only one stage of a long wait', async () => {
    const { deliver, holds } = await opened('performing');
    await deliver('wake');
    await holds('Booking', [1n]);
  });
}
