import { expect } from 'chai';
import { toTable } from 'hsmith/diagram';
import { simulationOf } from '../../lib/cli/simulation.js';
import type { ChildPath, TreeLine } from '../../lib/inspect/protocol.js';
import { Album, Folder } from '../children/machines.js';
import { Shop } from '../diagram/shop.js';
import { flush, onBothExecutors, started } from '../support/index.js';
import { ask, command, inspectors, look, updatesOf } from './visitor.js';

const at = (url: string, ...path: ChildPath) => `${url}&child=${encodeURIComponent(JSON.stringify(path))}`;
const treeAt = async (url: string) => JSON.parse((await ask(url, { path: '/children' })).text) as TreeLine[];
const words = (lines: TreeLine[]) =>
  lines.map((line) =>
    line.kind === 'set' ? `${line.id} ${line.size}` : `${line.path.at(-1)![1]} ${line.standing}`,
  );

describe('the inspector, with data and children', () => {
  const attach = inspectors();

  onBothExecutors('on each executor', (start) => {
    it('shows fields, the data of states, and what is emitted in a step or between two', async () => {
      const hsm = await start(new Shop());
      const { url } = await attach(hsm);
      await hsm.dispatch('search', 'far too long');
      await hsm.dispatch('search', ' tea ');
      expect(await look(url)).to.deep.include({
        data: [['Searching', '"tea"']],
        fields: [['searches', '1']],
      });
      hsm.machine.shout('one');
      await hsm.stop();
      await hsm.start();
      hsm.machine.shout('two');
      const { steps, data } = await look(url);
      expect(steps[0].refused[0].guard).to.equal('(text) => text.length < 9');
      expect(steps[1]).to.deep.include({ emitted: [['searched', '"tea"']], data: [['Searching', '"tea"']] });
      expect(steps.slice(2).map(({ event, outcome, payload }) => [event, outcome, payload])).to.deep.equal([
        ['searched', 'emitted', '"one"'],
        ['stop', 'taken', undefined],
        ['start', 'taken', undefined],
        ['searched', 'emitted', '"two"'],
      ]);
      expect(data).to.deep.equal([]);
      await hsm.stop();
    });

    it('spawns, lists, opens and drives a child, and lets go of it', async () => {
      const hsm = await start(new Album());
      const { url } = await attach(hsm);
      await command(url, { do: 'spawn', set: 'uploads', key: 'a/?&', payload: 'a' });
      expect(words(await treeAt(url))).to.deep.equal(['uploads 1', 'a/?& Sending', 'payment 0']);
      const child = hsm.machine.uploads.get('a/?&')!;
      const childUrl = at(url, ['uploads', 'a/?&']);
      expect((await ask(childUrl)).text).to.include('<h1>Upload</h1>');
      const updates = updatesOf(childUrl);
      expect((await updates.next()).value?.fields).to.deep.include(['name', '"a"']);
      await command(childUrl, { do: 'send', event: 'chunk', payload: 5 });
      expect((await updates.next()).value?.steps[0].emitted).to.deep.equal([['progress', '5']]);
      expect((await look(url)).steps.at(-1)).to.include({
        event: 'uploads.progress',
        payload: '{ key: "a/?&", machine: [Upload], payload: 5 }',
      });
      await command(childUrl, { do: 'send', event: 'finish', payload: 6 });
      expect((await updates.next()).value?.status).to.equal('done');
      await updates.return(undefined);
      while (child.services?.listeners) await flush();
      expect(await ask(childUrl)).to.include({ status: 404 });
      expect((await ask(childUrl, { path: '/updates' })).text).to.include('It may have ended');
    });
  });

  it('lists 100,000 children a page at a time, and finds any by its key', async () => {
    const hsm = started(new Folder(0));
    for (let key = 0; key < 100_000; key++) hsm.machine.folders.spawn(key, key < 20 ? 9 : 0);
    const { url } = await attach(hsm);
    const first = await treeAt(url);
    expect(words(first).slice(0, 4)).to.deep.equal(['folders 100000', '0 On', 'folders 1', 'next On']);
    expect(first).to.have.length.below(300);
    expect(words(await treeAt(`${url}&pages=[99999]`)).slice(-2)).to.deep.equal(['99998 On', '99999 On']);
    expect((await look(at(url, ['folders', '7'], ['folders', 'next']))).fields).to.deep.include([
      'depth',
      '8',
    ]);
  });

  it('turns down paths and sets that are wrong', async () => {
    const { url } = await attach(started(new Album()));
    for (const query of ['child={', 'child=[1]', 'child=[["a"]]', 'pages=["x"]'])
      expect((await ask(`${url}&${query}`, { path: '/children' })).status).to.equal(400);
    expect((await command(url, { do: 'spawn', set: 'log', key: 'a' })).status).to.equal(404);
    expect((await command(url, { do: 'spawn', set: 'uploads' })).status).to.equal(400);
  });

  describe('in a simulation', () => {
    it('runs and spawns simulated children, whose news reaches the parent', async () => {
      const hsm = simulationOf(Album);
      const { url } = await attach(hsm);
      await hsm.start();
      await command(url, { do: 'spawn', set: 'uploads', key: 'a' });
      await command(at(url, ['uploads', 'a']), { do: 'emit', event: 'progress' });
      expect((await look(url)).steps.at(-1)).to.include({ event: 'uploads.progress', outcome: 'taken' });
      await hsm.dispatch('pay', undefined);
      expect(words(await treeAt(url))).to.deep.equal(['uploads 0', 'payment 1', 'Paying Sending']);
      await command(at(url, ['payment', 'Paying']), { do: 'send', event: 'finish' });
      await hsm.settled();
      expect(hsm.activeStates).to.deep.equal(['Closed']);
    });

    it('is drawn as the machine is', () => {
      for (const Machine of [Album, Shop])
        expect(toTable(simulationOf(Machine).machine)).to.equal(toTable(Machine));
    });

    it('takes a class that has itself as a child', async () => {
      const hsm = simulationOf(Folder);
      const { url } = await attach(hsm);
      await hsm.start();
      await command(url, { do: 'spawn', set: 'folders', key: 'a' });
      await command(at(url, ['folders', 'a']), { do: 'spawn', set: 'folders', key: 'b' });
      expect(words(await treeAt(url))).to.deep.equal(['folders 1', 'a On', 'folders 1', 'b On']);
    });

    it('gives a state the payload as its data, and answers a guard by its source', async () => {
      const hsm = simulationOf(Shop);
      await hsm.start();
      expect(await hsm.dispatch('search', { '(text) => text.length < 9': false })).to.be.false;
      await hsm.dispatch('search', ' tea ');
      expect(hsm.dataOf('Searching')).to.equal(' tea ');
      await hsm.dispatch('restock', undefined);
      await hsm.dispatch('Left.load', undefined);
      expect(hsm.activeStates).to.deep.equal(['Left.Full', 'Right.Bare']);
    });
  });
});
