// What an activity does to its copy of a tree, to be done again to the tree itself.
import { HsmError } from '../errors/hsm-error.js';
import { childrenOf, type Host } from '../host/index.js';
import { fieldValuesOf } from '../persist/capture.js';
import { setFields } from '../persist/resume.js';
import { encodeValue } from '../persist/values.js';

/** What was done to one machine. It is part of an activity's ending, and so a stored format. */
export interface Effects {
  /** The `@Persist` fields and the states' data that have changed. */
  readonly fields?: Record<string, unknown>;
  readonly data?: Record<string, unknown>;
  readonly events?: [name: string, payload: unknown, raised: boolean][];
  readonly emitted?: [name: string, payload: unknown][];
}

/** What was done to the activity's own machine, and by their addresses to the others. */
export interface TreeEffects extends Effects {
  readonly others?: [address: string, Effects][];
}

/** Each machine of a tree, by the sets and keys that lead to it. */
function addressesOf(root: Host): Map<string, Host> {
  const hosts = new Map([['', root]]);
  for (const [address, host] of hosts) {
    for (const child of childrenOf(host))
      hosts.set(address + JSON.stringify([child.channel.set.id, child.key]), child.host);
  }
  return hosts;
}

/** The data of a machine's active states, by id. */
export function dataOf(host: Host): Record<string, unknown> {
  return Object.fromEntries(Array.from(host.capture().data, ([{ id }, value]) => [id, value]));
}

/** Notes some values. Gives the function that picks those which have changed since. */
function watchValues(kind: string, read: () => Record<string, unknown>): () => Record<string, unknown> {
  const textOf = (name: string, value: unknown): string => encodeValue(`${kind} ${name}`, value);
  const before = new Map(Object.entries(read()).map(([name, value]) => [name, textOf(name, value)]));
  return () =>
    Object.fromEntries(
      Object.entries(read()).filter(([name, value]) => textOf(name, value) !== before.get(name)),
    );
}

function watchMachine(host: Host): () => Effects {
  const changedFields = watchValues('The field', () => fieldValuesOf(host));
  const changedData = watchValues('The data of', () => dataOf(host));
  const emitted: Effects['emitted'] = [];
  host.listen(
    ({ trace }) => {
      for (const { event, payload } of trace?.heard ?? []) emitted.push([event.name, payload]);
    },
    { traced: true },
  );
  return () => {
    const { held, queue } = host.capture();
    const events: Effects['events'] = held.map(({ event, payload }) => [event.name, payload, true]);
    for (const { event, payload } of queue)
      if (event.kind === 'signal') events.push([event.name, payload, false]);
    return { fields: changedFields(), data: changedData(), events, emitted };
  };
}

const isEmpty = (part: object = {}): boolean => Object.keys(part).length === 0;

/** Watches a copy of a tree. Gives the function that says what the activity `member` of `own` has done to it. */
export function watchEffects(root: Host, own: Host, member: string): () => TreeEffects {
  const outline = (): string =>
    JSON.stringify(Array.from(addressesOf(root), ([address, host]) => [address, host.executor.activeStates]));
  const before = outline();
  const machines = Array.from(addressesOf(root), ([address, host]) => ({
    address,
    isOwn: host.executor === own.executor,
    effects: watchMachine(host),
  }));
  return () => {
    if (outline() !== before) {
      const message = `${member} spawned, stopped or moved a child, but a durable activity runs on a copy of its machine. Do that in an action, or use sendEvent.`;
      throw new HsmError('NOT_DURABLE', message, { member });
    }
    const others = machines
      .flatMap(({ address, isOwn, effects }): [string, Effects][] => (isOwn ? [] : [[address, effects()]]))
      .filter(([, effects]) => !Object.values(effects).every(isEmpty));
    return { ...machines.find(({ isOwn }) => isOwn)?.effects(), others };
  };
}

/** Whether they write values, which are of the version of the machine that the activity ran on. */
export function writesValues({ others = [], ...own }: TreeEffects): boolean {
  return [own, ...others.map(([, effects]) => effects)].some(
    ({ fields, data }) => !isEmpty(fields) || !isEmpty(data),
  );
}

function applyTo(host: Host, { fields = {}, data = {}, events = [], emitted = [] }: Effects): void {
  setFields(host, fields);
  for (const [id, value] of Object.entries(data)) host.replaceData(host.chart.stateById.get(id), value);
  const tell = (how: 'emit' | 'raise' | 'send', name: string, payload: unknown): void => {
    try {
      host[how](host.eventOf(name), payload);
    } catch (error) {
      host.report(error as HsmError);
    }
  };
  for (const [name, payload] of emitted) tell('emit', name, payload);
  for (const [name, payload, raised] of events) tell(raised ? 'raise' : 'send', name, payload);
}

/** A child that has ended meanwhile is left out. */
export function applyEffects(root: Host, own: Host, effects: TreeEffects): void {
  applyTo(own, effects);
  if (!effects.others?.length) return;
  const hosts = addressesOf(root);
  for (const [address, others] of effects.others) {
    const host = hosts.get(address);
    if (host) applyTo(host, others);
  }
}
