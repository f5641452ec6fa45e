import { assertSound, type Mounting } from '../chart/chart.js';
import { Handle } from '../chart/handles.js';
import { HsmDefinition, LINK, type Link, type MachineClass } from '../decorators/definition.js';
import { HsmError } from '../errors/hsm-error.js';
import { chartOfClass, variantOf } from './read-chart.js';

type Fields = HsmDefinition & Record<string, unknown>;

/** The instance for a sub-machine's field: its own value if it has one, else a new one. */
function subMachineOf(parent: Fields, { field, type, state, standIn }: Mounting): Fields {
  const value = parent[field];
  if (value !== standIn && value instanceof type) return value as Fields;
  if (value === standIn || value == null || value instanceof Handle)
    return (parent[field] = new type()) as Fields;
  throw new HsmError('INVALID_DEFINITION', `${state.id} must hold a ${type.name}, or nothing.`, {
    member: field,
  });
}

/** Finds the faults that only an instance shows, and the handles that it lacks. Its class decides both, so the first will do. */
function checkFields(instance: Fields, { type, handles, methods = [] }: Mounting): Handle[] {
  const refuse = (member: string, fault: string): never => {
    throw new HsmError('INVALID_DEFINITION', `${type.name}.${member}: ${fault}`, { member });
  };
  for (const { name } of handles) {
    if (instance[name] instanceof HsmDefinition)
      refuse(name, 'it holds a machine. Mark it @State({ machine }).');
  }
  for (const name of methods) {
    if (typeof instance[name] !== 'function') refuse(name, 'a field hides this method. Rename one of them.');
  }
  return handles.filter((handle) => instance[handle.name] !== handle);
}

/** Ties a machine and its sub-machines to `link`, fills in its chart and cells, and gives out the handles. */
export function mountMachine(link: Link, machine: HsmDefinition, synchronous: boolean): void {
  if (!(machine instanceof HsmDefinition)) {
    throw new HsmError(
      'INVALID_ARGUMENT',
      'Expected a machine: pass new X(), where X extends HsmDefinition.',
    );
  }
  let chart = assertSound(chartOfClass(machine.constructor), synchronous);
  // At its full size, since an empty array grows to 17 places.
  const instances = new Array<Fields>(chart.mountings.length);
  try {
    for (let index = 0; index < chart.mountings.length; index++) {
      const mounting = chart.mountings[index];
      const instance = index > 0 ? subMachineOf(instances[mounting.parent], mounting) : (machine as Fields);
      if (instance[LINK]) {
        throw new HsmError(
          'ALREADY_MOUNTED',
          `This ${instance.constructor.name} is already mounted. Make a new instance for each executor and each field.`,
        );
      }
      instance[LINK] = link;
      instances[index] = instance;
      if (index > 0 && instance.constructor !== mounting.type) {
        chart = assertSound(variantOf(chart, mounting, instance.constructor as MachineClass), synchronous);
      }
    }
    const cells = (link.linkedRun.cells = chart.blankCells.slice());
    // A subclass may have fewer sub-machines than `instances` was made for.
    for (let index = 0; index < chart.mountings.length; index++) {
      const instance = (cells[index] = instances[index]);
      const mounting = chart.mountings[index];
      const handles = (mounting.missingHandles ??= checkFields(instance, mounting));
      for (let place = 0; place < handles.length; place++) instance[handles[place].name] = handles[place];
    }
    link.linkedRun.chart = chart;
    for (let index = 0; index < chart.children.length; index++) chart.children[index].attach(link);
  } catch (error) {
    instances.forEach((instance) => (instance[LINK] = undefined));
    throw error;
  }
}
