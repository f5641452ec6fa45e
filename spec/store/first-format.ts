// Every version of hsmith must go on from these tables. Each file is a dump of a database whose process was
// killed with all kinds of work under way. Never write them anew.
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Parcel } from '../restate/fixtures/parcel.js';
import { keysOf, until, type Fixture } from './support.js';

export function opensItsFirstFormat(fixture: Fixture): void {
  it('goes on from tables of format 1', async () => {
    const { database } = fixture;
    await database.query(
      readFileSync(path.join(__dirname, `fixtures/format-1.${database.kind}.sql`), 'utf8'),
    );
    const store = await fixture.open({ name: 'Parcel', create: () => new Parcel() });
    const reaches = async (key: string, state: string, notes: unknown[], courier = '') => {
      const { fields } = await until(`${key} to be ${state}`, async () => {
        const now = await store.get(key).state();
        return now.activeStates[0] === state && now.fields.notes!.length >= notes.length && now;
      });
      deepStrictEqual(fields, { notes, courier });
    };
    const booked = ['raised', 'sent', new Set([new Date(5)]), 5];

    await reaches('performing', 'Booked', booked, 'found now');
    await reaches('resolved', 'Booked', booked, 'found before');
    await reaches('timing-out', 'Late', []);
    await reaches('sent', 'Open', [1n, new Map([[2n, new Date(7)]])]);
    const repeated = store.get('sent').with({ idempotencyKey: 'first' });
    expect(await repeated.dispatch('remark', 1n)).to.deep.equal({
      taken: true,
      status: 'running',
      activeStates: ['Open'],
    });
    await reaches('sent', 'Open', [1n, new Map([[2n, new Date(7)]])]);
    expect(await keysOf(store.list({ in: 'Booked' }))).to.deep.equal(['performing', 'resolved']);
    expect([await keysOf(store.list({ in: 'Booking' })), fixture.errors]).to.deep.equal([[], []]);
  });
}
