import { expect } from 'chai';
import { compiled, printedBy, type Compiler } from './frameworks.js';

interface Library {
  imports: string;
  /** Its decorator of the class, and what it adds to the body. */
  decorator: string;
  members: string;
  /** The body of an async function that gives an instance of `Order`, having checked what the library did. */
  obtain: string;
}

const LIBRARIES: Record<string, Library> = {
  Inversify: {
    imports: "import { Container, inject, injectable } from 'inversify';",
    decorator: "@injectable('Singleton')",
    members: `@inject(Mailer) spare!: Mailer;
      constructor(@inject(Mailer) readonly mailer: Mailer) { super(); }`,
    obtain: `const container = new Container();
      for (const type of [Mailer, Order]) container.bind(type).toSelf();
      const order = container.get(Order);
      assert.ok(order.mailer instanceof Mailer && order.spare instanceof Mailer);
      assert.equal(container.get(Order), order);
      return order;`,
  },
  tsyringe: {
    imports: "import { container, inject, singleton } from 'tsyringe';",
    decorator: '@singleton()',
    members: 'constructor(@inject(Mailer) readonly mailer: Mailer) { super(); }',
    obtain: `const order = container.resolve(Order);
      assert.ok(order.mailer instanceof Mailer);
      assert.equal(container.resolve(Order), order);
      return order;`,
  },
  'tsyringe, with nothing to inject': {
    imports: "import { container, singleton } from 'tsyringe';",
    decorator: '@singleton()',
    members: '',
    obtain: `assert.equal(container.resolve(Order), container.resolve(Order));
      return container.resolve(Order);`,
  },
  NestJS: {
    imports: `import { Inject, Injectable, Module, Optional } from '@nestjs/common';
      import { NestFactory } from '@nestjs/core';`,
    decorator: '@Injectable()',
    members: `@Inject(Mailer) spare!: Mailer;
      constructor(@Inject(Mailer) readonly mailer: Mailer, @Optional() @Inject('none') none: unknown) { super(); }`,
    obtain: `@Module({ providers: [Mailer, Order] }) class Shop {}
      const app = await NestFactory.createApplicationContext(Shop, { logger: false, abortOnError: false });
      const order = app.get(Order);
      assert.ok(order.mailer instanceof Mailer && order.spare instanceof Mailer);
      return order;`,
  },
  TypeORM: {
    imports: "import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';",
    decorator: "@Entity('orders')",
    members: "@PrimaryColumn('int') id!: number; @Column('text') item!: string;",
    obtain: `const source = await new DataSource({ type: 'sqljs', entities: [Order], synchronize: true }).initialize();
      await source.manager.save(Object.assign(new Order(), { id: 1, item: 'tea' }));
      assert.deepEqual(await source.query('SELECT * FROM orders'), [{ id: 1, item: 'tea' }]);
      return source.getRepository(Order).findOneByOrFail({ id: 1 });`,
  },
};

const TABLE = '@Transitions((m) => [from(m.Open).on(m.pay).to(m.Paid)])';

/** Exports what became of a handle read before the mounting, with `@Transitions` last and then first. */
function moduleFor({ imports, decorator, members, obtain }: Library): string {
  const trials = [`${decorator} ${TABLE}`, `${TABLE} ${decorator}`].map(
    (decorators) => `await (async () => {
      ${decorators}
      class Order extends HsmDefinition {
        @State Open!: State;
        @State Paid!: State;
        @Event pay!: Event;
        ${members}
      }
      const order = await (async () => { ${obtain} })();
      assert.ok(order instanceof Order);
      const { pay, Open } = order;
      const hsm = new SingleThreadedHsm(order);
      hsm.start();
      let early;
      try { early = hsm.isIn(Open) && hsm.can(pay); } catch (error) { early = error.message; }
      hsm.dispatch(order.pay);
      assert.deepEqual(hsm.activeStates, ['Paid']);
      return early;
    })()`,
  );
  return `import 'reflect-metadata';
    import assert from 'node:assert/strict';
    import { Event, HsmDefinition, SingleThreadedHsm, State, Transitions, from } from 'hsmith';
    ${imports}
    class Mailer {}
    export default [${trials.join(', ')}];`;
}

const names = Object.keys(LIBRARIES);

const files = {
  ...Object.fromEntries(names.map((name, index) => [`src/library${index}.ts`, moduleFor(LIBRARIES[name])])),
  'src/main.ts': `const results = [];
    for (let index = 0; index < ${names.length}; index++)
      results.push(await import(\`./library\${index}.js\`).then((module) => module.default, (error) => error.stack));
    console.log(JSON.stringify(results));
    export {};`,
};

/** The cases that docs/handles.md gives, where the class is kept and so has no handles before the mounting. */
const WITHOUT_EARLY_HANDLES: Record<string, boolean[]> = {
  Inversify: [true, true],
  tsyringe: [true, true],
  'tsyringe, with nothing to inject': [false, true],
  NestJS: [true, true],
  TypeORM: [false, true],
};

describe('a machine with the decorators of another library, in either order', () => {
  for (const compiler of ['tsc', 'SWC', 'esbuild'] as Compiler[]) {
    for (const defined of [true, false]) {
      describe(`under ${compiler}, fields ${defined ? 'defined' : 'assigned'}`, () => {
        let results: (string | true)[][];
        before(() => {
          const options = {
            experimentalDecorators: true,
            emitDecoratorMetadata: compiler !== 'esbuild',
            useDefineForClassFields: defined,
          };
          results = printedBy(compiled(compiler, options, files), 'dist/main.js') as typeof results;
        });

        for (const [index, name] of names.entries()) {
          it(`works with ${name}`, () => {
            expect(results[index], String(results[index])).to.be.an('array').with.lengthOf(2);
            for (const [order, early] of results[index].entries()) {
              if (compiler === 'esbuild' && defined && WITHOUT_EARLY_HANDLES[name][order])
                expect(early).to.contain('read from hsm.machine once it is mounted');
              else expect(early).to.equal(true);
            }
          });
        }
      });
    }
  }
});
