import { once, on } from 'node:events';
import path from 'node:path';
import { Worker, threadId, type MessagePort } from 'node:worker_threads';
import { expect } from 'chai';
import { AsynchronousHsm, HsmError } from 'hsmith';
import {
  connectMachine,
  hostMachine,
  spawnMachine,
  type SpawnOptions,
  type SpawnedHsm,
  type WorkerHsm,
} from 'hsmith/worker';
import { flush } from '../support/index.js';
import { bundled } from './fixtures/bundled.js';
import { Ledger } from './fixtures/ledger.js';
import type { GuestData, HostData } from './fixtures/thread.js';

async function rejection(promise: Promise<unknown>): Promise<HsmError> {
  const error = await promise.then(
    () => 'it resolved',
    (thrown: unknown) => thrown,
  );
  expect(error).to.be.instanceOf(HsmError);
  return error as HsmError;
}

function errorCatcher() {
  let onError!: (error: HsmError) => void;
  const caught = new Promise<HsmError>((resolve) => (onError = resolve));
  return { onError, caught };
}

describe('hsmith/worker', () => {
  const file = bundled('thread.ts');
  const spawned: SpawnedHsm<Ledger>[] = [];

  afterEach(() => Promise.all(spawned.splice(0).map((hsm) => hsm.terminate())));

  async function spawn(workerData: HostData = {}, options?: SpawnOptions) {
    const hsm = await spawnMachine<Ledger>(file(), { workerData, ...options });
    spawned.push(hsm);
    return hsm;
  }

  async function started(workerData?: HostData, options?: SpawnOptions) {
    const hsm = await spawn(workerData, options);
    await hsm.start();
    return hsm;
  }

  function guest(hsm: WorkerHsm<Ledger>, task: GuestData['task'], name?: string) {
    const port = hsm.openPort();
    return new Worker(file(), { workerData: { port, task, name }, transferList: [port] });
  }

  for (const executor of ['SingleThreadedHsm', 'AsynchronousHsm'] as const) {
    describe(`hosting ${executor}`, () => {
      it('runs the machine on another thread', async () => {
        const hsm = await spawn({ executor });
        expect(hsm.status).to.equal('idle');
        expect((await rejection(hsm.dispatch('lift'))).code).to.equal('NOT_RUNNING');
        hsm.sendEvent('note', ['early', 0]);
        await Promise.all([hsm.start(), hsm.start()]);
        expect([hsm.status, hsm.activeStates]).to.deep.equal(['running', ['Open.Low']]);
        expect([await hsm.dispatch('lift'), await hsm.dispatch('lift')]).to.deep.equal([true, false]);
        expect([hsm.isIn('Open'), hsm.isIn('Open.High'), hsm.isIn('Open.Low')]).to.deep.equal([
          true,
          true,
          false,
        ]);
        expect(await hsm.read('notes')).to.deep.equal([['early', 0]]);
        expect(await hsm.read('thread')).to.be.above(threadId);
        await hsm.stop();
        expect([hsm.status, hsm.activeStates]).to.deep.equal(['stopped', []]);
      });

      it('runs sent events and time-outs with nobody stepping', async () => {
        const hsm = await started({ executor });
        hsm.sendEvent('nap');
        await hsm.waitFor((each) => each.isIn('Rested'));
        expect(hsm.activeStates).to.deep.equal(['Rested']);
      });

      it('tells subscribers of every step, until they leave or it ends', async () => {
        const hsm = await started({ executor });
        const all: (readonly string[])[] = [];
        let heard = 0;
        hsm.subscribe((each) => all.push(each.activeStates));
        const unsubscribe = hsm.subscribe(() => heard++);
        await hsm.dispatch('lift');
        unsubscribe();
        unsubscribe();
        await hsm.dispatch('lift');
        await hsm.stop();
        await rejection(hsm.start());
        expect([all, heard]).to.deep.equal([[['Open.High'], ['Open.High'], []], 1]);
        expect(all[1]).to.equal(all[0]).and.to.be.frozen;
      });

      it('keeps the whole of an error, and stays usable', async () => {
        const hsm = await started({ executor });
        const error = await rejection(hsm.dispatch('fail'));
        expect(error).to.include({ code: 'ACTION_FAILED', state: 'Open', event: 'fail', member: 'throwUp' });
        const cause = error.cause as RangeError;
        expect(cause).to.be.instanceOf(RangeError).and.to.include({ message: 'out of ink', code: 'EINK' });
        expect(cause.stack).to.contain('throwUp');
        expect(cause.cause).to.have.property('message', 'dry');
        expect(await hsm.dispatch('lift')).to.be.true;
      });

      it('gives the spawner the errors that nobody asked for', async () => {
        const { onError, caught } = errorCatcher();
        const hsm = await started({ executor }, { onError });
        hsm.sendEvent('fail');
        expect(await caught)
          .to.be.instanceOf(HsmError)
          .and.to.include({ code: 'ACTION_FAILED' });
        expect(await hsm.dispatch('lift')).to.be.true;
      });

      it('rejects stop with the error of an exit action', async () => {
        const hsm = await started({ executor });
        await hsm.dispatch('jam');
        expect(await rejection(hsm.stop())).to.include({ code: 'ACTION_FAILED', state: 'Jammed' });
        expect(hsm.status).to.equal('stopped');
      });

      it('accounts for every event that is sent across the end', async () => {
        const counts = new Int32Array(new SharedArrayBuffer(8));
        let late = 0;
        const hsm = await started({ executor, counts }, { onUnhandled: () => late++ });
        const elsewhere = rejection(hsm.waitFor('Rested'));
        const closed = hsm.dispatch('close');
        let sent = 0;
        for (; late < 3; sent++) expect(await hsm.dispatch('lift')).to.be.false;
        expect([await closed, hsm.status, hsm.activeStates]).to.deep.equal([true, 'done', ['Closed']]);
        while (Atomics.load(counts, 0) + late < sent) await new Promise((resolve) => setTimeout(resolve, 1));
        expect(Atomics.load(counts, 0) + late).to.equal(sent);
        await hsm.waitFor('Closed');
        await hsm.stop();
        for (const error of await Promise.all([
          elsewhere,
          rejection(hsm.start()),
          rejection(hsm.read('notes')),
        ]))
          expect(error.code).to.equal('ENDED');
      });

      it('can be stopped without having started', async () => {
        const hsm = await spawn({ executor });
        await hsm.stop();
        expect([hsm.status, (await rejection(hsm.start())).code]).to.deep.equal(['stopped', 'ENDED']);
      });

      it('does not begin afresh on a start right behind a stop', async () => {
        const hsm = await started({ executor });
        const [, error] = await Promise.all([hsm.stop(), rejection(hsm.start())]);
        expect([error.code, hsm.status]).to.deep.equal(['ENDED', 'stopped']);
      });

      it("keeps each sender's order", async () => {
        const hsm = await started({ executor });
        const names = ['a', 'b', 'c'];
        await Promise.all(names.map((name) => once(guest(hsm, 'send', name), 'exit')));
        await hsm.dispatch('lift');
        const notes = await hsm.read('notes');
        for (const name of names) {
          const serials = notes.filter(([sender]) => sender === name).map(([, serial]) => serial);
          expect(serials).to.deep.equal([...Array(2000).keys()]);
        }
      });
    });
  }

  describe('bad input', () => {
    it('is refused by the compiler and at the call, with the nearest name', async () => {
      const hsm = await started();
      // @ts-expect-error misspelt
      expect(() => hsm.sendEvent('lfit')).to.throw(
        HsmError,
        'Ledger has no event "lfit". Did you mean "lift"?',
      );
      // @ts-expect-error misspelt
      expect(() => hsm.dispatch('clos'))
        .to.throw(HsmError, '"close"')
        .with.property('code', 'UNKNOWN_EVENT');
      // @ts-expect-error a handle
      expect(() => hsm.sendEvent(new Ledger().nap)).to.throw(HsmError, 'by name');
      // @ts-expect-error misspelt
      expect((await rejection(hsm.waitFor('Open.Hihg'))).message).to.contain('"Open.High"');
      // @ts-expect-error misspelt
      expect((await rejection(hsm.read('notse'))).message).to.contain('"notes"');
    });

    it('includes data that cannot be cloned', async () => {
      const hsm = await started();
      for (const method of ['sendEvent', 'dispatch'] as const) {
        // @ts-expect-error the wrong payload
        const send = () => hsm[method]('note', ['a', () => 1]);
        expect(send).to.throw(HsmError).that.includes({ code: 'NOT_CLONEABLE', event: 'note' });
      }
      expect(await rejection(hsm.read('tools'))).to.include({ code: 'NOT_CLONEABLE', member: 'tools' });
      expect(await hsm.read('notes')).to.deep.equal([]);
      expect((await rejection(spawnMachine(file(), { workerData: () => 1 }))).code).to.equal('NOT_CLONEABLE');
    });

    it('includes a wrong file name, port or use of hostMachine', async () => {
      expect((await rejection(spawnMachine('bare.js'))).code).to.equal('INVALID_ARGUMENT');
      expect((await rejection(connectMachine({} as MessagePort))).code).to.equal('INVALID_ARGUMENT');
      expect(() => hostMachine(new Ledger() as never)).to.throw(HsmError, 'takes an executor');
      expect(() => hostMachine(new AsynchronousHsm(new Ledger()))).to.throw(HsmError, 'worker thread');
      const { cause } = await rejection(spawn({ executor: 'SingleThreadedHsm', mistake: 'started' }));
      expect(cause).to.be.instanceOf(HsmError).and.to.include({ code: 'INVALID_ARGUMENT' });
      const { onError, caught } = errorCatcher();
      await spawn({ mistake: 'twice' }, { onError });
      expect((await caught).message).to.contain('already hosts');
    });

    it('includes a wrong option, which neither starts a thread nor uses up a port', async () => {
      const options = { onError: console as never };
      const port = (await started()).openPort();
      const threads: Worker[] = [];
      const note = (thread: Worker) => threads.push(thread);
      await flush();
      process.on('worker', note);
      for (const error of [
        await rejection(spawn({}, options)),
        await rejection(connectMachine(port, options)),
      ])
        expect(error.message).to.contain('onError must be a function');
      await flush();
      process.off('worker', note);
      await Promise.all(threads.map((thread) => thread.terminate()));
      expect(threads).to.have.length(0);
      await using other = await connectMachine<Ledger>(port);
      expect(other.status).to.equal('running');
    });

    it('includes a port that is used or closed', async () => {
      const hsm = await started();
      const [used, closed] = [hsm.openPort(), hsm.openPort()];
      await (await connectMachine(used)).disconnect();
      expect((await rejection(connectMachine(used))).code).to.equal('INVALID_ARGUMENT');
      closed.close();
      await once(closed, 'close');
      expect((await rejection(connectMachine(closed))).code).to.equal('DISCONNECTED');
    });
  });

  describe('errors that no call waits for', () => {
    it('go to the sender if its event is refused', async () => {
      const { onError, caught } = errorCatcher();
      await using other = await connectMachine<Ledger>((await started({ queue: 1 })).openPort(), { onError });
      other.sendEvent('lift');
      other.sendEvent('nap');
      expect(await caught).to.include({ code: 'QUEUE_FULL', event: 'nap' });
    });

    it("stay with the executor's own onError", async () => {
      const counts = new Int32Array(new SharedArrayBuffer(8));
      const errors: HsmError[] = [];
      const hsm = await started({ counts }, { onError: (error) => errors.push(error) });
      hsm.sendEvent('fail');
      await hsm.dispatch('lift');
      expect([counts[1], errors]).to.deep.equal([1, []]);
    });

    it('include what a listener throws', async () => {
      const { onError, caught } = errorCatcher();
      const hsm = await started({}, { onError });
      hsm.subscribe((each) => {
        if (each.status === 'running') throw new Error('deaf');
      });
      expect(await hsm.dispatch('lift')).to.be.true;
      expect(await caught).to.include({ code: 'LISTENER_FAILED', event: 'lift' });
    });

    it('include a death right behind the step that a call waited for', async () => {
      const { onError, caught } = errorCatcher();
      const hsm = await started({}, { onError });
      const waiting = hsm.waitFor('Doomed');
      hsm.sendEvent('crash');
      // Blocked, this thread is likely to find the step and the death waiting together.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
      await waiting;
      expect((await caught).code).to.equal('WORKER_DIED');
    });

    it('include the death of the thread', async () => {
      const { onError, caught } = errorCatcher();
      (await started({}, { onError })).sendEvent('crash');
      expect((await caught).cause).to.be.instanceOf(TypeError);
    });
  });

  describe('when the thread dies', () => {
    const deaths: [string, (hsm: SpawnedHsm<Ledger>) => unknown][] = [
      ['the roof fell in', (hsm) => hsm.sendEvent('crash')],
      ['it exited with code 7.', (hsm) => rejection(hsm.dispatch('exit', 7))],
      ['it exited with code 0.', (hsm) => rejection(hsm.dispatch('exit', 0))],
      ['it was terminated.', (hsm) => Promise.all([rejection(hsm.dispatch('spin')), hsm.terminate()])],
    ];
    for (const [why, kill] of deaths) {
      it(`every pending and later call on every thread rejects: ${why}`, async () => {
        const hsm = await started();
        const messages = on(guest(hsm, 'wait'), 'message');
        await messages.next();
        const unused = hsm.openPort();
        const pending = rejection(hsm.waitFor((each) => each.status === 'stopped'));
        await kill(hsm);
        const errors = [await pending];
        const later = [hsm.start(), hsm.stop(), hsm.dispatch('lift'), hsm.waitFor('Open'), hsm.read('notes')];
        const connections = [connectMachine(unused), connectMachine(hsm.openPort())];
        errors.push(...(await Promise.all([...later, ...connections].map(rejection))));
        for (const { code, cause } of errors)
          expect([code, (cause as Error).message]).to.deep.equal(['WORKER_DIED', why]);
        expect(() => hsm.sendEvent('lift')).to.throw(HsmError, why);
        expect(() => hsm.subscribe(() => {})).to.throw(HsmError, why);
        expect(hsm.status).to.equal('stopped');
        expect((await messages.next()).value).to.deep.equal([[`WORKER_DIED: ${why}`, `WORKER_DIED: ${why}`]]);
      });
    }

    it('the cause reaches a port from a thread that has since exited', async () => {
      const hsm = await started();
      const middle = guest(hsm, 'share');
      const [[port]] = (await Promise.all([
        once(middle, 'message'),
        once(middle, 'exit'),
      ])) as MessagePort[][];
      const other = await connectMachine<Ledger>(port);
      const pending = [other, hsm].map((each) => rejection(each.waitFor('Closed')));
      other.sendEvent('crash');
      for (const { cause } of await Promise.all(pending)) expect(cause).to.be.instanceOf(TypeError);
    });

    it('while loading, spawnMachine rejects', async () => {
      const missing = await rejection(spawnMachine(path.join(__dirname, 'missing.js')));
      expect(missing.code).to.equal('WORKER_DIED');
      expect(missing.cause).to.have.property('code', 'MODULE_NOT_FOUND');
      expect((await rejection(spawnMachine('if (', { eval: true }))).cause).to.be.instanceOf(SyntaxError);
      expect((await rejection(spawnMachine('throw 42', { eval: true }))).cause).to.equal(42);
      expect((await rejection(spawnMachine('0', { eval: true }))).message).to.contain(
        'without calling hostMachine',
      );
    });
  });

  it('lets start wait for a start that the host has begun itself', async () => {
    const hsm = await spawn({ slowStart: true });
    const starting = hsm.start();
    await hsm.read('cue' as never);
    await starting;
    expect([hsm.status, hsm.activeStates]).to.deep.equal(['running', ['Ready']]);
  });

  it('gives up waiting on a time-out or signal, even if the thread is stuck', async () => {
    const hsm = await started();
    hsm.sendEvent('spin');
    expect((await rejection(hsm.waitFor('Closed', { timeout: 5 }))).code).to.equal('TIMEOUT');
    const aborted = await rejection(hsm.waitFor('Closed', { signal: AbortSignal.abort('enough') }));
    expect(aborted).to.include({ code: 'ABORTED', cause: 'enough' });
  });

  it('takes any name at compile time when it is given no class', async () => {
    await using hsm = await connectMachine((await started()).openPort());
    await hsm.dispatch('note', ['untyped', 1]);
    expect([hsm.isIn('Open'), await hsm.read('notes')]).to.deep.equal([true, [['untyped', 1]]]);
  });

  it('lets a proxy disconnect while the machine goes on', async () => {
    const hsm = await started();
    const other = await connectMachine<Ledger>(hsm.openPort());
    const pending = rejection(other.waitFor('Closed'));
    other.sendEvent('note', ['last', 0]);
    await Promise.all([other.disconnect(), other.disconnect()]);
    expect([(await pending).code, (await rejection(other.stop())).code]).to.deep.equal([
      'DISCONNECTED',
      'DISCONNECTED',
    ]);
    expect(await hsm.read('notes')).to.deep.equal([['last', 0]]);
  });

  it('shows the end to every proxy, also one that connects afterward', async () => {
    const hsm = await started();
    const [other, unused] = [await connectMachine<Ledger>(hsm.openPort()), hsm.openPort()];
    await other.dispatch('close');
    await hsm.waitFor('Closed');
    for (const port of [unused, other.openPort(), hsm.openPort()]) {
      const late = await connectMachine<Ledger>(port);
      expect([late.status, late.activeStates, await late.dispatch('lift')]).to.deep.equal([
        'done',
        ['Closed'],
        false,
      ]);
    }
  });
});
