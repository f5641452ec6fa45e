// Plays commands on a tree of reference interpreters.
import { SET, join, type MachineDescription } from '../reference/description.js';
import { eventAt, type Document } from '../reference/document.js';
import { Runaway, type Host } from '../reference/host.js';
import { ReferenceHsm } from '../reference/reference-hsm.js';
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
import { World, show, type Inside } from './world.js';

function referenceNode(hsm: ReferenceHsm, document: Document): Node {
  return {
    hsm,
    document,
    sendEvent: (event, payload) => hsm.sendEvent(event, payload),
    dataOf: (id) => hsm.data.active.get(document.state(id)),
    set: (id) => ({
      spawn(key, input) {
        hsm.children.spawn(id, key, input);
        hsm.exitEffects?.push(() => hsm.children.spawn(id, key, input));
      },
      stop(key) {
        const wasThere = hsm.children.stop(id, key);
        if (wasThere) hsm.exitEffects?.push(() => hsm.children.stop(id, key));
        return wasThere;
      },
      *[Symbol.iterator]() {
        for (const { set, key, machine } of hsm.children.all())
          if (set === id) yield [key, referenceNode(machine, documentOf(document.description.child!))];
      },
    }),
  };
}

/** The trace stops short of the first command that does not settle. */
export function playTreeOnReference(
  chart: MachineDescription,
  commands: readonly TreeCommand[],
  reached: (what: string) => void,
): TreeEntry[] {
  const hostOf = (world: () => World, machine: () => ReferenceHsm): Host => ({
    call(method, payload) {
      const [hsm, path] = [machine(), instanceOf(method)];
      const inside: Inside = {
        event: hsm.event,
        raise: (event, value) => hsm.raise(eventAt(path, event), value),
        sendEvent: (event, value) => hsm.sendEvent(event, value),
        emit: (event, value) => hsm.emit(event, value),
        isIn: (id) => hsm.isIn(id),
      };
      return world().begin(
        method,
        inside,
        payload,
        referenceNode(hsm, world().document).set(join(path, SET)),
      )();
    },
    forChild({ set, key, input }, child) {
      const parent = world();
      const own = new World(
        documentOf(parent.document.description.child!),
        UNSEEN,
        0,
        parent.ledger,
        labelOf(parent, set, key, input),
      );
      if (parent.label) reached('grandchild');
      return [own.document, hostOf(() => own, child)];
    },
    invoke: (method, payload, settle) => world().invoke(method, payload, settle),
    onError: (fault) => world().onError(fault),
    onUnhandled: (event, payload) => world().onUnhandled(event, payload),
    reached,
  });
  const document = documentOf(chart);
  const hsm: ReferenceHsm = new ReferenceHsm(
    document,
    hostOf(
      () => world,
      () => hsm,
    ),
  );
  const world: World = new World(document, hsm, 0);
  const stage: Stage = {
    root: referenceNode(hsm, document),
    world,
    advance: (ms) => hsm.advance(ms),
    run: (until) => hsm.tree.run(until),
  };
  const trace: TreeEntry[] = [];
  for (const [index, command] of commands.entries()) {
    let answer: unknown;
    try {
      answer = perform(command, index, stage);
    } catch (error) {
      if (error instanceof Runaway) break;
      answer = error;
    }
    trace.push(entryOf(command, show(answer), stage));
  }
  return trace;
}
