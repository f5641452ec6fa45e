import type * as Vue from 'vue';
import { renderToString } from 'vue/server-renderer';
import { installDom, usePage } from '../support/dom.js';

/** A copy of Vue's DOM renderer that has found a document, which one that another spec has loaded may not have. */
function loadRenderer(): typeof Vue {
  const uninstall = installDom();
  const isRenderer = (file: string) => /[\\/]@vue[\\/]runtime-dom[\\/]/.test(file);
  for (const file of Object.keys(require.cache).filter(isRenderer)) delete require.cache[file];
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it looks for a document as it loads
    return require('@vue/runtime-dom') as typeof Vue;
  } finally {
    uninstall();
  }
}

/** Renders into a page that each spec of a suite has to itself. */
export function useVue() {
  let renderer: typeof Vue;
  let app: Vue.App | undefined;
  before(() => (renderer = loadRenderer()));
  const unmount = () => {
    app?.unmount();
    app = undefined;
  };
  const page = usePage(unmount);
  const create = (how: 'createApp' | 'createSSRApp', setup: () => unknown, plugins: Vue.Plugin[]) =>
    plugins.reduce((made, plugin) => made.use(plugin), renderer[how]({ setup }));
  return {
    page,
    unmount,
    show: (setup: () => unknown, ...plugins: Vue.Plugin[]) =>
      (app = create('createApp', setup, plugins)).mount(page.container),
    hydrate: (setup: () => unknown, ...plugins: Vue.Plugin[]) =>
      (app = create('createSSRApp', setup, plugins)).mount(page.container),
    serve: async (setup: () => unknown, ...plugins: Vue.Plugin[]) =>
      (page.container.innerHTML = await renderToString(create('createSSRApp', setup, plugins))),
  };
}
