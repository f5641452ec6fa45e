import { act, type ReactNode } from 'react';
import type * as Client from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { usePage, withoutWindow } from '../support/dom.js';

/** Renders into a page that each spec of a suite has to itself. */
export function useReact() {
  let root: Client.Root | undefined;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it looks for a window as it loads
  const client = () => require('react-dom/client') as typeof Client;
  const doing = (work: () => unknown) => act(() => Promise.resolve(void work()));
  const page = usePage(async () => {
    await doing(() => root?.unmount());
    root = undefined;
    Reflect.deleteProperty(globalThis, 'IS_REACT_ACT_ENVIRONMENT');
  });
  beforeEach(() => Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: true }));
  const onRecoverableError = (fault: unknown) => page.warnings.push(fault);
  return {
    page,
    doing,
    show: (node: ReactNode) => doing(() => (root ??= client().createRoot(page.container)).render(node)),
    serve: (node: ReactNode) => (page.container.innerHTML = withoutWindow(() => renderToString(node))),
    hydrate: (node: ReactNode) =>
      doing(() => (root = client().hydrateRoot(page.container, node, { onRecoverableError }))),
  };
}
