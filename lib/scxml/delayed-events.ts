// The delayed events of a machine and of all the charts that it has invoked.
import type { EventNode } from '../chart/nodes.js';
import { Alarm } from '../clock/alarm.js';
import type { Host } from '../host/index.js';

interface Entry {
  readonly due: number;
  readonly owner: object;
  readonly id: string | undefined;
  readonly deliver: () => void;
}

/** After this many events a machine stops catching up, so that a loop holds nothing else back for ever. */
const MAX_CATCH_UP = 10_000;

/**
 * The clock may pass several deadlines before the policy runs the machine. Queued all at once, the
 * later events could no longer be cancelled by the earlier, and children would run ahead of their
 * parent. So the machine catches up: each event is released when all that followed from the one
 * before has been handled, and new delays count from the deadline.
 */
export class DelayedEvents {
  readonly #host: Host;
  /** The latest first. */
  #entries: Entry[] = [];
  #alarm: Alarm | undefined = undefined;
  /** The events that the sessions have queued for the outermost, and that it has yet to take up. */
  readonly #waiting = new Set<EventNode>();
  /** While catching up, the deadline that has been reached. */
  #time: number | undefined = undefined;
  #handled = 0;
  #lastPostedAt = 0;
  /** Whether all that is in the queue came after that deadline. */
  #leading = false;
  /** Set while the alarm is on the stack. A policy that runs the machine there empties its whole queue. */
  #ringing = false;

  constructor(host: Host) {
    this.#host = host;
  }

  add(delay: number, owner: object, id: string | undefined, deliver: () => void): void {
    const due = (this.#time ?? this.#host.clock.now()) + delay;
    let place = 0;
    for (let end = this.#entries.length; place < end;) {
      const middle = (place + end) >> 1;
      if (this.#entries[middle].due > due) place = middle + 1;
      else end = middle;
    }
    this.#entries.splice(place, 0, { due, owner, id, deliver });
    this.#setAlarm();
  }

  /** Drops a session's events of one id, or all of them. */
  cancel(owner: object, id?: string): void {
    this.#entries = this.#entries.filter(
      (entry) => entry.owner !== owner || (id !== undefined && entry.id !== id),
    );
    this.#setAlarm();
  }

  /** Queues an event for the outermost session, without running it. */
  post(event: EventNode, payload: unknown): void {
    this.#host.post(event, payload, { first: this.#leading });
    this.#waiting.add(event);
    this.#lastPostedAt = this.#time ?? this.#host.clock.now();
  }

  /** The outermost session is taking up an event. */
  received(event: EventNode): void {
    if (!this.#waiting.delete(event) || this.#time === undefined) return;
    this.#handled++;
    this.#leading ||= !this.#ringing && this.#waiting.size === 0;
  }

  /** The outermost session has finished a macrostep. */
  settled(): void {
    if (this.#time !== undefined && !this.#ringing) this.#catchUp(this.#time);
  }

  /** Has the policy run what was posted from outside a step. */
  wake(): void {
    if (this.#waiting.size > 0 && this.#host.executor.status === 'running') this.#host.wake();
  }

  /** A child has run its queue. If the host set it going, nothing else on the stack will run what it posted. */
  childRan(): void {
    if (!this.#ringing) this.wake();
  }

  #ring(due: number): void {
    const { size } = this.#waiting;
    this.#alarm = undefined;
    this.#ringing = true;
    // Its own events, still unhandled, came before the deadline. So did whatever follows from them.
    if (size > 0 && size === this.#host.waitingCount) this.#time = this.#lastPostedAt;
    else this.#release(due);
    do {
      this.#catchUp(due);
      this.wake();
    } while (this.#time !== undefined && this.#waiting.size === 0);
    this.#ringing = false;
  }

  #catchUp(reached: number): void {
    const now = Math.max(reached, this.#host.clock.now());
    while (this.#handled < MAX_CATCH_UP) {
      if (this.#waiting.size > 0) return;
      if (!this.#release(now)) break;
    }
    this.#time = undefined;
    this.#leading = false;
    this.#handled = 0;
    // Anything still overdue has met the limit, and joins the queue.
    while ((this.#entries.at(-1)?.due ?? Infinity) < now) this.#entries.pop()?.deliver();
    this.#setAlarm();
  }

  #release(now: number): boolean {
    const next = this.#entries.at(-1);
    if (!next || next.due > now) return false;
    this.#entries.pop();
    this.#time = next.due;
    this.#handled++;
    next.deliver();
    return true;
  }

  #setAlarm(): void {
    const due = this.#time === undefined ? this.#entries.at(-1)?.due : undefined;
    if (this.#alarm?.due === due) return;
    this.#alarm?.cancel();
    this.#alarm = undefined;
    if (due !== undefined) this.#alarm = new Alarm(this.#host.clock, () => this.#ring(due), due);
  }
}
