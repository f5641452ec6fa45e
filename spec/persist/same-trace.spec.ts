import { deepStrictEqual } from 'node:assert';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { AsynchronousHsm, SingleThreadedHsm, type Hsm, type HsmDefinition } from 'hsmith';
import { restore, save, type Snapshot } from 'hsmith/persist';
import { ManualClock } from 'hsmith/testing';
import { charts, scripts, type Features } from '../properties/arbitraries.js';
import { check, type Reach } from '../properties/check.js';
import { STYLES, connect, machineClass } from '../properties/machine-class.js';
import { POLICIES, Player, playOnReference, type PolicyName } from '../properties/players.js';
import { weighted } from '../properties/sketch.js';
import { Injected, show } from '../properties/world.js';
import { Document } from '../reference/document.js';

interface Work {
  readonly key: string;
  settle?: (resolved: boolean, result: unknown) => void;
  onAbort?: () => void;
}

/** A restored error keeps its name and message but not its class, so the trace must show it by those. */
const asThrown = (value: unknown): unknown => {
  if (!(value instanceof Error)) return value;
  if (!('code' in value)) return new Injected(value.message);
  const { cause, suppressed } = value as { cause?: unknown; suppressed?: unknown[] };
  return Object.assign(new Error(), value, { cause: asThrown(cause), suppressed: suppressed?.map(asThrown) });
};

/** A player whose executor, instance and clock can be replaced, while the world outside goes on. */
class Traveller {
  readonly player: Player;
  private readonly working = new Set<Work>();
  private resuming: Work[] | undefined;

  constructor(
    private readonly Machine: new () => HsmDefinition,
    private readonly document: Document,
    private readonly policy: PolicyName,
  ) {
    this.player = new Player(new Machine(), document, { executor: 'single-threaded', policy });
    this.inhabit(this.player.hsm);
  }

  async move(asynchronous: boolean): Promise<Snapshot> {
    const { player } = this;
    const { world } = player;
    const snapshot = JSON.parse(JSON.stringify(save(player.hsm))) as Snapshot;
    const clock = new ManualClock(player.clock.now());
    const hsm = new (asynchronous ? AsynchronousHsm : SingleThreadedHsm)(new this.Machine(), {
      clock,
      policy: POLICIES[this.policy](),
      maxMicrosteps: 200,
      onError: (error) => world.onError(asThrown(error)),
      onUnhandled: (event, payload) => world.onUnhandled(event, payload),
    });
    this.inhabit(hsm);
    this.resuming = [...this.working];
    restore(hsm, snapshot);
    deepStrictEqual(this.resuming, [], 'the activities that started again are not those that were running');
    this.resuming = undefined;
    deepStrictEqual(save(hsm), snapshot);
    Object.assign(player, { hsm, clock });
    Object.assign(world, { outside: hsm });
    if (hsm.status === 'running') world.listen();
    await setImmediate();
    return snapshot;
  }

  private inhabit(hsm: Hsm): void {
    const { world } = this.player;
    connect(hsm.machine, this.document.machines, (path, inside, first, second) => {
      if (world.method(path).kind !== 'activity') return world.begin(path, inside, asThrown(first))();
      return new Promise((resolve, reject) => {
        // Two states may run one activity with one payload, so a run is known by its state.
        const job = [...hsm.services!.jobs!.values()].find(({ controller }) => controller?.signal === first);
        const key = `${path} in ${job?.task.state.id} with ${show(asThrown(second))}`;
        const work = this.resuming ? this.resumed(key) : this.begun(key, path, asThrown(second));
        work.settle = (resolved, result) => (resolved ? resolve : reject)(result);
        (first as AbortSignal).addEventListener('abort', () => {
          this.working.delete(work);
          work.onAbort?.();
        });
      });
    });
  }

  private begun(key: string, path: string, payload: unknown): Work {
    const work: Work = { key };
    this.working.add(work);
    work.onAbort = this.player.world.invoke(path, payload, (resolved, result) => {
      this.working.delete(work);
      work.settle?.(resolved, result);
    });
    return work;
  }

  private resumed(key: string): Work {
    const index = this.resuming!.findIndex((work) => work.key === key);
    if (index >= 0) return this.resuming!.splice(index, 1)[0];
    this.resuming!.push({ key: `${key}, which was not running` });
    return { key };
  }
}

function note({ status, history, timers, data }: Snapshot, reach: Reach): void {
  reach(status);
  if (Object.keys(history).length > 0) reach('history');
  if (timers.some(({ due, period }) => due !== null && !period)) reach('time-out');
  if (timers.some(({ period }) => period)) reach('beat');
  for (const word of ['fired', 'resolved', 'rejected', 'event', 'deferred', 'running'])
    if (data.includes(`"${word}"`)) reach(`saved ${word}`);
}

function checkTraces(features: Features, runs: number, cases: string[]): Promise<void> {
  const arbitrary = fc.record({
    chart: charts(features),
    style: fc.constantFrom(...STYLES),
    policy: weighted(['manual', 3], ['microtask', 1], ['immediate', 1]),
    script: scripts(features),
    // After each command: go on, or move to a new executor of one kind or the other.
    moves: fc.noBias(fc.array(fc.nat(2), { minLength: 34, maxLength: 34 })),
  });
  return check(arbitrary, { runs, cases }, async ({ chart, style, policy, script, moves }, reach) => {
    const document = new Document(chart);
    const { trace } = playOnReference(document, { ...script, listenerFails: 0 }, policy);
    const traveller = new Traveller(machineClass(chart, style), document, policy);
    for (const [index, expected] of trace.entries()) {
      const actual = await traveller.player.play(expected.command);
      deepStrictEqual({ index, ...actual }, { index, ...expected });
      if (moves[index] > 0) note(await traveller.move(moves[index] === 2), reach);
    }
  });
}

describe('a machine that is saved, passed through JSON and restored gives the trace of one that never stopped', () => {
  it('with nesting, regions, history and deferred events', () =>
    checkTraces({ effects: true, deferral: true }, 100, [
      'idle',
      'running',
      'done',
      'stopped',
      'history',
      'saved event',
      'saved deferred',
    ]));

  it('with timers', () =>
    checkTraces({ effects: true, timers: true }, 100, ['time-out', 'beat', 'saved fired']));

  it('with activities', () =>
    checkTraces({ effects: true, activities: true }, 100, [
      'saved running',
      'saved resolved',
      'saved rejected',
    ]));

  it('with all of these at once, and faults', () =>
    checkTraces(
      { effects: true, timers: true, deferral: true, activities: true, faults: true, errorRows: true },
      100,
      ['time-out', 'saved running'],
    ));
});
