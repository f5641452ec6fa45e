// What the machines of one tree share: the time, and the line in which they take turns.
import { Runaway } from './host.js';

const MAX_EVENTS = 150;

export interface Timer {
  readonly due: number;
  readonly interval: number | undefined;
  readonly ring: () => void;
}

export interface Member {
  readonly isReady: boolean;
  runOne(): void;
}

export class Tree {
  now = 0;
  timers: Timer[] = [];
  /** How many steps are under way, one inside the other. */
  depth = 0;
  private readonly line: Member[] = [];

  constructor(private readonly root: Member) {}

  /** Moves the time forward. Timers fall due in order of deadline, then of creation. */
  advance(ms: number): void {
    const end = this.now + ms;
    for (;;) {
      const [next] = this.timers.toSorted((a, b) => a.due - b.due);
      if (!next || next.due > end) break;
      this.timers = this.timers.filter((timer) => timer !== next);
      this.now = next.due;
      if (next.interval) this.timers.push({ ...next, due: next.due + next.interval });
      next.ring();
    }
    this.now = end;
  }

  /** A child that has an event to run joins the line. */
  notice(member: Member): void {
    if (member !== this.root && member.isReady && !this.line.includes(member)) this.line.push(member);
    if (this.depth === 0) this.next();
  }

  /** The root's events go first, and the children take turns, one event each. */
  run(shouldYield = () => false): void {
    for (let count = 0, member; (member = this.next()) && !shouldYield(); count++) {
      if (count > MAX_EVENTS) throw new Runaway();
      if (member !== this.root) this.line.shift();
      member.runOne();
    }
  }

  private next(): Member | undefined {
    if (this.root.isReady) return this.root;
    while (this.line.length > 0 && !this.line[0].isReady) this.line.shift();
    return this.line[0];
  }
}
