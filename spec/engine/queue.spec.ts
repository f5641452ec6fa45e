import { expect } from 'chai';
import { from, within } from 'hsmith';
import { EventNode } from '../../lib/chart/nodes.js';
import { EventQueue } from '../../lib/engine/event-queue.js';
import { machine, started } from '../support/index.js';

describe('a deferred event', () => {
  let seen: unknown[];
  beforeEach(() => (seen = []));
  const note = (payload: unknown) => seen.push(payload);

  it('keeps its order among others, and goes ahead of the queue', () => {
    const hsm = started(
      machine('A B x y go', (m) => [
        within(m.A).defer(m.x, m.y),
        from(m.A).on(m.go).to(m.B),
        from(m.B).on(m.x, m.y).do(note),
      ]),
    );
    ['x', 'y', 'x', 'go', 'y'].forEach((event, index) => hsm.sendEvent(event, index));
    hsm.drain();
    expect(seen).to.deep.equal([0, 1, 2, 4]);
  });

  it('is beaten by an enabled row in its state or deeper, not by one further out or aside', () => {
    const hsm = started(
      machine('|| P A Aside job', (m) => [
        within(m.P).contains(m.A).defer(m.job),
        from(m.A)
          .on(m.job)
          .when((id) => id === 'deeper')
          .do(note),
        from(m.P)
          .on(m.job)
          .when((id) => id === 'same')
          .do(note),
        from(m.Aside)
          .on(m.job)
          .when((id) => id === 'aside')
          .do(note),
        from(m)
          .on(m.job)
          .when((id) => id === 'outer')
          .do(note),
      ]),
    );
    for (const id of ['deeper', 'same', 'aside', 'outer']) hsm.dispatch('job', id);
    expect(seen).to.deep.equal(['deeper', 'same']);
  });

  it('is beaten by from(m) in a top-level state, and not in a nested one', () => {
    const hsm = started(
      machine('Busy P A job abort', (m) => [
        within(m.P).contains(m.A),
        within(m.Busy, m.A).defer(m.job, m.abort),
        from(m).on(m.abort).to(m.P),
      ]),
    );
    expect(['job', 'abort', 'abort'].map((event) => hsm.dispatch(event))).to.deep.equal([false, true, false]);
  });

  it('is beaten by an enabled row even if that row loses a conflict', () => {
    const hsm = started(
      machine('|| A B job', (m) => [within(m.B).defer(m.job), from(m.A, m.B).on(m.job).to(m.A)]),
    );
    expect(hsm.dispatch('job')).to.be.true;
  });

  it('goes to onUnhandled at the end', () => {
    const hsm = started(
      machine('A job', (m) => [within(m.A).defer(m.job)]),
      { onUnhandled: (_, id) => note(id) },
    );
    hsm.dispatch('job', 1);
    hsm.sendEvent('job', 2);
    expect(seen).to.be.empty;
    hsm.stop();
    expect(seen).to.deep.equal([1, 2]);
  });
});

describe('EventQueue', () => {
  it('keeps its order while it is never empty', () => {
    const queue = new EventQueue<number>();
    const event = new EventNode('signal');
    let next = 0;
    for (let sent = 0; sent < 100_000; sent++) {
      queue.push(event, sent, sent);
      if (sent % 10 === 0) continue;
      if (queue.payload === next) next++;
      queue.drop();
    }
    expect(next).to.equal(90_000);
    expect([...queue.entries()].map(([, payload]) => payload)).to.deep.equal(
      Array.from({ length: 10_000 }, (_, index) => 90_000 + index),
    );
  });
});
