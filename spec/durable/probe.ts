import { setTimeout as sleep } from 'node:timers/promises';
import { Action, Activity, Event, HsmDefinition, Persist, State, Transitions, from, within } from 'hsmith';

export type Work = 'quick' | 'hang' | 'fail' | 'meddle' | 'unsaveable' | 'huge';

/** What activities and some actions have done in this process, by key. */
export const witnessed = new Map<string, string[]>();
export const witness = (key: string, what: string) =>
  witnessed.set(key, [...(witnessed.get(key) ?? []), what]);

const holds = new Map<string, Promise<void>>();

/** Keeps an action or activity of a key from ending, until the function that this gives is called. */
export function hold(key: string, member: 'takeTime' | 'labour'): () => void {
  let end!: () => void;
  holds.set(`${member} ${key}`, new Promise((resolve) => (end = resolve)));
  return end;
}

/** A machine with one of everything that a host has to make durable. */
@Transitions((m) => [
  from(m).on(m.note).do(m.keep),
  from(m).on(m.crash).do(m.keep, m.fail),
  from(m).on(m.spoil).do(m.keepFunction),
  from(m).on(m.dawdle).do(m.takeTime),
  from(m).on(m.swell).do(m.keepWide),
  from(m).on(m.doom).to(m.Doomed),
  from(m).on(m.rest).to(m.Resting),
  from(m).on(m.wait).to(m.Waiting),
  from(m).on(m.beat).to(m.Beating),
  from(m).on(m.work).to(m.Working),
  from(m).on(m.end).to(m.Ended),
  from(m.Waiting).after(m.delay).do(m.timedOut).to(m.Resting),
  from(m.Doomed).after(200).do(m.keepFunction).to(m.Resting),
  within(m.Beating).every(100, m.timedOut),
  within(m.Working).run(m.labour),
  from(m.Working).onResolved(m.labour).do(m.keep).to(m.Resting),
  from(m.Working).onRejected(m.labour).do(m.keep).to(m.Resting),
])
export class Probe extends HsmDefinition {
  @State Resting!: State;
  @State Waiting!: State;
  @State Doomed!: State;
  @State Beating!: State;
  @State Working!: State;
  @State({ final: true }) Ended!: State;
  @Event note!: Event<unknown>;
  @Event crash!: Event<string>;
  @Event spoil!: Event;
  @Event dawdle!: Event<number>;
  @Event swell!: Event<number>;
  @Event doom!: Event;
  @Event rest!: Event;
  @Event wait!: Event<number>;
  @Event beat!: Event;
  @Event work!: Event<Work>;
  @Event end!: Event;
  @Persist notes: unknown[] = [];
  @Persist progress = 0;

  /** A mended one stores nothing that cannot be saved. */
  constructor(
    private readonly key: string,
    private readonly isMended = false,
  ) {
    super();
  }

  delay(ms: number): number {
    return ms;
  }
  @Action keep(note: unknown): void {
    this.notes.push(note);
  }
  @Action keepFunction(): void {
    witness(this.key, 'spoilt');
    this.notes.push(this.isMended ? 'mended' : () => 0);
  }
  @Action keepWide(length: number): void {
    this.notes.push('漢'.repeat(length));
  }
  @Action async takeTime(ms: number): Promise<void> {
    witness(this.key, 'dawdled');
    await holds.get(`takeTime ${this.key}`);
    await sleep(ms);
  }
  @Action timedOut(): void {
    this.notes.push('time');
  }
  @Action fail(): void {
    throw new Error('out of order');
  }

  @Activity async labour(signal: AbortSignal, work: Work): Promise<unknown> {
    witness(this.key, 'began');
    await holds.get(`labour ${this.key}`);
    if (work === 'huge') return 'x'.repeat(40_000_000);
    if (work === 'hang') await sleep(600_000, 0, { signal }).catch(() => witness(this.key, 'aborted'));
    if (work === 'fail') throw new RangeError('too hard');
    if (work === 'meddle') {
      this.progress = 100;
      this.hsm.sendEvent('note', 'sent');
    }
    return work === 'unsaveable' ? () => 0 : new Set([work]);
  }
}
