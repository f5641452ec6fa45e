// The user's code of a described machine. It behaves alike on the reference and on an executor, and
// writes down all that it sees.
import type { MethodDescription } from '../reference/description.js';
import type { Document } from '../reference/document.js';
import { EVENTS } from './sketch.js';

/** `this.hsm`, or the reference interpreter. */
export interface Inside {
  raise(event: string, payload: unknown): void;
  sendEvent(event: string, payload: unknown): void;
  emit(event: string, payload: unknown): void;
  isIn(state: string): boolean;
  readonly event: { readonly name: string; readonly payload?: unknown } | undefined;
}

/** A set of children, or the reference interpreter's. */
export interface ChildSet<Machine = Pick<Inside, 'sendEvent'>> extends Iterable<
  [key: string, child: Machine]
> {
  spawn(key: string, input: unknown): unknown;
  stop(key: string): boolean;
}

/** An executor, or the reference interpreter. */
export interface Outside {
  readonly status: string;
  readonly activeStates: readonly string[];
  subscribe(listener: () => void): unknown;
  on(event: string, listener: (payload: unknown) => void): () => void;
}

/** What happened during one command. The docs promise no order between these lists. */
export interface Seen {
  readonly calls: string[];
  readonly unhandled: string[];
  readonly errors: string[];
  readonly aborted: string[];
}

/** What the user's code throws on purpose. */
export class Injected extends Error {}

/** Effects stop after this many calls of an action, so that the queue runs dry. */
const CALLS_WITH_EFFECT = 3;

const bit = (pattern: number, call: number): boolean => ((pattern >> (call % 8)) & 1) === 1;
const nothingSeen = (): Seen => ({ calls: [], unhandled: [], errors: [], aborted: [] });

const isNews = (value: unknown): value is { key: string; payload?: unknown; error?: unknown } =>
  typeof value === 'object' && value !== null && 'key' in value;

/** A payload or an error, in words that are the same for the reference and the executors. */
export function show(value: unknown): string {
  if (value instanceof Injected) return value.message;
  // Restored from a snapshot, it has only its message.
  if (value instanceof Error && /^\S+#\d+$/.test(value.message)) return value.message;
  if (isNews(value)) return `news(${value.key} ${show(value.error ?? value.payload)})`;
  if (!(value instanceof Error)) return value === undefined ? '' : JSON.stringify(value);
  const { code, state, suppressed } = value as { code?: string; state?: string; suppressed?: unknown[] };
  if (code === undefined) return value.stack ?? value.message;
  return `${code}(${[show(value.cause), state, ...(suppressed ?? []).map(show)].filter(Boolean).join(' ')})`;
}

/** What the machines of one tree write down together. */
export class Ledger {
  seen = nothingSeen();
  /** The activities that have not ended, aborted ones included. */
  readonly activities: ((resolved: boolean) => void)[] = [];
  /** The names of those that have neither ended nor been aborted. */
  readonly running = new Set<string>();
  readonly counts = new Map<string, number>();
}

export class World {
  constructor(
    readonly document: Document,
    readonly outside: Outside,
    private readonly listenerFails: number,
    readonly ledger = new Ledger(),
    /** For a child, which one it is. */
    readonly label = '',
  ) {}

  get seen(): Seen {
    return this.ledger.seen;
  }

  get running(): Set<string> {
    return this.ledger.running;
  }

  /** Hands over what has been seen since the last time. */
  takeSeen(): Seen {
    const { seen } = this;
    this.ledger.seen = nothingSeen();
    return { ...seen, errors: seen.errors.sort(), aborted: seen.aborted.sort() };
  }

  method(path: string): MethodDescription {
    return this.document.methods.get(path) as MethodDescription;
  }

  /** Begins a call of a guard, action or delay method, and returns the rest of it. */
  begin(path: string, inside: Inside, payload: unknown, set?: ChildSet): () => unknown {
    const { kind, fails, value, raises, sends, emits, spawns, stops, tells } = this.method(path);
    const count = this.count(path);
    const name = `${path}#${count}`;
    const event = EVENTS.find((each) => each === inside.event?.name) ?? '';
    this.seen.calls.push(`${this.label}${name} ${event}(${show(payload)})`);
    return () => {
      if (kind === 'action') this.seen.calls.push(`${name} ends ${this.view(inside)}`);
      if (raises && count < CALLS_WITH_EFFECT) inside.raise(raises, this.payloadFrom(name));
      if (sends && count < CALLS_WITH_EFFECT) inside.sendEvent(sends, this.payloadFrom(name));
      if (emits) inside.emit(emits, name);
      if (stops) this.seen.calls.push(`stopped ${set?.stop(stops)}`);
      if (spawns && count < CALLS_WITH_EFFECT) set?.spawn(spawns, name);
      if (tells && count < CALLS_WITH_EFFECT) for (const [, child] of set ?? []) child.sendEvent(tells, name);
      if (bit(fails, count)) throw this.inject(name);
      if (kind === 'mapping') return name;
      return kind === 'guard' ? bit(value, count) : kind === 'delay' ? value : undefined;
    };
  }

  /** Starts an activity, and returns what to call when it is aborted. */
  invoke(path: string, payload: unknown, settle: (resolved: boolean, value: unknown) => void): () => void {
    const name = `${path}#${this.count(path)}`;
    this.running.add(name);
    this.seen.calls.push(`${this.label}${name} (${show(payload)})`);
    this.ledger.activities.push((resolved) => {
      this.running.delete(name);
      settle(resolved, resolved ? name : new Injected(name));
    });
    return () => {
      if (this.running.delete(name)) this.seen.aborted.push(name);
    };
  }

  endActivity(which: number, resolved: boolean): void {
    // Mostly a recent one, which is likelier not to have been aborted.
    const among =
      which % 4 === 0 ? this.ledger.activities.length : Math.min(this.ledger.activities.length, 2);
    if (among > 0) this.ledger.activities.splice(-1 - ((which >> 2) % among), 1)[0](resolved);
  }

  /** Listeners are dropped at the end, so this is needed for each start. */
  listen(): void {
    const { outside } = this;
    outside.subscribe(() =>
      this.listener('first', 'calls', `${outside.status} ${outside.activeStates.join()}`),
    );
    for (const event of EVENTS)
      outside.on(event, (payload) => this.listener(`on ${event}`, 'calls', show(payload)));
    outside.subscribe(() => this.seen.calls.push('last'));
  }

  onUnhandled(event: string, payload: unknown): void {
    this.listener('unhandled', 'unhandled', `${event}(${show(payload)})`);
  }

  onError(error: unknown): void {
    this.seen.errors.push(show(error));
  }

  protected payloadFrom(name: string): string {
    return name;
  }

  protected inject(name: string): Injected {
    return new Injected(name);
  }

  private listener(name: string, list: keyof Seen, text: string): void {
    const count = this.count(name);
    this.seen[list].push(`${name} ${text}`);
    if (bit(this.listenerFails, count)) throw this.inject(`${name}#${count}`);
  }

  private view(inside: Inside): string {
    const active = this.document.states.filter(({ id }) => id !== '' && inside.isIn(id));
    return `in ${active.map(({ id }) => id).join()} of ${this.outside.activeStates.join()}`;
  }

  private count(name: string): number {
    const count = this.ledger.counts.get(name) ?? 0;
    this.ledger.counts.set(name, count + 1);
    return count;
  }
}
