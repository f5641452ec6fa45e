// XState 6's alpha, where a transition is a function that enqueues its actions.
import { createActor, createMachine } from 'xstate6';
import { action, guard } from '../workloads.mjs';

// It calls a transition more than once, so a guard may be asked more often than in other libraries.
function transitionOf(rows) {
  const choices = rows.map((row) => ({
    allows: row.guard === undefined ? () => true : guard(row.guard),
    act: action(),
    target: row.history ? `#${row.to}.history` : `#${row.to}`,
  }));
  return (_, enqueue) => {
    const choice = choices.find(({ allows }) => allows());
    if (choice) enqueue(choice.act);
    return choice && { target: choice.target };
  };
}

function configOf(node, rows) {
  const own = rows.filter(({ from }) => from === node.name);
  const on = own.map((row) => [row.on, transitionOf(own.filter((other) => other.on === row.on))]);
  const config = { id: node.name, on: Object.fromEntries(on) };
  for (const moment of ['entry', 'exit']) {
    const act = action();
    if (node[moment]) config[moment] = (_, enqueue) => void enqueue(act);
  }
  if (!node.children) return config;
  config.states = Object.fromEntries(node.children.map((child) => [child.name, configOf(child, rows)]));
  if (rows.some(({ to, history }) => history && to === node.name))
    config.states.history = { type: 'history', target: node.children[0].name };
  return { ...config, ...(node.orthogonal ? { type: 'parallel' } : { initial: node.children[0].name }) };
}

export function player(workload) {
  const actor = createActor(createMachine(configOf(workload.root, workload.rows))).start();
  const events = workload.script.map((type) => ({ type }));
  return () => {
    for (let index = 0; index < events.length; index++) actor.send(events[index]);
  };
}
