// Every version of hsmith must open these files. Never write them anew: a new format gets a new folder.
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { SingleThreadedHsm, type HsmDefinition } from 'hsmith';
import { restore, type RestoreOptions } from 'hsmith/persist';
import { ManualClock } from 'hsmith/testing';
import { flush } from '../support/index.js';
import { Kiln, gateWith, linkedValues } from './fixtures/kiln.js';
import { Shipment, everyKind } from './fixtures/shipment.js';

/** Restores a file this many milliseconds after its machine was started. */
function openedAs<M extends HsmDefinition>(machine: M, name: string, ms: number, options?: RestoreOptions) {
  const clock = new ManualClock(1_700_000_000_000 + ms);
  const hsm = new SingleThreadedHsm(machine, { clock });
  restore(hsm, readFileSync(path.join(__dirname, `fixtures/format-1/${name}.json`), 'utf8'), options);
  const advance = (by: number) => {
    clock.advance(by);
    hsm.drain();
  };
  return { hsm, clock, machine, advance };
}

const opened = (name: string) => openedAs(new Shipment(), name, 450);
const pottery = { name: 'Pottery', version: 3 };
const measured = new Map([['degrees', 900]]);

describe('snapshots of format 1', () => {
  it('give back states, values and activities', () => {
    const { hsm, machine } = opened('running');
    expect(hsm.activeStates).to.deep.equal(['Review', 'Reminding']);
    deepStrictEqual(machine.extra, everyKind());
    expect([...machine.Warehouse.shelves]).to.deep.equal(['B7']);
    expect(machine.assessed).to.deep.equal([{ since: new Date(5) }]);
    expect(machine.entries).to.equal(0);
  });

  it('give back the queue and the timers', () => {
    const { hsm, clock, machine } = opened('running');
    hsm.drain();
    expect([machine.reminders, machine.notes]).to.deep.equal([1, ['early', 7n]]);
    clock.advance(549);
    hsm.drain();
    expect([machine.reminders, hsm.status]).to.deep.equal([2, 'running']);
    clock.advance(1);
    hsm.drain();
    expect(hsm.status).to.equal('done');
  });

  it('give back history and deferred events', async () => {
    const { hsm, machine } = opened('running');
    const seen: string[] = [];
    hsm.drain();
    hsm.subscribe(() => seen.push(hsm.activeStates.join()));
    machine.verdict!.resolve('fine');
    await flush();
    hsm.drain();
    expect(seen).to.deep.equal(['Warehouse.Packing', 'Warehouse.Packing']);
  });

  it('give back a queued rejection, and do not run its activity again', () => {
    const { hsm, machine } = opened('rejected');
    hsm.drain();
    expect(machine.assessed).to.deep.equal([]);
    expect(machine.notes.at(-1))
      .to.be.instanceOf(RangeError)
      .and.include({ message: 'too heavy', kilos: 90 });
  });

  it('give back a machine that has not started', () => {
    const { hsm, machine } = opened('idle');
    expect(hsm.status).to.equal('idle');
    hsm.start();
    hsm.drain();
    expect(machine.notes).to.deep.equal(['early']);
  });

  it('give back a machine that has ended', () => {
    expect(opened('done').hsm.toJSON()).to.deep.equal({ status: 'done', activeStates: ['Cancelled'] });
    expect(opened('stopped').hsm.toJSON()).to.deep.equal({ status: 'stopped', activeStates: [] });
  });

  it('give back values that refer to each other', () => {
    const extra = openedAs(new Kiln(), 'kiln-cooling', 150, pottery).machine.extra;
    deepStrictEqual(extra, linkedValues());
    const { ring, shared, query } = extra;
    expect([ring.self === ring, ring.shared === shared, String(query)]).to.deep.equal([
      true,
      true,
      'a=1&a=2',
    ]);
  });

  it('give back a computed delay and a shallow history, and repeat no finished timer or activity', () => {
    const { hsm, machine, advance } = openedAs(new Kiln(), 'kiln-cooling', 150, pottery);
    advance(349);
    expect(machine.notes).to.deep.equal([measured, 'vented']);
    advance(1);
    expect([machine.notes, machine.measured]).to.deep.equal([[measured, 'vented', 'cooled'], 0]);
    advance(1e12);
    expect(hsm.activeStates).to.deep.equal(['Cooling']);
    hsm.dispatch('close');
    expect(hsm.activeStates).to.deep.equal(['Soaking']);
  });

  it('are migrated from the version that they were saved under', () => {
    const steps: unknown[] = [];
    const { machine } = openedAs(new Kiln(), 'kiln-cooling', 150, {
      name: 'Pottery',
      migrate: { 3: () => void steps.push(3), 4: (saved) => void (saved.fields.extra = saved.version) },
    });
    expect([steps, machine.extra]).to.deep.equal([[], 3]);
  });

  it('give back a raised event, a queued result and a sent event, in that order', () => {
    const { hsm, machine } = openedAs(new Kiln(), 'kiln-resolved', 0);
    hsm.drain();
    expect([machine.notes, machine.measured]).to.deep.equal([['raised', measured, 'sent'], 0]);
  });

  it('give back queued calls of tick and forceState', () => {
    const { hsm, machine } = openedAs(new Kiln(), 'kiln-calls', 0);
    hsm.drain();
    expect(machine.notes).to.deep.equal([measured, 'first', 'ticked', 'last']);
    expect(hsm.activeStates).to.deep.equal(['Warming']);
  });

  it('give back queued calls of stop and start, which turn away what waits before them', () => {
    const { hsm, machine } = openedAs(new Kiln(), 'kiln-restart', 0);
    hsm.drain();
    expect(machine.notes).to.deep.equal([measured, 'first']);
    expect(hsm.toJSON()).to.deep.equal({ status: 'running', activeStates: ['Warming'] });
  });

  it('give back a timer that was due but had yet to fire', () => {
    const { machine, advance } = openedAs(new Kiln(), 'kiln-imminent', 100);
    advance(0);
    expect(machine.notes).to.deep.equal([measured, 'vented']);
  });

  it('give back the timers of a built machine, each to its own row', () => {
    const log: string[] = [];
    const { hsm, advance } = openedAs(new (gateWith(log))(), 'gate', 50);
    advance(50);
    expect(log).to.deep.equal(['sooner']);
    advance(100);
    expect([log, hsm.activeStates]).to.deep.equal([['sooner', 'later'], ['Shut']]);
  });
});
