// Every version of hsmith must open these files. Never write them anew: a new format gets a new folder.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { SingleThreadedHsm } from 'hsmith';
import { restore } from 'hsmith/persist';
import { ManualClock } from 'hsmith/testing';
import { Depot, Money } from './fixtures/depot.js';

function opened(name: string) {
  const clock = new ManualClock(1_700_000_000_000);
  const hsm = new SingleThreadedHsm(new Depot(), { clock });
  restore(hsm, readFileSync(path.join(__dirname, `fixtures/format-2/${name}.json`)));
  return { hsm, clock, machine: hsm.machine };
}

describe('snapshots of format 2', () => {
  it('give back state data, with instances of registered classes', () => {
    const data = opened('data').hsm.dataOf('Dock.Loaded');
    expect(data).to.be.instanceOf(Money).and.have.property('cents', 5n);
  });

  it('give back the data that a history remembers', () => {
    const { hsm } = opened('tree');
    hsm.dispatch('resume');
    expect(hsm.dataOf('Dock.Loaded')?.cents).to.equal(5n);
  });

  it("give back children with their inputs, made after their parent's fields are set", () => {
    const { machine } = opened('tree');
    const made = [...machine.parcels, ...machine.sample, ...machine.parcels.get('a')!.machine.parts];
    expect(
      made.map(([key, child]) => `${key} ${child.machine.value.cents} ${child.machine.origin}`),
    ).to.deep.equal(['a 300 Ghent', 'b 200 Ghent', 'c 100 Ghent', 'Inspecting 900 Ghent', 'half 300 Lille']);
  });

  it("give back children's activities and timers", () => {
    const { hsm, clock, machine } = opened('tree');
    clock.advance(200);
    hsm.drain();
    expect(machine.log).to.deep.equal([
      'measure on the big scale',
      'c sent by way of []',
      'b sent by way of []',
    ]);
  });

  it('give back news in order, a finished child, and a waiting local event, and do not repeat a finished run', () => {
    const { hsm, machine } = opened('news');
    expect([machine.parcels.get('b')?.status, machine.sample.size]).to.deep.equal(['done', 0]);
    hsm.drain();
    expect(machine.log).to.deep.equal([
      'b is in Paris',
      'b sent by way of [Paris]',
      'c is in Oslo',
      'c: LISTENER_FAILED, RangeError: dropped',
      'c is in Rome',
    ]);
    expect([hsm.activeStates, machine.parcels.size]).to.deep.equal([['Dock.Loaded'], 1]);
  });
});
