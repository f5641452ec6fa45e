// Executors and machines behind a deep proxy, such as Vue's. The engine knows its own objects by identity,
// so it runs on the executor itself. The user's code runs on the proxies, so that views see what it changes.
import { Chart } from '../chart/chart.js';
import { LINK, isMachineClass, type HsmDefinition, type Link } from '../decorators/definition.js';
import { watch } from '../engine/listeners.js';
import type { Run } from '../engine/run.js';

const runs = new WeakMap<object, Run>();

/** Proxies wrap what is read from them, but not a property's descriptor. */
function unproxiedValue(holder: unknown, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(holder, key)?.value;
}

/** A `#private` member as written, or the helper that esbuild, TypeScript, Babel or SWC puts in its place. */
const PRIVATE_ACCESS = /\.#|__private(get|set|method|wrapper)|class_?private_?(field|method)/i;

/** A method that uses a `#private` member throws when it is called on a proxy. */
function usesPrivateMembers(type: unknown): boolean {
  if (!isMachineClass(type)) return false;
  const source = Function.prototype.toString.call(type);
  return PRIVATE_ACCESS.test(source) || usesPrivateMembers(Object.getPrototypeOf(type));
}

/** Has the machine's methods called on `root`, a proxy of its instance, and on the sub-machines that this gives. @internal */
export function callThroughProxies({ chart, cells }: Run, root: HsmDefinition): void {
  const proxies: object[] = [];
  chart.mountings.forEach(({ type, parent, field }, index) => {
    proxies.push(index === 0 ? root : (Reflect.get(proxies[parent], field) as object));
    if (!usesPrivateMembers(type)) cells[index] = proxies[index];
    else cells[index] = (cells[index] as { __v_raw?: object }).__v_raw ?? cells[index];
  });
}

/** Makes `status` change as seen through the proxy, which tells whoever has read it. */
function signalChange(run: Run, proxy: Run): void {
  const { status } = run;
  run.status = undefined as never;
  proxy.status = status;
}

/** A read-only proxy must not be what the actions write to. */
function isWritable(run: Run, proxy: Run): boolean {
  const mark = Symbol();
  return Reflect.set(proxy, mark, true) && Object.hasOwn(run, mark) && Reflect.deleteProperty(run, mark);
}

function unproxy(proxy: Run): Run {
  const known = runs.get(proxy);
  if (known) return known;
  const [machine] = unproxiedValue(proxy, 'cells') as unknown[];
  const run = (unproxiedValue(machine, LINK) as Link).linkedRun as Run;
  runs.set(proxy, run);
  if (isWritable(run, proxy)) {
    callThroughProxies(run, proxy.cells[0] as HsmDefinition);
    watch(run, () => signalChange(run, proxy));
  }
  return run;
}

/** An executor itself, given it or a deep proxy of it. @internal */
export function runOf(hsm: Run): Run {
  return Chart.isUnproxied(hsm.chart) ? hsm : unproxy(hsm);
}

/** As `runOf`, for a query. A view that makes it through a proxy is run again after each step. @internal */
export function queriedRunOf(hsm: Run): Run {
  const run = runOf(hsm);
  if (run !== hsm) Reflect.get(hsm, 'status');
  return run;
}
