import { deepStrictEqual } from 'node:assert';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import type { HsmDefinition } from 'hsmith';
import type { Snapshot } from 'hsmith/persist';
import { childrenOf, hostOfMachine } from '../../lib/host/index.js';
import type { MachineDescription } from '../reference/description.js';
import { charts, trees } from './arbitraries.js';
import { check, type Reach } from './check.js';
import { STYLES } from './machine-class.js';
import { POLICIES, turns } from './players.js';
import { weighted } from './sketch.js';
import { treeCommands, type TreeCommand } from './tree-commands.js';
import { TreePlayer, treeClasses } from './tree-player.js';
import { playTreeOnReference } from './tree-reference.js';
import type { Inside } from './world.js';

const ALL = { effects: true, timers: true, deferral: true, activities: true, faults: true, errorRows: true };
const LENGTH = 30;

const scripts = fc
  .noBias(fc.array(treeCommands, { maxLength: LENGTH, size: 'max' }))
  .map((middle): TreeCommand[] => [
    { call: 'start', machine: 0, which: 0 },
    ...middle,
    { call: 'stop', machine: 0, which: 0 },
  ]);

function note({ children = [], timers, data }: Snapshot, reach: Reach): void {
  if (children.some(({ parent }) => parent !== undefined)) reach('saved grandchild');
  if (children.some(({ done }) => done)) reach('saved finished child');
  if (children.some(({ turn }) => turn)) reach('saved line of children');
  if (timers.some(({ child }) => child !== undefined)) reach("saved child's timer");
  for (const word of ['emitted', 'error', 'changed', 'stateData', 'rememberedData', 'local'])
    if (data.includes(`"${word}"`)) reach(`saved ${word}`);
}

/** Plays each script on each executor, and on one that is saved and replaced by either kind at random moments. */
function checkTraces(
  machines: fc.Arbitrary<MachineDescription>,
  runs: number,
  cases: string[],
): Promise<void> {
  const arbitrary = fc.record({
    chart: machines,
    style: fc.constantFrom(...STYLES),
    script: scripts,
    moves: fc.noBias(
      fc.array(weighted(['stay', 3], ['single-threaded', 1], ['asynchronous', 1]), {
        minLength: LENGTH + 2,
        maxLength: LENGTH + 2,
      }),
    ),
  });
  return check(arbitrary, { runs, cases }, async ({ chart, style, script, moves }, reach) => {
    const trace = playTreeOnReference(chart, script, reach);
    reach(style);
    const classes = treeClasses(chart, style);
    for (const kind of ['single-threaded', 'asynchronous', 'restored']) {
      const player = new TreePlayer(chart, classes, kind === 'asynchronous');
      for (const [index, expected] of trace.entries()) {
        const actual = await player.play(expected.command);
        deepStrictEqual({ kind, index, ...actual }, { kind, index, ...expected });
        if (player.hsm.status !== 'running') deepStrictEqual(player.clock.pending, 0, 'a timer is left');
        if (kind === 'restored' && moves[index] !== 'stay')
          note(player.move(moves[index] === 'asynchronous'), reach);
      }
    }
  });
}

/** Keeps, for each parent, the children that were in its sets when its present step began. */
class Witness {
  readonly born: HsmDefinition[] = [];
  readonly violations: string[] = [];
  heard = 0;
  isOver = false;
  private readonly audible = new Map<HsmDefinition, Set<object>>();

  readonly onBirth = (parent: HsmDefinition, child: HsmDefinition): void => {
    // A state may run a child whose end enters that state again.
    if (this.born.length > 100) throw new Error('births#0');
    if (!this.audible.has(parent)) {
      this.audible.set(parent, new Set());
      hostOfMachine(parent)!.watch(() => this.look(parent));
    }
    this.born.push(child);
    this.audible.get(parent)!.add(child);
  };

  readonly onCall = (machine: HsmDefinition, { event }: Inside): void => {
    const sender = (event?.payload as { machine?: object } | undefined)?.machine;
    if (this.isOver) this.violations.push('code ran after the end');
    if (sender) this.heard++;
    if (sender && !this.audible.get(machine)?.has(sender))
      this.violations.push(`${event?.name} came from a stopped child`);
  };

  lookBetweenSteps(): void {
    for (const parent of this.audible.keys())
      if (hostOfMachine(parent)!.phase === 'between steps') this.look(parent);
  }

  private look(parent: HsmDefinition): void {
    this.audible.set(
      parent,
      new Set(childrenOf(hostOfMachine(parent)!).map(({ host }) => host.instanceAt(0))),
    );
  }
}

describe('random charts with state data', () => {
  it('give the same trace on the reference, on both executors, and through saves and restores', () =>
    checkTraces(charts({ effects: true, scoped: true }), 60, [
      'data',
      'data recalled',
      'saved stateData',
      'saved rememberedData',
      'several rows at once',
    ]));
});

describe('random trees of machines', () => {
  it('give the same trace on the reference, on both executors, and through saves and restores', () =>
    checkTraces(trees(ALL), 55, [
      ...STYLES,
      'data',
      'local event',
      'emission undone',
      'grandchild',
      'news of an event',
      'news of done',
      'news of error',
      'stale news dropped',
      'error of a stopped child',
      'spawn or stop undone',
      'child exited early',
      'child went on',
      ...[
        'grandchild',
        'finished child',
        'line of children',
        "child's timer",
        'emitted',
        'error',
        'changed',
        'stateData',
        'local',
      ].map((what) => `saved ${what}`),
    ]));

  it('hear nothing from a stopped child and leave nothing behind, when interrupted in the middle of async actions', () => {
    const arbitrary = fc.record({
      chart: trees(ALL),
      policy: fc.constantFrom(...Object.values(POLICIES)),
      concurrentRegions: fc.boolean(),
      script: scripts,
    });
    return check(
      arbitrary,
      { runs: 25, cases: ['news', 'stopped in a step'] },
      async ({ chart, policy, concurrentRegions, script }, reach) => {
        const witness = new Witness();
        const { onBirth, onCall } = witness;
        const player = new TreePlayer(chart, treeClasses(chart, 'builder'), true, {
          awaiting: true,
          policy: policy(),
          concurrentRegions,
          onBirth,
          onCall,
        });
        const hosts = () => witness.born.map((child) => hostOfMachine(child)!);
        let waiting = 0;
        for (const command of script) {
          if (command.call.startsWith('stop') && hosts().some(({ phase }) => phase === 'stepping'))
            reach('stopped in a step');
          waiting++;
          void player
            .perform(command)
            .catch(() => {})
            .then(() => waiting--);
          witness.lookBetweenSteps();
          await (command.which % 5 === 0 ? setImmediate() : turns(command.which % 13));
        }
        await setImmediate();
        witness.isOver = true;
        const { clock, world, hsm } = player;
        const alive = [hsm, ...hosts().map(({ executor }) => executor)].filter(
          ({ status }) => status === 'running' || status === 'idle',
        );
        const left = { waiting, alive: alive.length, timers: clock.pending, activities: world.running.size };
        while (world.ledger.activities.length > 0) world.endActivity(0, true);
        await setImmediate();
        deepStrictEqual(
          { ...left, violations: witness.violations },
          { waiting: 0, alive: 0, timers: 0, activities: 0, violations: [] },
        );
        if (witness.heard > 0) reach('news');
      },
    );
  });
});
