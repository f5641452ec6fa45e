import { expect } from 'chai';
import { JSDOM } from 'jsdom';

const NAMES = ['window', 'document', 'navigator', 'Element', 'HTMLElement', 'SVGElement'] as const;

/** One for the process, since frameworks keep the document that they find as they load. */
let dom: JSDOM | undefined;

/** Makes a page's globals, until the function that it gives is called. */
export function installDom(): () => void {
  const { window } = (dom ??= new JSDOM('', { url: 'http://localhost/' }));
  const saved = NAMES.map((name) => [name, Object.getOwnPropertyDescriptor(globalThis, name)] as const);
  for (const name of NAMES)
    Object.defineProperty(globalThis, name, { value: window[name], configurable: true, writable: true });
  return () => {
    for (const [name, descriptor] of saved) {
      if (descriptor) Object.defineProperty(globalThis, name, descriptor);
      else Reflect.deleteProperty(globalThis, name);
    }
  };
}

/** Gives each spec of a suite an empty element, and fails it if anything warns. */
export function usePage(unmount: () => unknown) {
  const page = { container: undefined as never as HTMLElement, warnings: [] as unknown[] };
  const { error, warn } = console;
  let uninstall: () => void;
  beforeEach(() => {
    uninstall = installDom();
    page.container = document.createElement('div');
    page.warnings = [];
    console.error = console.warn = (...words) => page.warnings.push(words);
  });
  afterEach(async () => {
    await unmount();
    Object.assign(console, { error, warn });
    uninstall();
    expect(page.warnings).to.deep.equal([]);
  });
  return page;
}

/** Calls `work` as on a server, which has no window. */
export function withoutWindow<T>(work: () => T): T {
  const { window } = globalThis;
  Object.assign(globalThis, { window: undefined });
  try {
    return work();
  } finally {
    Object.assign(globalThis, { window });
  }
}
