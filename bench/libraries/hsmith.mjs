// The built package, through its public API.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import { action, counter, eventsOf, guard, walk, workloads } from '../workloads.mjs';

export const require = createRequire(new URL('../../package.json', import.meta.url));
export const hsmith = require('hsmith');
const { AsynchronousHsm, SingleThreadedHsm, defineMachine, from, history, within } = hsmith;

/** The exports of a file that `compile.mjs` has written. */
export function compiled(name) {
  const exports = {};
  const code = readFileSync(new URL(`../dist/${name}.js`, import.meta.url), 'utf8');
  compileFunction(code, ['require', 'exports', 'counter'])(require, exports, counter);
  return exports;
}

/** The decorated class of a named workload. Others, whose size a probe chooses, come from the builder. */
export function classOf(workload, { legacy } = {}) {
  const name = Object.keys(workloads).find((key) => workloads[key] === workload);
  if (name) return Object.values(compiled(`${name}.${legacy ? 'legacy' : 'standard'}`))[0];
  const nodes = [...walk(workload.root)].map(({ node }) => node);
  const builder = defineMachine('Workload', { orthogonal: workload.root.orthogonal });
  for (const { name } of nodes) builder.state(name);
  for (const name of eventsOf(workload)) builder.event(name);
  const withinOf = (m, { name, children = [], entry, exit }) => [
    ...(children.length > 0 ? [within(m[name]).contains(...children.map((child) => m[child.name]))] : []),
    ...(entry ? [within(m[name]).onEntry(action())] : []),
    ...(exit ? [within(m[name]).onExit(action())] : []),
  ];
  const rowOf = (m, row) => {
    const target = row.history ? history(m[row.to]) : m[row.to];
    const plain = from(m[row.from]).on(m[row.on]).do(action()).to(target);
    return row.guard === undefined ? plain : plain.when(guard(row.guard));
  };
  return builder
    .transitions((m) => [
      ...nodes.flatMap((node) => withinOf(m, node)),
      ...workload.rows.map((row) => rowOf(m, row)),
    ])
    .build();
}

/** Only makes the instances of a CD player, which is the least that a start can cost. */
function constructorOf(CdPlayer) {
  const Playing = new SingleThreadedHsm(new CdPlayer()).machine.Playing.constructor;
  return () => {
    const player = new CdPlayer();
    player.Playing = new Playing();
    return player;
  };
}

export function starter(workload, options) {
  const Machine = classOf(workload, options);
  if (options?.unmounted) return constructorOf(Machine);
  return () => {
    const hsm = new SingleThreadedHsm(new Machine());
    hsm.start();
    return hsm;
  };
}

export function player(workload, { byName, queued, awaited, batched, subscribed, legacy } = {}) {
  const Machine = classOf(workload, { legacy });
  const hsm = new (awaited || batched ? AsynchronousHsm : SingleThreadedHsm)(new Machine());
  hsm.start();
  if (subscribed) hsm.subscribe(() => {});
  const events = workload.script.map((name) =>
    byName ? name : (hsm.machine[name] ?? hsm.machine.Playing[name]),
  );
  if (awaited) {
    return async () => {
      for (let index = 0; index < events.length; index++) await hsm.dispatch(events[index]);
    };
  }
  if (batched) {
    return () => {
      for (let index = 0; index < events.length; index++) hsm.sendEvent(events[index]);
      return hsm.settled();
    };
  }
  if (queued) {
    return () => {
      for (let index = 0; index < events.length; index++) {
        hsm.sendEvent(events[index]);
        hsm.drain();
      }
    };
  }
  return () => {
    for (let index = 0; index < events.length; index++) hsm.dispatch(events[index]);
  };
}
