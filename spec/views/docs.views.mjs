// The examples of the docs, as they are written there, each rendered by its own framework.
import path from 'node:path';
import { expect } from 'chai';
import { compile } from 'svelte/compiler';
import ts from 'typescript';
import { compileScript, parse } from 'vue/compiler-sfc';
import { LAMP, babel, bundle, example, here, inPage, root } from './support.mjs';

/** By framework, the compiled example, and a program that shows it and defines `unmount`. */
const APPS = {
  Svelte: () => ({
    app: compile(example('views.md', 'Svelte'), { runes: true }).js.code,
    main: `import { mount, unmount } from 'svelte';
      import App from './app';
      const app = mount(App, { target: root });
      window.unmount = () => unmount(app);`,
  }),
  Angular: () => ({
    app: example('views.md', 'Angular'),
    main: `import '@angular/compiler';
      import { bootstrapApplication } from '@angular/platform-browser';
      import { Switch } from './app';
      bootstrapApplication(Switch).then((app) => (window.unmount = () => app.destroy()), console.error);`,
  }),
  Solid: () => ({
    app: babel(example('views.md', 'Solid'), { presets: ['solid'] }),
    main: `import { render } from 'solid-js/web';
      import { Switch } from './app';
      window.unmount = render(Switch, root);`,
  }),
  RxJS: () => ({
    app: example('views.md', 'RxJS'),
    main: `import { connect } from './app';
      window.unmount = connect(root.appendChild(document.createElement('button')));`,
  }),
  'RxJS, where a polyfill defines Symbol.observable': () => ({
    ...APPS.RxJS(),
    polyfill: `Symbol.observable = Symbol();`,
    main: `import './polyfill'; ${APPS.RxJS().main}`,
  }),
  Vue: () => ({
    app: compileScript(parse(example('vue.md', 'Vue')).descriptor, { id: 'app', inlineTemplate: true })
      .content,
    main: `import { createApp } from 'vue';
      import App from './app';
      const app = createApp(App);
      app.mount(root);
      window.unmount = () => app.unmount();`,
  }),
};

const VUE_FLAGS = ['__VUE_OPTIONS_API__', '__VUE_PROD_DEVTOOLS__', '__VUE_PROD_HYDRATION_MISMATCH_DETAILS__'];

/** Counts the stops of all executors. */
const STOPS = `import { SingleThreadedHsm } from 'hsmith';
  const { stop } = SingleThreadedHsm.prototype;
  window.stops = 0;
  SingleThreadedHsm.prototype.stop = function () { window.stops++; stop.call(this); };`;

describe('the example in the docs', () => {
  for (const [name, filesOf] of Object.entries(APPS)) {
    it(`follows its machine, and stops it, in ${name}`, async () => {
      const files = filesOf();
      const define = Object.fromEntries(VUE_FLAGS.map((flag) => [flag, 'false']));
      const script = await bundle({ ...files, lamp: LAMP, main: `${files.main}\n${STOPS}` }, { define });
      await inPage(script, async ({ window, shows, click }) => {
        await shows('off, used 0');
        for (const text of ['on, used 1', 'off, used 1', 'on, used 2']) {
          click();
          await shows(text);
        }
        await window.unmount();
        expect(window.stops).to.equal(1);
      });
    });
  }

  it('compiles, and each framework knows the type of the value', () => {
    const sources = {
      lamp: LAMP,
      angular: example('views.md', 'Angular'),
      rx: example('views.md', 'RxJS'),
      values: `import { toSignal } from '@angular/core/rxjs-interop';
        import { observe } from 'hsmith/observe';
        import * as rx from 'rxjs';
        import * as solid from 'solid-js';
        import * as svelte from 'svelte/store';
        import { startLamp } from './lamp';
        const uses = observe(startLamp(), ({ machine }) => machine.uses);
        const values = [
          toSignal(uses, { requireSync: true })(),
          await rx.firstValueFrom(rx.from(uses)),
          solid.from(uses)()!,
          svelte.get(uses),
        ];
        values[0].toFixed();
        // @ts-expect-error -- they are numbers, and none is any
        values[0].length;`,
    };
    const files = new Map(
      Object.entries(sources).map(([name, code]) => [path.join(here, `${name}.ts`), code]),
    );
    const { config } = ts.readConfigFile(path.join(root, 'tsconfig.json'), ts.sys.readFile);
    const options = {
      ...ts.parseJsonConfigFileContent({ ...config, include: ['lib/index.ts'] }, ts.sys, root).options,
      module: ts.ModuleKind.ESNext,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      experimentalDecorators: true,
    };
    const host = ts.createCompilerHost(options);
    host.readFile = (file) => files.get(file) ?? ts.sys.readFile(file);
    host.fileExists = (file) => files.has(file) || ts.sys.fileExists(file);
    const program = ts.createProgram([...files.keys()], options, host);
    const errors = [...files.keys()].flatMap((file) =>
      ts.getPreEmitDiagnostics(program, program.getSourceFile(file)),
    );
    expect(ts.formatDiagnostics(errors, host)).to.equal('');
  });
});
