import { expect } from 'chai';
import type { HsmError } from 'hsmith';
import { connectMachine, spawnMachine, type SpawnedHsm } from 'hsmith/worker';
import { bundled } from './fixtures/bundled.js';
import type { Studio } from './fixtures/studio.js';

const codeOf = (promise: Promise<unknown>) =>
  promise.then(
    () => 'it resolved',
    (error: HsmError) => error.code,
  );

describe('a machine of machines on a worker', () => {
  const file = bundled('studio.ts');

  for (const executor of ['SingleThreadedHsm', 'AsynchronousHsm']) {
    describe(executor, () => {
      let hsm: SpawnedHsm<Studio>;
      let onError: (error: HsmError) => void;
      const nextError = () => new Promise<HsmError>((resolve) => (onError = resolve));

      beforeEach(async () => {
        onError = (error) => {
          throw error;
        };
        hsm = await spawnMachine<Studio>(file(), {
          workerData: executor,
          onError: (error) => onError(error),
        });
      });
      afterEach(() => hsm.terminate());

      it('takes a local event by its path, and gives the data of a state', async () => {
        await hsm.start();
        await hsm.dispatch('Left.load', { title: 'Blue' });
        expect(hsm.activeStates).to.deep.equal(['Left.Loaded', 'Right.Empty']);
        expect(await hsm.dataOf('Left.Loaded')).to.deep.equal({ title: 'Blue' });
        expect(await hsm.dataOf('Right.Loaded')).to.equal(undefined);
        expect(await codeOf(hsm.dataOf('Open'))).to.equal('INVALID_ARGUMENT');
        expect(() => hsm.dataOf('Lft' as never)).to.throw('has no state "Lft"');
        expect(() => hsm.sendEvent('load', { title: 'Red' })).to.throw('"Left.load"');
      });

      it('starts at given states, with their data', async () => {
        expect(await codeOf(hsm.start({ at: 'Right.Loaded' }))).to.equal('NO_DATA');
        expect(await codeOf(hsm.start({ at: 'Leaking', data: { Leaking: String } }))).to.equal(
          'NOT_CLONEABLE',
        );
        await hsm.start({ at: 'Right.Loaded', data: { 'Right.Loaded': { title: 'Red' } } });
        expect(await hsm.dataOf('Right.Loaded')).to.deep.equal({ title: 'Red' });
        expect(await codeOf(hsm.start({ at: 'Open' }))).to.equal('ALREADY_RUNNING');
      });

      it("runs children, and tells every proxy what is emitted, and the spawner a child's error", async () => {
        await using other = await connectMachine<Studio>(hsm.openPort());
        const heard = [hsm, other].map((proxy) => new Promise((resolve) => proxy.on('news', resolve)));
        await hsm.start();
        await other.dispatch('render', 7);
        expect(await Promise.all(heard)).to.deep.equal([7, 7]);
        const failed = nextError();
        hsm.sendEvent('render', -1);
        expect((await failed).message).to.contain('disk full');
      });

      it('tells a listener before the call resolves, with the states up to date, until it leaves', async () => {
        const heard: unknown[] = [];
        const leave = hsm.on('Right.load', ({ title }) => heard.push(title));
        hsm.on('Left.load', ({ title }) => heard.push([title, hsm.isIn('Left.Loaded')]));
        await hsm.start();
        await hsm.dispatch('Left.load', { title: 'Blue' });
        const dispatched = hsm.dispatch('Right.load', { title: 'Red' });
        leave();
        await dispatched;
        expect(heard).to.deep.equal([['Blue', true]]);
      });

      it('reports a listener that throws, and what cannot be cloned', async () => {
        hsm.on('news', () => undefined);
        hsm.on('leak', () => {
          throw new Error('deaf');
        });
        const codes: string[] = [];
        onError = ({ code }) => codes.push(code);
        await hsm.start();
        await hsm.dispatch('leak');
        expect(codes).to.have.members(['NOT_CLONEABLE', 'LISTENER_FAILED']);
        expect(await codeOf(hsm.dataOf('Leaking'))).to.equal('NOT_CLONEABLE');
      });

      it('gives what its last step emitted, and the data of its final state after the end', async () => {
        const heard: unknown[] = [];
        hsm.on('news', (news) => heard.push(news));
        await hsm.start();
        await hsm.dispatch('close', 'goodbye');
        while ((await codeOf(hsm.read('nothing' as never))) !== 'ENDED');
        expect([heard, await hsm.dataOf('Closed'), await hsm.dataOf('Leaking')]).to.deep.equal([
          ['goodbye'],
          'goodbye',
          undefined,
        ]);
        const late = await connectMachine<Studio>(hsm.openPort());
        expect(await late.dataOf('Closed')).to.equal('goodbye');
      });
    });
  }
});
