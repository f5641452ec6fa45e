// What lies between steps: the queue, deferred events, time, listeners, and the calls of an executor.
import { selfAndAncestors } from './algorithm.js';
import { Children } from './children.js';
import type { Document, Transition } from './document.js';
import { Fault, Runaway, type Birth, type Event, type Host, type Visit } from './host.js';
import { Interpreter, type Ending } from './interpreter.js';
import { defers, matches, rowsOf } from './matching.js';
import { Tree } from './tree.js';

interface Listener {
  readonly event?: string;
  readonly listener: (payload?: unknown) => void;
}

export class ReferenceHsm extends Interpreter {
  status: 'idle' | 'running' | 'done' | 'stopped' = 'idle';
  private readonly externalQueue: Event[] = [];
  private readonly deferred: Event[] = [];
  private listeners: Listener[] = [];
  private busy = false;
  private ending: Ending | undefined;
  readonly tree: Tree;
  readonly children: Children<ReferenceHsm>;

  /** Unless `immediate`, queued events wait for a call that runs them. */
  constructor(
    document: Document,
    host: Host,
    private readonly immediate = false,
    private readonly origin?: { parent: ReferenceHsm; birth: Birth },
  ) {
    super(document, host);
    this.tree = origin?.parent.tree ?? new Tree(this);
    this.children = new Children(document, host, {
      canSpawn: () => this.status === 'running' && !this.ending,
      isActive: (state) =>
        this.activeStates.some((id) => selfAndAncestors(document.state(id)).includes(state)),
      make: (birth) => {
        const [chart, code] = host.forChild!(birth, () => child as never);
        const child: ReferenceHsm = new ReferenceHsm(chart, code, false, { parent: this, birth });
        return child;
      },
      report: (fault) => this.report(fault),
      childrenChanged: () => this.childrenChanged(),
    });
  }

  get isReady(): boolean {
    return this.status === 'running' && !this.busy && !this.hasExited && this.nextQueue() !== undefined;
  }

  start(): void {
    if (this.status === 'running') return;
    this.status = 'running';
    this.configuration = new Set();
    this.historyValue.clear();
    this.data.clear();
    const answer = this.step({ kind: 'start', name: 'start' }, true);
    if (this.immediate) this.drain();
    if (answer instanceof Fault) throw answer;
  }

  stop(): void {
    const answer = this.status === 'running' && this.step({ kind: 'stop', name: 'stop' }, true);
    this.tree.run();
    if (answer instanceof Fault) throw answer;
  }

  sendEvent(name: string, payload: unknown): void {
    this.enqueue({ kind: 'declared', name, payload });
  }

  raise(name: string, payload: unknown): void {
    this.internalQueue.push({ kind: 'declared', name, payload });
  }

  emit(name: string, payload: unknown): void {
    this.outcome.emitted.push({ kind: 'declared', name, payload });
    this.exitEffects?.push(() => this.emit(name, payload));
  }

  dispatch(name: string, payload: unknown): boolean {
    return this.ask({ kind: 'declared', name, payload });
  }

  tick(): boolean {
    return this.ask({ kind: 'tick', name: 'tick' });
  }

  forceState(id: string): void {
    if (this.status !== 'running') throw new Fault('NOT_RUNNING');
    this.ask({ kind: 'force', name: 'force', state: this.document.state(id) });
  }

  subscribe(listener: () => void): void {
    this.listeners.push({ listener });
  }

  on(event: string, listener: (payload: unknown) => void): () => void {
    const added = { event, listener };
    this.listeners.push(added);
    return () => (this.listeners = this.listeners.filter((each) => each !== added));
  }

  advance(ms: number): void {
    this.tree.advance(ms);
  }

  /** Runs all that is ready, its own events first, and gives the answer for the event that was asked for. */
  drain(asked?: Event): boolean | Fault {
    let answer: boolean | Fault = false;
    for (let count = 0; this.isReady; count++) {
      if (count > 500) throw new Runaway();
      const event = this.takeNext();
      if (event !== asked) this.step(event, false);
      else [answer, asked] = [this.step(event, true), undefined];
    }
    this.tree.run();
    return answer;
  }

  runOne(): void {
    this.step(this.takeNext(), false);
  }

  /** Does what its parent asks. Nobody waits for that. */
  obey(kind: 'start' | 'leave' | 'stop'): void {
    if (this.status === 'done' || this.status === 'stopped') return;
    if (kind === 'start') this.status = 'running';
    this.step({ kind, name: kind }, false);
  }

  goOn(): void {
    this.hasExited = false;
    this.children.goOn();
    this.tree.notice(this);
  }

  private ask(event: Event): boolean {
    if (this.status === 'idle') throw new Fault('NOT_RUNNING');
    if (this.status === 'running') this.externalQueue.push(event);
    else this.turnAway(event);
    const answer = this.drain(event);
    if (answer instanceof Fault) throw answer;
    return answer;
  }

  private enqueue(event: Event): void {
    if (this.status === 'done' || this.status === 'stopped') this.turnAway(event);
    else this.externalQueue.push(event);
    this.tree.notice(this);
    if (this.immediate && !this.busy) this.drain();
  }

  /** The queue that has the next event, and its place there. Stale events are dropped. */
  private nextQueue(): [Event[], number] | undefined {
    const active = [...this.configuration];
    const index = this.deferred.findIndex((event) => !active.some((state) => defers(state, event)));
    if (index >= 0) return [this.deferred, index];
    for (let event; (event = this.externalQueue[0]); this.externalQueue.shift()) {
      if (!('visit' in event ? event.visit.over : event.kind === 'news' && event.child.gone))
        return [this.externalQueue, 0];
      this.host.reached(`stale ${event.kind} dropped`);
    }
    return undefined;
  }

  private takeNext(): Event {
    const [queue, index] = this.nextQueue()!;
    if (queue === this.deferred)
      this.host.reached(index === 0 ? 'deferral released' : 'deferral released out of turn');
    return queue.splice(index, 1)[0];
  }

  private enqueueOnce(kind: 'tick' | 'changed'): void {
    if (this.status === 'running' && !this.externalQueue.some((event) => event.kind === kind))
      this.enqueue({ kind, name: kind });
  }

  /** A change outside a step is given a step. */
  private childrenChanged(): void {
    if (!this.busy) this.enqueueOnce('changed');
  }

  /** An emitted event that no row of the parent names is not even queued. */
  private tellParent(news: string, details: object): void {
    if (!this.origin || this.origin.birth.gone) return;
    const { parent, birth: child } = this.origin;
    const event: Event = { kind: 'news', name: 'news', child, news, payload: { key: child.key, ...details } };
    const rows = parent.document.states.flatMap(rowsOf);
    if (!('payload' in details) || rows.some((row) => matches(row, event, parent.document)))
      parent.enqueue(event);
  }

  protected report(fault: Fault): void {
    if (!this.origin) return this.host.onError(fault);
    if (this.origin.birth.gone) return this.origin.parent.report(fault);
    this.origin.birth.errors.push(fault);
    this.tellParent('error', { error: fault });
  }

  /** What follows a step, for its parent and its children. */
  private tellFamily({ kind }: Event): void {
    if (kind === 'leave') {
      this.hasExited = true;
      return;
    }
    this.children.goOn();
    if (kind === 'tick') for (const { machine } of this.children.all()) machine.enqueueOnce('tick');
    if (this.status === 'done') this.tellParent('done', {});
    if (this.status !== 'stopped' || !this.origin || this.origin.birth.gone) return;
    this.origin.parent.children.remove(this.origin.birth);
    this.origin.parent.childrenChanged();
  }

  private step(event: Event, asked: boolean): boolean | Fault {
    this.busy = true;
    this.tree.depth++;
    if (event.kind === 'news' && event.news === 'done') this.children.remove(event.child);
    if (event.kind === 'news' && event.news === 'error') event.child.errors.shift();
    const { taken, heard, emitted, faults } = this.macrostep(event);
    for (const { name, payload } of emitted) this.tellParent(name, { payload });
    heard.push(...emitted);
    if (this.ending) this.finish(this.ending);
    const thrown = asked ? faults.shift() : undefined;
    for (const fault of faults) this.report(fault);
    this.tellFamily(event);
    for (const { event: wanted, listener } of this.listeners) {
      if (wanted === undefined) this.tell(listener);
      for (const { name, payload } of heard) if (name === wanted) this.tell(() => listener(payload));
    }
    if (this.status !== 'running') this.listeners = [];
    this.busy = false;
    this.tree.depth--;
    this.tree.notice(this);
    return thrown ?? taken;
  }

  protected end(status: Ending): void {
    this.ending = status;
    if (status === 'stopped') this.turnAwayAll();
  }

  private finish(status: Ending): void {
    this.host.reached(status);
    this.ending = undefined;
    if (status === 'leaving') return this.internalQueue.splice(0).forEach((event) => this.turnAway(event));
    this.status = status;
    this.turnAwayAll();
  }

  private turnAwayAll(): void {
    for (const queue of [this.internalQueue, this.deferred, this.externalQueue])
      for (const event of queue.splice(0)) this.turnAway(event);
  }

  private tell(listener: () => void): void {
    try {
      listener();
    } catch (cause) {
      this.host.reached('listener failed');
      this.host.onError(new Fault('LISTENER_FAILED', undefined, cause));
    }
  }

  protected turnAway({ kind, name, payload }: Event): void {
    if (kind === 'declared') this.tell(() => this.host.onUnhandled(name, payload));
  }

  protected defer(event: Event): void {
    this.deferred.push(event);
  }

  protected startTimer(visit: Visit, row: Transition, ms: number): void {
    const event: Event = { kind: 'timer', name: 'timer', visit, row };
    const { tree } = this;
    const ring = (): void => this.enqueue(event);
    tree.timers.push({ due: tree.now + ms, interval: row.trigger.kind === 'every' ? ms : undefined, ring });
    visit.cleanUps.push(() => (tree.timers = tree.timers.filter((timer) => timer.ring !== ring)));
  }

  protected startActivity(visit: Visit, activity: string, given: unknown): void {
    const abort = this.host.invoke(activity, given, (resolved, payload) => {
      const kind = resolved ? 'onResolved' : 'onRejected';
      if (visit.over) this.host.reached('aborted activity ended');
      else this.enqueue({ kind, name: kind, payload, visit, activity });
    });
    visit.cleanUps.push(abort);
  }
}
