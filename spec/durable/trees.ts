// State data, local events, registered classes and children, on any host.
import { deepStrictEqual } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import {
  Action,
  Activity,
  Children,
  Event,
  Guard,
  HsmDefinition,
  Persist,
  State,
  Transitions,
  children,
  from,
  within,
} from 'hsmith';
import { registerClass } from 'hsmith/persist';
import type { StoredMachine } from 'hsmith/store';
import { until } from '../../samples/durable-orders/until.js';
import { witness, witnessed } from './probe.js';

export class Money {
  constructor(readonly cents: number) {}
}
registerClass(Money, { name: 'Cents', encode: ({ cents }) => cents, decode: (cents) => new Money(cents) });

interface Job {
  name: string;
  delay: number;
  work: 'pay' | 'hang' | 'delegate' | 'spawn' | 'fail';
}

@Transitions((m) => [
  from(m.Waiting).after(m.delay).to(m.Working),
  within(m.Working).run(m.labour),
  from(m.Working).onResolved(m.labour).when(m.isAlone).to(m.Finished),
  from(m.Working).on(m.delegate).do(m.hire),
  from(m.Working).onDone(m.helpers).to(m.Finished),
])
class Worker extends HsmDefinition {
  @State Waiting!: State;
  @State Working!: State;
  @State({ final: true }) Finished!: State;
  @Event progress!: Event<Money>;
  @Event delegate!: Event;
  @Persist earned?: Money;
  @Children(() => Worker) helpers: Children<Worker, Job> = children((job: Job) => new Worker(this.key, job));

  constructor(
    private readonly key: string,
    private readonly job: Job,
  ) {
    super();
  }

  delay(): number {
    return this.job.delay;
  }
  @Guard isAlone(): boolean {
    return this.helpers.size === 0;
  }
  @Action hire(): void {
    this.helpers.spawn('helper', { name: 'helper', delay: 20, work: 'pay' });
  }
  @Activity async labour(signal: AbortSignal): Promise<void> {
    const { name, work } = this.job;
    witness(this.key, `${name} began`);
    if (work === 'hang')
      await sleep(600_000, 0, { signal }).catch(() => witness(this.key, `${name} aborted`));
    if (work === 'delegate') this.hsm.sendEvent('delegate');
    if (work === 'spawn') this.hire();
    if (work === 'fail') throw new Error('too hard');
    this.earned = new Money(7);
    this.hsm.emit('progress', new Money(3));
  }
}

@Transitions((m) => [from(m.Off).on(m.flip).to(m.On)])
class Lamp extends HsmDefinition {
  @State Off!: State;
  @State On!: State;
  @Event({ local: true }) flip!: Event;
}

@Transitions((m) => [
  from(m).on(m.hire).do(m.spawn),
  from(m).on(m.dismiss).do(m.stop),
  from(m).on(m.workers.progress).do(m.noteProgress),
  from(m).onDone(m.workers).do(m.noteEnd),
  from(m).onError(m.workers).do(m.noteError),
  from(m.Idle).on(m.quote).to(m.Quoting),
  within(m.Quoting).run(m.revise),
  from(m.Idle).on(m.light).to(m.Lit),
  within(m.Lit).regions(m.Left, m.Right),
])
export class Crew extends HsmDefinition {
  @State Idle!: State;
  @State({ data: true }) Quoting!: State<{ price: Money }>;
  @State Lit!: State;
  @State({ machine: Lamp }) Left = new Lamp();
  @State({ machine: Lamp }) Right = new Lamp();
  @Event hire!: Event<Job>;
  @Event dismiss!: Event<string>;
  @Event quote!: Event<{ price: Money }>;
  @Event light!: Event;
  @Persist log: unknown[] = [];
  @Children(Worker) workers = children((job: Job) => new Worker(this.key, job));

  constructor(private readonly key: string) {
    super();
  }

  @Action spawn(job: Job): void {
    this.workers.spawn(job.name, job);
  }
  @Action stop(name: string): void {
    this.workers.stop(name);
  }
  @Action noteProgress({ key, payload }: { key: string; payload: Money }): void {
    this.log.push([key, payload]);
  }
  @Action noteEnd({ key, machine }: { key: string; machine: Worker }): void {
    this.log.push([`${key} done`, machine.earned]);
  }
  @Action noteError({ error }: { error: Error }): void {
    this.log.push(error.message);
  }
  @Activity revise(_: AbortSignal, quote: { price: Money }): Promise<void> {
    quote.price = new Money(quote.price.cents + 1);
    for (const [, { machine }] of this.workers) machine.earned = quote.price;
    return Promise.resolve();
  }
}

/** `restart` puts another process, or what stands for one, in the place of the one that serves the keys. */
export function runsTrees(crew: (key: string) => StoredMachine<Crew>, restart: () => Promise<unknown>): void {
  const logged = (key: string, count: number) =>
    until(`${count} entries`, async () => {
      const { log } = (await crew(key).state()).fields;
      return log!.length >= count && log;
    });
  const witnesses = (key: string, what: string) => until(what, () => witnessed.get(key)?.join() === what);

  it("runs its children's timers and activities with no request coming, at any depth", async () => {
    await crew('deep').dispatch('hire', { name: 'a', delay: 300, work: 'delegate' });
    await restart();
    deepStrictEqual(await logged('deep', 2), [
      ['a', new Money(3)],
      ['a done', new Money(7)],
    ]);
    expect([...new Set(witnessed.get('deep'))]).to.deep.equal(['a began', 'helper began']);
    expect((await crew('deep').state()).children).to.deep.equal([]);
  });

  it("starts a child's activity once, and aborts it when the child is stopped", async () => {
    await crew('stopped').dispatch('hire', { name: 'a', delay: 0, work: 'hang' });
    await witnesses('stopped', 'a began');
    await crew('stopped').dispatch('hire', { name: 'b', delay: 0, work: 'pay' });
    await logged('stopped', 2);
    expect((await crew('stopped').state()).children).to.deep.equal([
      {
        set: 'workers',
        key: 'a',
        status: 'running',
        activeStates: ['Working'],
        fields: { earned: undefined },
        children: [],
      },
    ]);
    await crew('stopped').dispatch('dismiss', 'a');
    await witnesses('stopped', 'a began,b began,a aborted');
    expect((await crew('stopped').start()).status).to.equal('running');
    expect(await logged('stopped', 2)).to.have.length(2);
  });

  it("tells the parent of a child's error, and of an activity that spawns on its copy", async () => {
    await crew('errors').dispatch('hire', { name: 'a', delay: 0, work: 'fail' });
    await logged('errors', 1);
    await crew('errors').dispatch('hire', { name: 'b', delay: 0, work: 'spawn' });
    expect((await logged('errors', 2)).join()).to.match(/too hard,.*Do that in an action/);
  });

  it("keeps a state's data, and what an activity does to it and to the children", async () => {
    await crew('data').dispatch('hire', { name: 'idler', delay: 3_600_000, work: 'pay' });
    await crew('data').dispatch('quote', { price: new Money(1) });
    const { data, children } = await until('the revision', async () => {
      const state = await crew('data').state();
      return state.data!.Quoting!.price.cents === 2 && state;
    });
    deepStrictEqual(
      [data, children![0].fields],
      [{ Quoting: { price: new Money(2) } }, { earned: new Money(2) }],
    );
  });

  it('takes a local event by its path', async () => {
    await crew('local').dispatch('light');
    expect((await crew('local').dispatch('Right.flip')).activeStates).to.deep.equal(['Left.Off', 'Right.On']);
  });
}
