import { MachineClient } from 'hsmith/restate';
import { ADMIN } from '../../../samples/durable-orders/processes.js';
import { until } from '../../../samples/durable-orders/until.js';
import type { Parcel } from '../fixtures/parcel.js';
import { goesOnFromReleasedKeys } from '../released-keys.js';
import { ingress, withRestate } from './support.js';

const client = (key: string) => new MachineClient<Parcel>(ingress, 'Parcel', key);
const reached = (key: string, state: string) =>
  until(state, async () => (await client(key).state()).activeStates.join() === state, 30_000);

describe('a key stored by hsmith 0.1.0, on a Restate server', () => {
  withRestate();
  goesOnFromReleasedKeys({
    client,
    reached,
    deliver: (key, method, parameter) =>
      ingress.call({ service: 'Witness', handler: 'deliver', parameter: { key, method, parameter } }),
    async setState(key, state) {
      const bytes = Object.entries(state).map(
        ([name, value]) => [name, [...Buffer.from(JSON.stringify(value))]] as const,
      );
      const response = await fetch(`${ADMIN}/services/Parcel/state`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ object_key: key, new_state: Object.fromEntries(bytes) }),
      });
      if (!response.ok) throw new Error(await response.text());
      // The server answers before it has made the change.
      await reached(key, 'Booking');
    },
  });
});
