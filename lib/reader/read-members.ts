import { addEvent, addState } from '../chart/assemble.js';
import type { Chart, MachineType, Mounting } from '../chart/chart.js';
import { Handle } from '../chart/handles.js';
import type { StateNode } from '../chart/nodes.js';
import { OrthogonalDefinition, isMachineClass, type MachineClass } from '../decorators/definition.js';
import { declaredBy, type Member } from '../decorators/metadata.js';
import { RESERVED_NAMES } from '../decorators/unmounted.js';
import { Scope, type Binding, type ChildrenReader } from './scope.js';

/** By state id, the subclass that a sub-machine's field holds in place of the declared class. */
export type Substitutes = ReadonlyMap<string, MachineClass>;

/** Gathers what a class and its bases declare, and gives its level. A member declared again keeps its place. */
function inherit(scope: Scope, type: unknown): number {
  if (!isMachineClass(type)) return 0;
  const level = inherit(scope, Object.getPrototypeOf(type)) + 1;
  const { members = [], tables = [] } = declaredBy(type) ?? {};
  for (const member of members) {
    if (scope.bindings.get(member.name)?.level === level) {
      scope.fault(`.${member.name}`, 'declared twice. Give each member a name of its own.');
    }
    scope.bindings.set(member.name, { member, level });
  }
  for (const [index, table] of tables.entries()) {
    // The builder keeps its tables last first.
    const number = tables.length > 1 ? `, table ${String(tables.length - index)}` : '';
    scope.tables.set(table, type.name + number);
  }
  return level;
}

/** Turns the members of a class, and of all its sub-machines, into states, events and methods. */
export function readMembers(chart: Chart, root: MachineClass, substitutes: Substitutes): Scope[] {
  const scopes: Scope[] = [];
  const isLocal = new Map<string, boolean>();
  const enclosing = new Set<unknown>();

  const readState = (scope: Scope, binding: Binding): StateNode => {
    const { name, final, tags, machine, data } = binding.member;
    const id = scope.pathTo(name);
    if (chart.stateById.has(id)) scope.fault(`.${name}`, 'another state has the same id. Rename one.');
    const state = addState(chart, id);
    state.final = final === true;
    state.tags = [tags ?? []].flat();
    if (data) state.data = { kind: 'data', state };
    if (!('machine' in binding.member)) return state;
    if (data)
      scope.fault(`.${name}`, 'a sub-machine cannot have data. Give it to a state inside or around it.');

    const type = substitutes.get(id) ?? machine;
    if (isMachineClass(type) && !enclosing.has(type)) {
      binding.inner = readMounting(type, state, scope.owner, binding.member);
    } else if (type && !enclosing.has(type)) {
      scope.fault(`.${name}`, 'its machine must be a class that extends HsmDefinition.');
    } else {
      scope.fault(`.${name}`, 'its machine contains itself, or is not yet defined. Break the cycle.');
    }
    return state;
  };

  const readMounting = (type: MachineClass, state: StateNode, parent: number, holder?: Member): Scope => {
    const mounting: Mounting = {
      type: type as unknown as MachineType,
      state,
      parent,
      field: holder?.name ?? '',
      standIn: holder?.standIn,
      handles: [],
      persisted: [],
      methods: [],
    };
    const scope = new Scope(chart, type, state, chart.mountings.push(mounting) - 1);
    scopes.push(scope);
    state.orthogonal = type.prototype instanceof OrthogonalDefinition;
    inherit(scope, type);
    enclosing.add(type);
    for (const [name, binding] of scope.bindings) {
      const { kind, misplaced, standIn, local, read } = binding.member;
      if (misplaced) {
        const place = /State|Event|Persist|Children/.test(kind) ? 'field' : 'method';
        scope.fault(`.${name}`, `@${kind} belongs on a public instance ${place}.`);
      } else if (!name || RESERVED_NAMES.includes(name)) {
        scope.fault(`.${name}`, 'that name is reserved. Rename it.');
      } else if (kind === 'State') {
        const child = (binding.meaning = readState(scope, binding));
        const alike = chart.earlyStates.get(standIn) ?? [];
        alike.push([state, child]);
        if (standIn) chart.earlyStates.set(standIn, alike);
        if (!binding.inner) mounting.handles.push(new Handle('state', name, child.id, chart, child));
      } else if (kind === 'Event') {
        const id = local ? scope.pathTo(name) : name;
        if ((isLocal.get(id) ?? !!local) !== !!local)
          scope.fault(`.${name}`, 'a local event of the root and a shared one have this name. Rename one.');
        isLocal.set(id, !!local);
        const event = (binding.meaning = addEvent(chart, id));
        if (local)
          chart.earlyEvents.set(standIn, [...(chart.earlyEvents.get(standIn) ?? []), [state, event]]);
        const isAdopted = !local && Handle.adopt(standIn, chart, event);
        mounting.handles.push(isAdopted ? standIn : new Handle('event', name, id, chart, event));
      } else if (read) {
        binding.children = read(scope as never, name) as ChildrenReader | undefined;
      } else if (kind === 'Persist') {
        mounting.persisted.push(name);
      } else {
        binding.meaning = scope.method(name);
        mounting.methods?.push(name);
      }
    }
    enclosing.delete(type);
    return scope;
  };

  readMounting(root, addState(chart, ''), 0);
  return scopes;
}
