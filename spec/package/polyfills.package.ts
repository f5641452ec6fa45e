import { expect } from 'chai';
import { buildSync } from 'esbuild';
import { compiled, printedBy } from './frameworks.js';
import { observed } from './observed.js';
import { fixtures } from './scratch.js';

const POLYFILLS = [
  '@abraham/reflection',
  'core-js/full/reflect/index.js',
  'reflect-metadata',
  'reflect-metadata/lite',
];

const ORDERS = {
  before: ['polyfill', 'hsmith', 'machines'],
  'after the package': ['hsmith', 'polyfill', 'machines'],
  'after the machines': ['hsmith', 'machines', 'polyfill'],
};

/** Loads a polyfill, and at once has tsyringe depend on what it stores. */
const user = (polyfill: string) => `
  import '${polyfill}';
  import { injectable } from 'tsyringe';
  export class Mailer {}
  @injectable() export class Early { constructor(readonly mailer: Mailer) {} }`;

const main = (index: number, order: string[]) => `
  ${order.map((name) => `import '${{ polyfill: `./polyfill${index}.js`, machines: './machines.js' }[name] ?? name}';`).join('\n')}
  import { Event, HsmDefinition, State, Transitions, from } from 'hsmith';
  import { container, injectable } from 'tsyringe';
  import { observe } from './machines.js';
  import { Early, Mailer } from './polyfill${index}.js';

  @Transitions((m) => [from(m.Open).on(m.pay).to(m.Open)]) @injectable()
  class Order extends HsmDefinition {
    @State Open!: State;
    @Event pay!: Event;
    constructor(readonly mailer: Mailer) { super(); }
  }
  const order = container.resolve(Order);
  const others = [Reflect.getMetadata('design:paramtypes', Early)[0].name, order.mailer instanceof Mailer, order.pay.name];
  console.log(JSON.stringify([await observe(), others]));`;

describe('another polyfill of Reflect metadata', () => {
  const cases = POLYFILLS.flatMap((polyfill, index) =>
    Object.entries(ORDERS).map(([when, order], place) => ({
      title: `${polyfill} loaded ${when}`,
      name: `main${index}-${place}`,
      source: main(index, order),
    })),
  );
  const expected = [observed(true), ['Mailer', true, 'pay']];

  let folder: string;
  before(() => {
    folder = compiled(
      'tsc',
      { experimentalDecorators: true, emitDecoratorMetadata: true, useDefineForClassFields: true },
      {
        ...fixtures,
        ...Object.fromEntries(
          POLYFILLS.map((polyfill, index) => [`src/polyfill${index}.ts`, user(polyfill)]),
        ),
        ...Object.fromEntries(cases.map(({ name, source }) => [`src/${name}.ts`, source])),
      },
    );
  });

  for (const { title, name } of cases) {
    it(`works, for hsmith and for its own users, with ${title}`, () => {
      expect(printedBy(folder, `dist/${name}.js`)).to.deep.equal(expected);
    });

    it(`does so in a bundle of the ES modules, with ${title}`, () => {
      const outfile = `dist/${name}.bundle.js`;
      const entryPoints = [`dist/${name}.js`];
      buildSync({ absWorkingDir: folder, entryPoints, outfile, bundle: true, format: 'esm' });
      expect(printedBy(folder, outfile)).to.deep.equal(expected);
    });
  }
});
