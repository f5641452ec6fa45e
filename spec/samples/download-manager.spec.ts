import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { expect } from 'chai';
import { AsynchronousHsm } from 'hsmith';
import { restore, save } from 'hsmith/persist';
import { ManualClock } from 'hsmith/testing';
import { FIRST_BACK_OFF } from '../../samples/download-manager/download.js';
import { Manager } from '../../samples/download-manager/manager.js';
import {
  FILE_SIZE,
  contentOf,
  startServer,
  type FileServer,
  type Mood,
} from '../../samples/download-manager/server.js';
import { runSample } from './run-sample.js';

describe('the download manager', () => {
  describe('against its server', () => {
    let files: FileServer;
    let folder: string;
    let clock: ManualClock;
    let hsm: AsynchronousHsm<Manager>;

    const open = () => new AsynchronousHsm(new Manager({ origin: files.origin, folder }), { clock });
    const running = () => [...hsm.machine.downloads].map(([name]) => name);
    const childOf = (name: string) => hsm.machine.downloads.get(name)!;
    const halfWay = (...names: string[]) =>
      hsm.waitFor(({ machine }) => names.every((name) => machine.progress.get(name) === 0.5));
    const outcomes = () => Object.fromEntries(hsm.machine.outcomes);
    const isWhole = (name: string) => readFileSync(path.join(folder, name)).equals(contentOf(name));

    async function begin(moods: Record<string, Mood[]>, names = Object.keys(moods)) {
      files = await startServer(moods);
      folder = mkdtempSync(path.join(tmpdir(), 'hsmith-downloads-'));
      clock = new ManualClock();
      hsm = open();
      await hsm.start();
      for (const name of names) await hsm.dispatch('add', name);
    }

    afterEach(async () => {
      await hsm.stop();
      expect(clock.pending).to.equal(0);
      files.server.close().closeAllConnections();
      rmSync(folder, { recursive: true });
    });

    it('fetches every file, once, and at most three at a time', async () => {
      const names = [...'abcdefg'];
      await begin(Object.fromEntries(names.map((name) => [name, []])), [...names, 'a', 'g']);
      const counts = new Set<number>();
      hsm.subscribe(() => counts.add(running().length));
      await hsm.waitFor('Idle');
      expect([Math.max(...counts), files.requests.length]).to.deep.equal([3, 7]);
      expect(names.filter(isWhole)).to.deep.equal(names);
    });

    it('doubles its back-off and then gives up, but does not ask twice for a missing file', async () => {
      await begin({ a: ['busy', 'busy', 'busy', 'busy'] }, ['a', 'missing']);
      const child = childOf('a');
      for (const factor of [1, 2, 4]) {
        await child.waitFor('BackingOff');
        clock.advance(FIRST_BACK_OFF * factor - 1);
        await hsm.settled();
        expect(child.activeStates).to.deep.equal(['BackingOff']);
        clock.advance(1);
        await hsm.settled();
        expect(child.activeStates).to.deep.equal(['Fetching']);
      }
      await hsm.waitFor('Idle');
      expect(outcomes()).to.deep.equal({ a: 'failed, status 503', missing: 'failed, status 404' });
      expect([files.requests.length, readdirSync(folder)]).to.deep.equal([5, []]);
    });

    it('cancels a waiting file, and a running one, whose request is aborted and whose place is taken', async () => {
      await begin({ a: ['stalls'], b: ['stalls'], c: ['stalls'], d: [], e: [] }, []);
      const request = once(files.server, 'request');
      await hsm.dispatch('add', 'a');
      const aborted = once(((await request) as [unknown, ServerResponse])[1], 'close');
      for (const name of 'bcde') await hsm.dispatch('add', name);
      await halfWay('a', 'b', 'c');
      for (const name of 'da') await hsm.dispatch('cancel', name);
      expect(running()).to.deep.equal(['b', 'c', 'e']);
      await aborted;
      await hsm.waitFor(({ machine }) => machine.outcomes.has('e'));
      expect(outcomes()).to.deep.equal({ a: 'cancelled', d: 'cancelled', e: 'saved' });
      expect(readdirSync(folder)).to.have.members(['b.part', 'c.part', 'e']);
    });

    it('ends a download whose action fails', async () => {
      await begin({ a: [] });
      mkdirSync(path.join(folder, 'a'));
      await hsm.waitFor('Idle');
      expect(outcomes().a).to.contain('failed, keep failed');
    });

    it('goes on from a snapshot: in the middle of a file, of a back-off and of the queue', async () => {
      await begin({ a: ['stalls'], b: ['busy'], c: ['stalls'], d: [] });
      await halfWay('a', 'c');
      await childOf('b').waitFor('BackingOff');
      const snapshot = JSON.stringify(save(hsm));
      await hsm.stop();
      files.requests.length = 0;

      restore((hsm = open()), snapshot);
      expect([running(), childOf('b').dataOf('BackingOff')]).to.deep.equal([['a', 'b', 'c'], 1]);
      clock.advance(FIRST_BACK_OFF);
      await hsm.waitFor('Idle');
      expect(Object.fromEntries(files.requests)).to.deep.equal({
        a: FILE_SIZE / 2,
        b: 0,
        c: FILE_SIZE / 2,
        d: 0,
      });
      expect([...'abcd'].every(isWhole)).to.equal(true);
    });
  });

  it('runs', () => {
    const lines = runSample('download-manager');
    expect(lines).to.include.members([
      'song.ogg: retrying',
      'restarting from a snapshot',
      'film.mkv: cancelled',
      'lost.zip: failed, status 404',
    ]);
    expect(lines.at(-1)).to.equal('in the folder: atlas.pdf, notes.txt, song.ogg');
  });
});
