// React's own tools: its compiler, and Fast Refresh.
import { expect } from 'chai';
import { babel, bundle, here, inPage, root } from './support.mjs';

const MACHINES = `import { Action, Children, Event, Guard, HsmDefinition, State, Transitions, children, from } from 'hsmith';
  class Parcel extends HsmDefinition { @State Packed!: State; }

  @Transitions((m) => [
    from(m.Cart).on(m.add).do(m.keep),
    from(m.Cart).on(m.pay).when(m.isEnough).with(() => ({ total: 5 })).to(m.Paid),
  ])
  export class Shop extends HsmDefinition {
    @State Cart!: State;
    @State({ data: true }) Paid!: State<{ total: number }>;
    @Event add!: Event;
    @Event pay!: Event;
    @Children(Parcel) parcels = children(() => new Parcel());
    items: string[] = [];
    count() { return this.items.length; }
    @Guard isEnough() { return this.items.length > 1; }
    @Action keep() { this.parcels.spawn(this.items.push('tea')); }
  }`;

const COMPILED = `import { useMachine, useSelector } from 'hsmith/react';
  import { Shop } from './machines';
  export function App() {
    const { hsm, isIn, can, dataOf, machine, send } = useMachine(Shop);
    const selected = useSelector(hsm, (each) => each.machine.items);
    return <>
      <button id="add" onClick={() => send('add')}>{isIn('Cart') ? 'cart' : 'paid'}</button>
      <button id="pay" onClick={() => send('pay')}>{can('pay') ? ' can ' : ' cannot '}</button>
      <p>{dataOf('Paid')?.total ?? 0} {machine.count()}</p>
      <p>{machine.items.map(() => 'i')}</p>
      <p>{[...machine.parcels].map(() => 'p')}</p>
      <p>{selected.map(() => 's')}</p>
    </>;
  }`;

/** The runtime of Fast Refresh, set up as a bundler does, with a `load` that runs one module anew. */
const REFRESH = `import * as runtime from 'react-refresh/runtime';
  runtime.injectIntoGlobalHook(window);
  Object.assign(window, { $RefreshReg$: runtime.register, $RefreshSig$: runtime.createSignatureFunctionForTransform });
  window.refresh = runtime.performReactRefresh;`;
const REFRESHED = `import './refresh';
  import * as hsmith from 'hsmith';
  import * as hooks from 'hsmith/react';
  import { StrictMode, createElement as h } from 'react';
  import { createRoot } from 'react-dom/client';
  Object.assign(window, hsmith, hooks, { h, log: [] });
  window.show = (App) => createRoot(root).render(h(StrictMode, null, h(App)));`;

const doorWith = (event) => `window.Door = defineMachine('Door').states('Shut', 'Open').events('${event}')
  .transitions((m) => [within(m).onExit(() => log.push('exit')), from(m.Shut).on(m.${event}).to(m.Open)]).build();`;

const componentWith = (source, event, label) =>
  babel(
    `(() => {
      const { Door, useMachine } = window;
      function App() {
        const { activeStates, send } = useMachine(${source});
        return h('button', { onClick: () => send('${event}') }, '${label} ', activeStates);
      }
      window.App = App;
    })();`,
    { plugins: [['react-refresh/babel', { skipEnvCheck: true }]] },
  ) + `$RefreshReg$(App, 'App');`;

for (const [version, reactFrom] of Object.entries({ 18: here, 19: root })) {
  describe(`React ${version}`, () => {
    it('shows all of a view as it changes, under React Compiler', async () => {
      const compiler = ['babel-plugin-react-compiler', { target: version, panicThreshold: 'all_errors' }];
      const app = babel(COMPILED, { parserOpts: { plugins: ['jsx'] }, plugins: [compiler] });
      expect(app).to.include('_c(');
      const main = `import { version } from 'react';
        import { createRoot } from 'react-dom/client';
        import { App } from './app';
        window.version = version;
        createRoot(root).render(<App />);`;
      await inPage(
        await bundle({ machines: MACHINES, app, main }, { reactFrom }),
        async ({ window, shows, click }) => {
          expect(window.version).to.match(new RegExp(`^${version}\\.`));
          await shows('cart cannot 0 0');
          click('#add');
          await shows('cart cannot 0 1ips');
          click('#add');
          await shows('cart can 0 2iippss');
          click('#pay');
          await shows('paid cannot 5 2iippss');
        },
      );
    });

    for (const source of ['Door', '() => new Door()', '() => new AsynchronousHsm(new Door())']) {
      it(`keeps ${source} when Fast Refresh loads its component, and replaces it when it loads the machine`, async () => {
        const script = await bundle({ refresh: REFRESH, main: REFRESHED }, { reactFrom });
        await inPage(script, async ({ window, shows, click }) => {
          window.eval(doorWith('push') + componentWith(source, 'push', 'first') + 'show(App);');
          await shows('first Shut');
          click();
          await shows('first Open');
          window.eval(componentWith(source, 'push', 'second') + 'refresh();');
          await shows('second Open');
          expect(window.log).to.be.empty;
          window.eval(doorWith('pull') + componentWith(source, 'pull', 'third') + 'refresh();');
          await shows('third Shut');
          click();
          await shows('third Open');
          expect([...window.log]).to.deep.equal(['exit']);
        });
      });
    }
  });
}
