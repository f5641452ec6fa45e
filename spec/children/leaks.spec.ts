import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import type { Hsm } from 'hsmith';
import { autosave, restore, save } from 'hsmith/persist';
import { ManualClock } from 'hsmith/testing';
import { failureOf, onBothExecutors } from '../support/index.js';
import { Album, type Upload } from './machines.js';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc') as () => void;

type End = (parent: Hsm<Album>, child: Hsm<Upload>, clock: ManualClock) => unknown;
const fail = () => {
  throw new Error('no');
};

const ENDS: Record<string, End> = {
  'has finished': (_, child) => child.dispatch('finish', 1),
  'has finished by a time-out': (_, __, clock) => clock.advance(1000),
  'was stopped with events and news waiting': (parent, child) =>
    parent.dispatch('run', () => {
      void child.dispatch('chunk', 1);
      child.sendEvent('chunk', 2);
      parent.machine.uploads.stop('a');
    }),
  'was stopped by its own executor': (_, child) => child.stop(),
  'has failed, and was stopped': async (parent, child) => {
    await parent.dispatch('run', () => child.sendEvent('run', fail));
    parent.machine.uploads.stop('a');
  },
  'has lost its owner, at the second try': async (parent) => {
    await failureOf(() => parent.dispatch('close', fail));
    await parent.dispatch('close', () => {});
  },
  'has ended with its parent': (parent) => parent.stop(),
};

onBothExecutors('a child leaves no timer, listener or memory', (start) => {
  /** In a function of its own, so that only the parent can hold the child afterwards. */
  async function live(
    parent: Hsm<Album>,
    clock: ManualClock,
    end: End,
  ): Promise<Record<string, WeakRef<object>>> {
    const child = parent.machine.uploads.get('a')!;
    const listener = () => {};
    child.subscribe(listener);
    child.on('progress', listener);
    child.waitFor('Sent', { timeout: 5000 }).catch(() => {});
    await end(parent, child, clock);
    await parent.dispatch('run', () => {});
    return {
      executor: new WeakRef(child),
      machine: new WeakRef(child.machine),
      listener: new WeakRef(listener),
    };
  }

  async function survivors(references: Record<string, WeakRef<object>>, patience = 10): Promise<string[]> {
    let alive = Object.keys(references);
    // The optimizing compiler may hold a closure for a moment.
    for (let attempt = 0; attempt < 20 && alive.length > 0; attempt++) {
      await sleep(attempt * patience);
      gc();
      alive = alive.filter((name) => references[name].deref());
      if (patience === 0) break;
    }
    return alive;
  }

  async function album(clock: ManualClock, isRestored: boolean): Promise<Hsm<Album>> {
    const hsm = await start(new Album(), { clock });
    await hsm.dispatch('add', 'a');
    if (isRestored) {
      const snapshot = save(hsm);
      await hsm.stop();
      restore(hsm, snapshot);
      autosave(hsm, () => {});
    }
    return hsm;
  }

  for (const [words, end] of Object.entries(ENDS)) {
    it(`once it ${words}`, async () => {
      const clocks = [new ManualClock(), new ManualClock()];
      const parents = [await album(clocks[0], false), await album(clocks[1], true)];
      const [spawned, restored] = [
        await live(parents[0], clocks[0], end),
        await live(parents[1], clocks[1], end),
      ];
      expect(await survivors({ ...spawned, restored: restored.executor })).to.deep.equal([]);
      expect([
        ...clocks.map(({ pending }) => pending),
        ...parents.map(({ machine }) => machine.uploads.size),
      ]).to.deep.equal([0, 0, 0, 0]);
    });
  }

  it('but is held while it runs', async () => {
    const clock = new ManualClock();
    const parent = await album(clock, false);
    expect(await survivors(await live(parent, clock, () => {}), 0)).to.deep.equal([
      'executor',
      'machine',
      'listener',
    ]);
    await parent.stop();
  });
});
