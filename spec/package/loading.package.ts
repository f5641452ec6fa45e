import { expect } from 'chai';
import { observed } from './observed.js';
import { TSC, bare, entryPoints, fixtures, node, project, read, tool } from './scratch.js';
import { tsconfig } from './settings.js';

const REQUIRED = `
  import { Event, HsmDefinition, SingleThreadedHsm, State, Transitions, from } from 'hsmith';
  @Transitions((m) => [from(m.Shut).on(m.push).to(m.Ajar)])
  export class Door extends HsmDefinition {
    @State() Shut!: State;
    @State() Ajar!: State;
    @Event() push!: Event;
  }
  export const mount = <M extends HsmDefinition>(machine: M) => new SingleThreadedHsm(machine);`;

const IMPORTED = `
  import { Hsm, HsmDefinition, HsmError, State, type StateId } from 'hsmith';
  import { Door, mount } from './door.cjs';
  class House extends HsmDefinition {
    @State({ machine: Door }) Front!: Door;
  }
  const hsm: Hsm<House> = mount(new House());
  void hsm.start();
  void hsm.dispatch('push');
  const active: readonly StateId<House>[] = hsm.activeStates;
  try {
    // @ts-expect-error If the types had been lost, this would compile.
    hsm.isIn('Front.Wide');
  } catch (error) {
    console.log(JSON.stringify([active, hsm instanceof Hsm, error instanceof HsmError]));
  }`;

const LIBRARY = `
  import { defineMachine, tick } from 'hsmith';
  export const builder = defineMachine().states('Shut', 'Ajar').event<'push', number>('push');
  export const Gate = builder.state('Lamp', { machine: Lamp }).build();
  export const Flow = defineMachine().states(String(1)).build();
  export const gate = new SingleThreadedHsm(new Gate());
  export const { machine, activeStates, permittedEvents } = gate;
  export const { Idle, coin } = new Vendor([]);
  export const rows = [from(machine.Shut).on(machine.push).to(history(Idle)), within(Idle)] as const;
  export const passedOn = { send: gate.dispatch.bind(gate), isIn: gate.isIn.bind(gate), from, within };
  export const mapped = from(machine.Shut).with(() => 1);
  export const answers = [gate.explain('push', 1), chartOf(Gate), tick] as const;`;

describe('loading the installed package', () => {
  it('gives the very same exports to import and require, at every entry point', () => {
    const folder = project({
      'main.js': `
        import { createRequire } from 'node:module';
        const differences = [];
        for (const name of ${JSON.stringify(entryPoints)}) {
          const [imported, required] = [await import(name), createRequire(import.meta.url)(name)];
          for (const key of Object.keys({ ...imported, ...required }))
            if (imported[key] !== required[key]) differences.push(name + ': ' + key);
        }
        console.log(JSON.stringify(differences));`,
    });
    expect(JSON.parse(node(folder, 'main.js'))).to.deep.equal([]);
  });

  for (const [name, tsc] of Object.entries(TSC)) {
    it(`works through require, with types, under ${name}`, () => {
      const folder = project({
        ...fixtures,
        'package.json': { type: 'commonjs' },
        'tsconfig.json': tsconfig(),
      });
      tool(folder, tsc);
      expect(read(folder, 'dist/machines.js')).to.include('require("hsmith")');
      expect(JSON.parse(node(folder, 'dist/main.js'))).to.deep.equal(observed());
    });

    it(`shares one copy and one set of types between import and require, under ${name}`, () => {
      const folder = project({
        'src/door.cts': REQUIRED,
        'src/main.mts': IMPORTED,
        'tsconfig.json': tsconfig(),
      });
      tool(folder, tsc);
      expect(JSON.parse(node(folder, 'dist/main.mjs'))).to.deep.equal([['Front.Ajar'], true, true]);
    });

    const check = (options: object, source: string, parent?: string) => {
      const config = tsconfig({ skipLibCheck: false, noEmit: true, ...options });
      tool(project({ 'src/main.ts': source, 'tsconfig.json': config }, parent), tsc);
    };
    const machines = fixtures['src/machines.ts'];

    it(`has sound types without @types/node, under ${name}`, () => {
      check({ lib: ['es2022', 'dom'], types: [] }, machines, bare());
    });

    it(`has sound types without the DOM's, under ${name}`, () => {
      check({ lib: ['es2022'], types: ['node'] }, machines);
    });

    it(`lets a library with the strictest options export what it infers, under ${name}`, () => {
      const strictest = {
        exactOptionalPropertyTypes: true,
        noUncheckedIndexedAccess: true,
        declaration: true,
      };
      check({ ...strictest, module: 'preserve', verbatimModuleSyntax: true }, machines + LIBRARY, bare());
    });

    it(`has sound types at every entry point, under ${name}`, () => {
      const imports = entryPoints.map((entry, index) => `export * as entry${index} from '${entry}';\n`);
      check({ types: ['node'] }, imports.join(''));
    });
  }

  for (const legacy of [false, true]) {
    const mine = "Reflect.defineMetadata('mine', 'kept', Date);";
    for (const [order, imports] of Object.entries({
      before: ['./reflect.js', './machines.js'],
      'after the package': ['hsmith', './reflect.js', './machines.js'],
      'after the machines': ['./machines.js', './reflect.js'],
    })) {
      it(`works with all of reflect-metadata loaded ${order} (${legacy ? 'legacy' : 'standard'})`, () => {
        const folder = project({
          ...fixtures,
          'src/reflect.ts': `import 'reflect-metadata';\n${mine}`,
          'src/main.ts': `${imports.map((name) => `import '${name}';`).join('\n')}
            import { observe } from './machines.js';
            console.log(JSON.stringify([await observe(), Reflect.getMetadata('mine', Date)]));`,
          'tsconfig.json': tsconfig({ experimentalDecorators: legacy, emitDecoratorMetadata: legacy }),
        });
        tool(folder, TSC['tsc 7']);
        expect(JSON.parse(node(folder, 'dist/main.js'))).to.deep.equal([observed(legacy), 'kept']);
      });
    }
  }
});
