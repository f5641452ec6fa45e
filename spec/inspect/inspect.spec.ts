import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect } from 'chai';
import { AsynchronousHsm, SingleThreadedHsm, from, manual, within } from 'hsmith';
import { inspect } from 'hsmith/inspect';
import { failureOf, gate, machine, onBothExecutors, recorder, started } from '../support/index.js';
import { JSON_TYPE, ask, command, inspectors, look, updatesOf } from './visitor.js';

const isKey = (key: unknown) => key === 'key';
function jam(): never {
  throw new Error('stuck');
}

const door = () =>
  machine('Shut Open Gone! open close knock kick burn', (m) => [
    from(m.Shut).on(m.open).when(isKey).to(m.Open),
    from(m.Open).on(m.close).to(m.Shut),
    from(m.Shut).on(m.kick).do(jam).to(m.Open),
    from(m).on(m.burn).to(m.Gone),
    within(m.Open).defer(m.knock),
  ]);

describe('the inspector', () => {
  const attach = inspectors();

  onBothExecutors('its log and commands', (start) => {
    it('records what each step did, and why not', async () => {
      const hsm = await start(door());
      const { url } = await attach(hsm);
      await hsm.dispatch('open', { pin: 1 });
      await hsm.dispatch('close', undefined);
      await failureOf(() => hsm.dispatch('kick', undefined));
      await hsm.dispatch('open', 'key');
      await hsm.dispatch('knock', undefined);
      const { steps, ...now } = await look(url);
      expect(now).to.deep.include({
        status: 'running',
        active: ['Open'],
        permitted: ['close', 'burn'],
        waiting: 1,
      });
      expect(steps.map(({ outcome }) => outcome)).to.deep.equal([
        'refused',
        'unhandled',
        'failed',
        'taken',
        'deferred',
      ]);
      expect(steps[0]).to.deep.include({
        payload: '{ pin: 1 }',
        refused: [{ row: 0, guard: 'isKey' }],
        active: ['Shut'],
      });
      expect(steps[2].errors).to.deep.equal(['ACTION_FAILED: jam failed in Shut on kick: stuck']);
      expect(steps[3]).to.deep.include({ taken: [0], active: ['Open'] });
      expect(steps[4].deferredBy).to.equal('Open');
    });

    it('stays through the end and a restart in the same turn', async () => {
      const hsm = await start(door());
      const { url } = await attach(hsm);
      await Promise.all([hsm.stop(), hsm.start()]);
      await hsm.forceState('Open');
      await Promise.all([hsm.dispatch('burn', undefined), hsm.start()]);
      expect(
        (await look(url)).steps.map(({ event, payload, status }) => [event, payload, status]),
      ).to.deep.equal([
        ['stop', undefined, 'stopped'],
        ['start', undefined, 'running'],
        ['forceState', 'Open', 'running'],
        ['burn', undefined, 'done'],
        ['start', undefined, 'running'],
      ]);
    });

    it('runs the events of the page under manual(), and gives the page their errors', async () => {
      const errors: unknown[] = [];
      const hsm = await start(door(), { policy: manual(), onError: (error) => errors.push(error) });
      const { url } = await attach(hsm);
      expect(await command(url, { do: 'send', event: 'kick' })).to.include({
        status: 422,
        text: 'jam failed in Shut on kick: stuck',
      });
      expect((await command(url, { do: 'send', event: 'opn' })).text).to.include('Did you mean "open"?');
      expect(await command(url, { do: 'send', event: 'open', payload: 'key' })).to.include({ status: 200 });
      expect([hsm.activeStates, errors]).to.deep.equal([['Open'], []]);
      await command(url, { do: 'stop' });
      expect(hsm.status).to.equal('stopped');
      await command(url, { do: 'start' });
      expect(hsm.activeStates).to.deep.equal(['Shut']);
    });
  });

  it('records from the call on, and a payload as it was then', async () => {
    const hsm = new SingleThreadedHsm(door());
    const attaching = attach(hsm);
    const payload = { count: 1 };
    hsm.start();
    hsm.dispatch('open', payload);
    payload.count++;
    const { steps } = await look((await attaching).url);
    expect(steps.map((step) => [step.event, step.payload])).to.deep.equal([
      ['start', undefined],
      ['open', '{ count: 1 }'],
    ]);
  });

  it('follows a step that was under way when it came', async () => {
    const { promise, open } = gate();
    const hsm = new AsynchronousHsm(
      machine('A B go', (m) => [
        from(m.A)
          .on(m.go)
          .do(() => promise)
          .to(m.B),
      ]),
    );
    await hsm.start();
    void hsm.dispatch('go', undefined);
    const updates = updatesOf((await attach(hsm)).url);
    expect((await updates.next()).value?.active).to.deep.equal(['A']);
    open();
    expect((await updates.next()).value?.active).to.deep.equal(['B']);
    await updates.return(undefined);
  });

  it('sends an open page each step once, and the last ones on closing', async () => {
    const hsm = started(door());
    const inspector = await attach(hsm);
    const updates = updatesOf(inspector.url);
    const next = async () => (await updates.next()).value?.steps.map(({ number }) => number);
    expect(await next()).to.deep.equal([]);
    hsm.dispatch('open', 'key');
    expect(await next()).to.deep.equal([1]);
    hsm.stop();
    void inspector.close();
    expect(await next()).to.deep.equal([2]);
    expect(await next()).to.be.undefined;
  });

  it('leaves queued events to their owner, until the page asks for one', async () => {
    const hsm = started(door());
    const { url } = await attach(hsm);
    hsm.sendEvent('open', 'key');
    hsm.sendEvent('close', undefined);
    expect(await look(url)).to.deep.include({ waiting: 2, canStep: true, active: ['Shut'] });
    await command(url, { do: 'step' });
    expect(await look(url)).to.deep.include({ waiting: 1, active: ['Open'] });
  });

  it('bounds the steps, and the rows of one step', async () => {
    let laps = 0;
    const hsm = started(
      machine('A B go', (m) => [
        from(m.A).on(m.go).to(m.B),
        from(m.B)
          .when(() => ++laps < 200)
          .to(m.B),
      ]),
    );
    const { url } = await attach(hsm, { maxSteps: 3 });
    hsm.dispatch('go', undefined);
    const [first] = (await look(url)).steps;
    expect([first.taken.length, first.omitted]).to.deep.equal([50, 150]);
    for (let count = 0; count < 10; count++) hsm.dispatch('go', undefined);
    const { steps } = await look(url);
    expect(steps.map(({ number }) => number)).to.deep.equal([9, 10, 11]);
    expect(steps[0].outcome).to.equal('unhandled');
  });

  it('asks no guard unless a page with buttons is open, and survives one that throws', async () => {
    const { log, fail } = recorder();
    const hsm = started(machine('A go other', (m) => [from(m.A).on(m.go).when(fail('asked'))]));
    const { url } = await attach(hsm);
    hsm.dispatch('other', undefined);
    await command(url, { do: 'tick' });
    await look((await attach(hsm, { readOnly: true })).url);
    expect(log).to.deep.equal([]);
    expect([(await look(url)).permitted, log[0]]).to.deep.equal([['go'], 'asked']);
  });

  it('leaves nothing on the machine once closed, or if it cannot open', async () => {
    const hsm = started(door());
    const inspector = await attach(hsm);
    const port = Number(new URL(inspector.url).port);
    expect((await failureOf(() => attach(hsm, { port }))).code).to.equal('LISTEN_FAILED');
    await inspector.close();
    expect(hsm.services).to.include({ listeners: undefined });
    expect(hsm.dispatch('open', 'key')).to.be.true;
    expect(await ask(inspector.url).catch((error: NodeJS.ErrnoException) => error.code)).to.equal(
      'ECONNREFUSED',
    );
  });

  it('refuses wrong arguments', async () => {
    for (const options of [
      { port: -1 },
      { port: '80' },
      { port: 1.5 },
      { maxSteps: 0 },
      { maxSteps: Infinity },
    ]) {
      expect((await failureOf(() => attach(started(door()), options as never))).code).to.equal(
        'INVALID_ARGUMENT',
      );
    }
    expect((await failureOf(() => inspect(door() as never))).message).to.include('SingleThreadedHsm');
  });

  describe('its server', () => {
    const burn = JSON.stringify({ do: 'send', event: 'burn' });

    it('needs the token, its own Host and its own Origin, on every path', async () => {
      const hsm = started(door());
      const { url } = await attach(hsm);
      const { port, search } = new URL(url);
      expect(url).to.match(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{32}$/);
      const wrongs = [
        ...['', '?token=', `${search}x`, search.slice(0, -1), '?token=%'].map((query) => ({
          query,
          headers: {},
        })),
        ...[`other.test:${port}`, `localhost.other.test:${port}`, '127.0.0.1'].map((host) => ({
          headers: { host },
        })),
        ...['http://other.test', 'null', 'http://127.0.0.1'].map((origin) => ({ headers: { origin } })),
      ];
      for (const route of [
        { path: '/' },
        { path: '/updates' },
        { path: '/commands', body: burn },
        { path: '//' },
      ]) {
        for (const wrong of wrongs) {
          const { status, text } = await ask(url, {
            ...route,
            ...wrong,
            headers: { ...JSON_TYPE, ...wrong.headers },
          });
          expect(status, JSON.stringify([route, wrong])).to.equal(403);
          expect(text).not.to.include(search.slice(7));
        }
      }
      expect(hsm.status).to.equal('running');
      const headers = { ...JSON_TYPE, host: `localhost:${port}`, origin: `http://localhost:${port}` };
      await ask(url, { path: '/commands', headers, body: burn });
      expect(hsm.status).to.equal('done');
    });

    it('serves a page with a strict policy, and a new token each time', async () => {
      const [one, other] = [await attach(started(door())), await attach(started(door()))];
      const { headers } = await ask(one.url);
      expect(headers['content-security-policy']).to.include("default-src 'none'").and.not.include('unsafe');
      expect(new URL(one.url).search).not.to.equal(new URL(other.url).search);
    });

    it('turns down bad commands, and all commands if read-only', async () => {
      const hsm = started(door());
      const { url } = await attach(hsm);
      for (const body of [null, [], { do: 'constructor' }, { do: 'drain' }, { do: 'send' }]) {
        expect((await command(url, body)).status).to.equal(400);
      }
      expect((await ask(url, { path: '/commands', headers: JSON_TYPE, body: '{' })).status).to.equal(400);
      expect((await ask(url, { path: '/commands', body: burn })).status).to.equal(415);
      expect(
        (await command(url, { do: 'send', event: 'burn', payload: 'x'.repeat(2 ** 20) })).status,
      ).to.equal(413);
      expect((await ask(url, { path: '/commands' })).status).to.equal(404);
      expect((await command((await attach(hsm, { readOnly: true })).url, { do: 'stop' })).status).to.equal(
        403,
      );
      expect(hsm.status).to.equal('running');
    });
  });

  describe('in a program that lasts as long as its input', () => {
    async function run(options: string, ending: string) {
      const program = `
        const { SingleThreadedHsm, defineMachine } = require('hsmith');
        const hsm = new SingleThreadedHsm(new (defineMachine('Lamp').states('Off').build())());
        require('hsmith/inspect').inspect(hsm, ${options}).then((inspector) => {
          process.stdin.resume().on('end', () => { ${ending} });
        });`;
      const child = spawn(process.execPath, ['-r', 'ts-node/register', '-e', program], { timeout: 100_000 });
      const exited = once(child, 'exit');
      const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
      const next = async () => String((await lines.next()).value);
      const [, url] = /^Inspect Lamp at (\S+)$/.exec(await next()) ?? [];
      return { child, exited, url, next };
    }

    it('lets it end though a page is open, and says how to stay', async () => {
      const { child, exited, url, next } = await run('{}', '');
      const updates = updatesOf(url);
      await updates.next();
      child.stdin.end();
      expect(await next()).to.include('keepAlive: true');
      expect(await exited).to.deep.equal([0, null]);
      await updates.return(undefined);
    });

    it('with keepAlive, holds it until close', async () => {
      const ending = `hsm.subscribe(() => setImmediate(inspector.close)); console.log('idle');`;
      const { child, exited, url, next } = await run('{ keepAlive: true }', ending);
      child.stdin.end();
      expect(await next()).to.equal('idle');
      expect((await command(url, { do: 'start' })).status).to.equal(200);
      expect(await exited).to.deep.equal([0, null]);
    });
  });
});
