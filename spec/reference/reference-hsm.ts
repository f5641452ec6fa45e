// What lies between steps: the queue, deferred events, time, listeners, and the calls of an executor.
import type { Document, Transition } from './document.js';
import { Fault, type Event, type Host, type Visit } from './host.js';
import { Interpreter } from './interpreter.js';
import { defers } from './matching.js';

interface Timer {
  readonly due: number;
  readonly interval: number | undefined;
  readonly event: Event;
}

interface Listener {
  readonly event?: string;
  readonly listener: (payload?: unknown) => void;
}

export class ReferenceHsm extends Interpreter {
  status: 'idle' | 'running' | 'done' | 'stopped' = 'idle';
  private readonly externalQueue: Event[] = [];
  private readonly deferred: Event[] = [];
  private timers: Timer[] = [];
  private listeners: Listener[] = [];
  private now = 0;
  private busy = false;
  private ending: 'done' | 'stopped' | undefined;

  /** Unless `immediate`, queued events wait for a call that runs them. */
  constructor(
    document: Document,
    host: Host,
    private readonly immediate = false,
  ) {
    super(document, host);
  }

  start(): void {
    if (this.status === 'running') return;
    this.status = 'running';
    this.configuration = new Set();
    this.historyValue.clear();
    const answer = this.step({ kind: 'start', name: 'start' }, true);
    if (this.immediate) this.drain();
    if (answer instanceof Fault) throw answer;
  }

  stop(): void {
    if (this.status !== 'running') return;
    const answer = this.step({ kind: 'stop', name: 'stop' }, true);
    if (answer instanceof Fault) throw answer;
  }

  sendEvent(name: string, payload: unknown): void {
    this.enqueue({ kind: 'declared', name, payload });
  }

  raise(name: string, payload: unknown): void {
    this.internalQueue.push({ kind: 'declared', name, payload });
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

  /** Moves the time forward. Timers fall due in order of deadline, then of creation. */
  advance(ms: number): void {
    const end = this.now + ms;
    for (;;) {
      const [next] = this.timers.toSorted((a, b) => a.due - b.due);
      if (!next || next.due > end) break;
      this.timers = this.timers.filter((timer) => timer !== next);
      this.now = next.due;
      if (next.interval) this.timers.push({ ...next, due: next.due + next.interval });
      this.enqueue(next.event);
    }
    this.now = end;
  }

  /** Runs all that is ready, and gives the answer for the event that was asked for. */
  drain(asked?: Event): boolean | Fault {
    let answer: boolean | Fault = false;
    for (let event; this.status === 'running' && (event = this.release() ?? this.externalQueue.shift());) {
      if ('visit' in event && event.visit.over) this.host.reached(`stale ${event.kind} dropped`);
      else if (event !== asked) this.step(event, false);
      else [answer, asked] = [this.step(event, true), undefined];
    }
    return answer;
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
    if (this.immediate && !this.busy) this.drain();
  }

  private release(): Event | undefined {
    const active = [...this.configuration];
    const index = this.deferred.findIndex((event) => !active.some((state) => defers(state, event)));
    if (index < 0) return undefined;
    this.host.reached(index === 0 ? 'deferral released' : 'deferral released out of turn');
    return this.deferred.splice(index, 1)[0];
  }

  private step(event: Event, asked: boolean): boolean | Fault {
    this.busy = true;
    const { taken, heard, faults } = this.macrostep(event);
    if (this.ending) this.finish(this.ending);
    const thrown = asked ? faults.shift() : undefined;
    for (const fault of faults) this.host.onError(fault);
    for (const { event: wanted, listener } of this.listeners) {
      if (wanted === undefined) this.tell(listener);
      for (const { name, payload } of heard) if (name === wanted) this.tell(() => listener(payload));
    }
    if (this.status !== 'running') this.listeners = [];
    this.busy = false;
    return thrown ?? taken;
  }

  protected end(status: 'done' | 'stopped'): void {
    this.ending = status;
    if (status === 'stopped') this.turnAwayAll();
  }

  private finish(status: 'done' | 'stopped'): void {
    this.host.reached(status);
    this.status = status;
    this.ending = undefined;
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
    this.timers.push({ due: this.now + ms, interval: row.trigger.kind === 'every' ? ms : undefined, event });
    visit.cleanUps.push(() => (this.timers = this.timers.filter((timer) => timer.event !== event)));
  }

  protected startActivity(visit: Visit, activity: string): void {
    const abort = this.host.invoke(activity, this.event.payload, (resolved, payload) => {
      const kind = resolved ? 'onResolved' : 'onRejected';
      if (visit.over) this.host.reached('aborted activity ended');
      else this.enqueue({ kind, name: kind, payload, visit, activity });
    });
    visit.cleanUps.push(abort);
  }
}
