import { expect } from 'chai';
import * as restate from '@restatedev/restate-sdk';
import { MachineClient, machineObject, type RestateSdk } from 'hsmith/restate';
import { Parcel } from './fixtures/parcel.js';
import { fixture, goesOnFromReleasedKeys, type ParcelHost } from './released-keys.js';

type Handler = (ctx: object, message: unknown) => Promise<unknown>;
type Sent = { key: string; method: string; parameter: unknown; delay?: number };

const asJson = (value: unknown): unknown => (value === undefined ? value : JSON.parse(JSON.stringify(value)));

/** Keeps state and messages in memory. spec/restate/server runs the same specs on a real server. */
class MemoryHost implements ParcelHost {
  readonly states = new Map<string, Record<string, unknown>>();
  readonly sent: Sent[] = [];
  readonly cancelled: string[] = [];
  private handlers!: Record<string, Handler>;

  constructor() {
    const plain = (...optionsAndHandler: unknown[]) => optionsAndHandler.at(-1);
    const sdk = {
      ...restate,
      handlers: { object: { exclusive: plain, shared: plain } },
      object: ({ handlers }: { handlers: Record<string, Handler> }) => (this.handlers = handlers),
    };
    machineObject(sdk as unknown as RestateSdk, { name: 'Parcel', create: () => new Parcel() });
  }

  setState(key: string, state: Record<string, unknown>) {
    this.states.set(key, state);
    this.sent.length = this.cancelled.length = 0;
    return Promise.resolve();
  }

  async deliver(key: string, handler: string, message: unknown) {
    const state = this.states.get(key)!;
    const ctx = {
      key,
      get: (name: string) => Promise.resolve(asJson(state[name] ?? null)),
      set: (name: string, value: unknown) => (state[name] = asJson(value)),
      clear: (name: string) => delete state[name],
      run: async (_: string, work: () => unknown) => asJson(await work()),
      genericSend: (call: Sent) => ({ invocationId: Promise.resolve(`inv_${this.sent.push(call)}`) }),
      cancel: (invocation: string) => this.cancelled.push(invocation),
      request: () => ({ attemptCompletedSignal: new AbortController().signal, headers: new Map() }),
    };
    return asJson(await this.handlers[handler](ctx, asJson(message)));
  }

  client(key: string) {
    const call = (to: { handler: string; parameter: unknown }) => this.deliver(key, to.handler, to.parameter);
    return new MachineClient<Parcel>({ call, send: call } as never, 'Parcel', key);
  }

  async reached() {
    for (const { key, method, parameter, delay } of this.sent) {
      if (!delay) await this.deliver(key, method, parameter);
    }
  }
}

describe('a Restate key stored by hsmith 0.1.0', () => {
  const host = new MemoryHost();
  goesOnFromReleasedKeys(host);

  it('cancels the invocation of its activity when the state is left', async () => {
    const { state } = fixture('performing');
    const invocations = Object.values(state.invocations as object);
    await host.setState('left', state);
    await host.client('left').dispatch('withdraw');
    expect(host.cancelled).to.have.length(1).and.to.deep.equal(invocations);
  });

  it('can have a backlog added, which opens as it was first stored', async () => {
    const { state, pending } = fixture('../backlog');
    await host.setState('backlog', state);
    await host.deliver('backlog', 'wake', pending.wake);
    const { activeStates, fields } = await host.client('backlog').state();
    expect([activeStates, fields.notes!.slice(0, 4)]).to.deep.equal([
      ['Booked'],
      [1n, 'waited', 'raised', 'sent'],
    ]);
    expect(Object.keys(host.states.get('backlog')!)).to.have.members(['machine', 'invocations']);
  });

  it('keeps a delayed call that comes early enough', async () => {
    const { state, pending } = fixture('performing');
    await host.setState('kept', state);
    await host.client('kept').dispatch('remark', 1);
    expect(host.sent.find(({ method }) => method === 'wake')!.parameter).to.equal(pending.wake);
  });

  it('asks for a later call when a stage of a long wait is over', async () => {
    const { state, pending } = fixture('performing');
    await host.setState('woken', state);
    await host.deliver('woken', 'wake', pending.wake);
    expect(
      host.sent.flatMap(({ method, delay }) => (method === 'wake' ? Number(delay) > 0 : [])),
    ).to.deep.equal([true]);
  });
});
