import { expect } from 'chai';
import { snapshot } from '../../lib/observe/snapshot.js';

describe('a snapshot of selected data', () => {
  it('keeps the parts that did not change, and sees changes made in place', () => {
    const data = {
      list: [{ n: 1 }, { n: 2 }],
      map: new Map([['a', 1]]),
      set: new Set([1]),
      when: new Date(),
    };
    const first = snapshot(data, undefined) as typeof data;
    expect(snapshot(data, first)).to.equal(first);
    data.list[1].n = 3;
    data.set.add(2);
    const second = snapshot(data, first) as typeof data;
    expect(second).to.deep.equal(data);
    expect([first.list[1].n, first.set.size]).to.deep.equal([2, 1]);
    expect(second.list[0]).to.equal(first.list[0]);
    expect(second.map).to.equal(first.map);
    expect(second.when).to.equal(data.when);
  });

  it('tells an empty list from an empty object, and survives a cycle', () => {
    expect(snapshot([], {})).to.deep.equal([]);
    const ring: Record<string, unknown> = {};
    ring.self = ring;
    const first = snapshot(ring, undefined);
    expect(snapshot(ring, first)).to.equal(first);
  });

  it('reads each part once, however many ways lead to it', () => {
    let reads = 0;
    const cells = Array.from({ length: 6 }, () => ({
      mark: 0,
      get others(): unknown[] {
        reads++;
        return cells.filter((each) => each !== this);
      },
    }));
    const first = snapshot(cells, undefined) as typeof cells;
    expect(reads).to.equal(6);
    expect(snapshot(cells, first)).to.equal(first);
    cells[5].mark = 1;
    expect([first, snapshot(cells, first) as typeof cells].map((each) => each[5].mark)).to.deep.equal([0, 1]);
  });

  it('keeps a copy of a part that has come to be in a second place too', () => {
    const item = { n: 1 };
    const first = snapshot({ chosen: undefined, list: [item] }, undefined);
    const data = { chosen: item, list: [item] };
    const second = snapshot(data, first);
    expect(second).to.deep.equal(data);
    expect((second as typeof data).list).to.equal((first as typeof data).list);
    expect(snapshot(data, second)).to.equal(second);
  });
});
