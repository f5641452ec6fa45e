// Plays commands on a tree of executors, which may be saved and replaced at any moment.
import { deepStrictEqual } from 'node:assert';
import { setImmediate } from 'node:timers/promises';
import {
  AsynchronousHsm,
  SingleThreadedHsm,
  type Hsm,
  type HsmDefinition,
  type ExecutionPolicy,
} from 'hsmith';
import { registerClass, restore, save, type Snapshot } from 'hsmith/persist';
import { ManualClock } from 'hsmith/testing';
import { SET, join, type MachineDescription } from '../reference/description.js';
import type { Document } from '../reference/document.js';
import { connectLater, machineClass, reach, type MachineConstructor, type Style } from './machine-class.js';
import { turns, type Driven } from './players.js';
import {
  UNSEEN,
  documentOf,
  entryOf,
  instanceOf,
  labelOf,
  perform,
  type Node,
  type Stage,
  type TreeCommand,
  type TreeEntry,
} from './tree-commands.js';
import { Ledger, World, show, type ChildSet, type Inside } from './world.js';

/** The class of each level. They are registered, since a child's news may become a state's data. */
export function treeClasses(chart: MachineDescription, style: Style): MachineConstructor[] {
  const below = chart.child ? treeClasses(chart.child, style) : [];
  const Machine = machineClass(chart, style, below[0]);
  registerClass(Machine, {
    name: `spec.${Machine.name}`,
    encode: () => 0,
    decode: () => new Machine(),
  });
  return [Machine, ...below];
}

function executorNode(hsm: Hsm, document: Document): Node {
  return {
    hsm: hsm,
    document,
    sendEvent: (event, payload) => (hsm as Driven).sendEvent(event, payload),
    dataOf: (id) => hsm.dataOf(id as never),
    set(id) {
      const set: ChildSet<Hsm> = reach(hsm.machine, id);
      return {
        spawn: (key, input) => set.spawn(key, input),
        stop: (key) => set.stop(key),
        *[Symbol.iterator]() {
          for (const [key, child] of set)
            yield [key, executorNode(child, documentOf(document.description.child!))];
        },
      };
    },
  };
}

/** An activity, which goes on in the world while executors come and go. */
interface Work {
  settle?: (resolved: boolean, result: unknown) => void;
  onAbort?: () => void;
}

export interface TreePlayerOptions {
  /** Makes most actions really async. */
  readonly awaiting?: boolean;
  /** By default, waiting events run only at the command `run`. */
  readonly policy?: ExecutionPolicy;
  readonly concurrentRegions?: boolean;
  /** Is told of each new child, and of each call of a guard or an action. */
  readonly onBirth?: (parent: HsmDefinition, child: HsmDefinition) => void;
  readonly onCall?: (machine: HsmDefinition, inside: Inside) => void;
}

export class TreePlayer implements Stage {
  hsm!: Hsm;
  root!: Node;
  world!: World;
  clock = new ManualClock();
  run!: Stage['run'];
  private readonly ledger = new Ledger();
  private readonly working = new Map<string, Work>();
  private resuming: Set<string> | undefined;
  private performed = 0;

  constructor(
    private readonly chart: MachineDescription,
    private readonly classes: MachineConstructor[],
    asynchronous: boolean,
    private readonly options: TreePlayerOptions = {},
  ) {
    this.mount(asynchronous);
  }

  advance(ms: number): void {
    this.clock.advance(ms);
  }

  async perform(command: TreeCommand): Promise<unknown> {
    return await perform(command, this.performed++, this);
  }

  async play(command: TreeCommand): Promise<TreeEntry> {
    let answer = 'never settled';
    const note = (outcome: unknown) => (answer = show(outcome));
    void this.perform(command).then(note, note);
    await setImmediate();
    return entryOf(command, answer, this);
  }

  /** Saves the tree, and goes on with a new executor and a new clock. */
  move(asynchronous: boolean): Snapshot {
    const json = JSON.stringify(save(this.hsm));
    this.clock = new ManualClock(this.clock.now());
    this.mount(asynchronous);
    this.resuming = new Set(this.working.keys());
    restore(this.hsm, json);
    deepStrictEqual(
      [...this.resuming],
      [],
      'the activities that started again are not those that were running',
    );
    this.resuming = undefined;
    if (this.hsm.status === 'running') this.world.listen();
    return JSON.parse(json) as Snapshot;
  }

  private mount(asynchronous: boolean): void {
    const document = documentOf(this.chart);
    const machine = new this.classes[0]();
    const onCommand: ExecutionPolicy = {
      attach: (runner) => {
        this.run = (shouldYield) => runner.run(shouldYield);
        return { wake() {} };
      },
    };
    this.hsm = new (asynchronous ? AsynchronousHsm : SingleThreadedHsm)(machine, {
      clock: this.clock,
      policy: this.options.policy ?? onCommand,
      concurrentRegions: this.options.concurrentRegions,
      maxMicrosteps: 200,
      onError: (error) => this.world.onError(error),
      onUnhandled: (event, payload) => this.world.onUnhandled(event, payload),
    });
    this.run = () => {};
    this.root = executorNode(this.hsm, document);
    this.world = new World(document, this.root.hsm, 0, this.ledger);
    this.inhabit(machine, this.world, 0);
  }

  private inhabit(machine: HsmDefinition, world: World, level: number): void {
    connectLater(machine, world.document.machines, (path, inside, ...args) => {
      const setPath = join(instanceOf(path), SET);
      if (path === setPath) {
        const child = new this.classes[level + 1]();
        this.options.onBirth?.(machine, child);
        const document = documentOf(world.document.description.child!);
        this.inhabit(
          child,
          new World(document, UNSEEN, 0, this.ledger, labelOf(world, path, args[1] as string, args[0])),
          level + 1,
        );
        return child;
      }
      const { kind, value } = world.method(path);
      if (kind === 'activity') return this.work(world, path, args[0] as AbortSignal, args[1]);
      this.options.onCall?.(machine, inside);
      const rest = world.begin(path, inside, args[0], reach(machine, setPath));
      return this.options.awaiting && kind === 'action' && value > 0 ? turns(value).then(rest) : rest();
    });
  }

  private work(world: World, path: string, signal: AbortSignal, payload: unknown): Promise<unknown> {
    const key = `${world.label}${path} ${show(payload)}`;
    const work: Work = (this.resuming && this.working.get(key)) ?? {};
    const end = () => this.working.get(key) === work && this.working.delete(key);
    if (!this.resuming) {
      this.working.set(key, work);
      work.onAbort = world.invoke(
        path,
        payload,
        (resolved, result) => (end(), work.settle?.(resolved, result)),
      );
    } else if (!this.resuming.delete(key)) {
      this.resuming.add(`${key}, which was not running`);
    }
    signal.addEventListener('abort', () => (end(), work.onAbort?.()));
    return new Promise(
      (resolve, reject) => (work.settle = (resolved, result) => (resolved ? resolve : reject)(result)),
    );
  }
}
