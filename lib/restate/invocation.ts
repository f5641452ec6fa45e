// One exclusive invocation: it runs a key's messages, and turns their outcomes into state, calls and cancellations.
import type { InvocationHandle } from '@restatedev/restate-sdk';
import { asHsmError, reportError } from '../durable/executor.js';
import { handle, isStale, type Message } from '../durable/messages.js';
import { describeError, errorOf, type DispatchReply } from '../durable/protocol.js';
import { blockedBy, isFailedSave, nextAttemptAt } from '../durable/retries.js';
import { activityChanges, type Outcome, type Stored } from '../durable/stored.js';
import { HsmError } from '../errors/hsm-error.js';
import { blocked, unpack, type Backlog } from './key-state.js';
import type { Exclusive, Retry, Service } from './service.js';

/** Whether the sender of a message hears the answer. Of another service, Restate does not say. */
export type Sender = 'waits' | 'is gone' | 'may wait';

/** A message that came to nothing. It has `retry` unless it is bad in itself. */
interface Refusal {
  readonly refusal: string;
  readonly retry?: Retry;
}

const isBadRequest = (code: string): boolean => code === 'INVALID_REQUEST' || code === 'UNKNOWN_EVENT';

/** A call that is on its way and early enough is kept, so that a time-out which every event restarts leaves few. */
function withKeptWake(outcome: Outcome, before: Stored | null, message: Message): Outcome {
  const coming = message.kind === 'wake' && message.at !== undefined ? null : (before?.wakeAt ?? null);
  if (coming === null || coming <= Date.now() || coming > (outcome.stored.wakeAt ?? Infinity)) return outcome;
  return { ...outcome, stored: { ...outcome.stored, wakeAt: coming } };
}

export class Invocation {
  /** The retry that this invocation is. The server says that its time has come, whatever our clock shows. */
  #retry: Retry | undefined;

  private constructor(
    private readonly service: Service,
    private readonly ctx: Exclusive,
    public stored: Stored | null,
    private backlog: Backlog | undefined,
  ) {}

  static async open(service: Service, ctx: Exclusive): Promise<Invocation> {
    const { stored, backlog } = unpack(await ctx.get('machine'));
    return new Invocation(service, ctx, stored, backlog);
  }

  /** Runs a message whose sender can be told of an error. No retry would help, so each is terminal. */
  async answer(message: Message, sender: Exclude<Sender, 'is gone'>): Promise<DispatchReply> {
    const blocker = await this.#runBacklog();
    if (blocker && sender === 'may wait') return this.#replyOf(this.#keep(message, blocker));
    if (blocker) throw this.#terminal(describeError(blockedBy(errorOf(blocker.refusal) as HsmError)));
    return this.#replyOf(await this.#run(message, sender));
  }

  /** Runs a message whose sender is gone, or else keeps it. Gives what a repeat of the request is to be told. */
  async accept(message: Message): Promise<() => DispatchReply> {
    const result = (await this.#runBacklog()) ?? (await this.#run(message, 'is gone'));
    const answer = 'refusal' in result && result.retry ? this.#keep(message, result) : result;
    return () => this.#replyOf(answer);
  }

  /** Runs the messages that wait, and the timers that are due. These need no keeping: the snapshot has them. */
  async wake(when: number | Retry): Promise<void> {
    const at = typeof when === 'number' ? when : undefined;
    if (typeof when !== 'number') this.#retry = when;
    else if (when !== this.stored?.wakeAt) return;
    if (!(await this.#runBacklog()) && this.stored) await this.#run({ kind: 'wake', at }, 'is gone');
  }

  /** Adds a message to the backlog. */
  #keep(message: Message, { refusal, retry }: Refusal): Refusal {
    const { first, next, since } = this.backlog ?? { first: 0, next: 0, since: retry?.since ?? 0 };
    this.ctx.set(`waiting-${next}`, message);
    this.backlog = { first, next: next + 1, since };
    this.#store();
    return { refusal: `EVENT_WAITING: The request is kept, and runs once this is fixed. ${refusal}` };
  }

  #replyOf(result: Outcome | Refusal): DispatchReply {
    if ('refusal' in result) throw this.#terminal(result.refusal);
    if (result.failure !== undefined) throw this.#terminal(result.failure, 422);
    return result.reply;
  }

  #terminal(text: string, errorCode = isBadRequest(text.split(':', 1)[0]) ? 400 : 409): Error {
    return new this.service.TerminalError(text, { errorCode });
  }

  /** Gives the refusal of the message that still has to wait, if one has. */
  async #runBacklog(): Promise<Refusal | undefined> {
    while (this.backlog) {
      const message = await this.ctx.get(`waiting-${this.backlog.first}`);
      if (message && !isStale(message, this.stored)) {
        const result = await this.#step(message, 'is gone');
        if ('refusal' in result && result.retry) return result;
        this.#dropWaiting();
        await this.#commit('stored' in result ? result.stored : this.stored, message);
      } else {
        this.#dropWaiting();
        await this.#commit(this.stored);
      }
    }
    return undefined;
  }

  #dropWaiting(): void {
    const { first, next, since } = this.backlog as Backlog;
    this.ctx.clear(`waiting-${first}`);
    this.backlog = first + 1 < next ? { first: first + 1, next, since } : undefined;
  }

  async #run(message: Message, sender: Sender): Promise<Outcome | Refusal> {
    const result = await this.#step(message, sender);
    if ('stored' in result) await this.#commit(result.stored, message);
    return result;
  }

  /** The user's code runs inside `ctx.run`, so it need not be deterministic: a replay takes the recorded outcome. */
  async #step(message: Message, sender: Sender): Promise<Outcome | Refusal> {
    const { ctx, stored, service } = this;
    const result = await ctx.run('step', async (): Promise<Outcome | Refusal> => {
      try {
        const outcome = await handle(service.options, ctx.key, stored, message, sender === 'waits');
        return withKeptWake(outcome, stored, message);
      } catch (cause) {
        return this.#refusalOf(cause, message, sender);
      }
    });
    // A new invocation, unlike a retry of this one, goes to the newest deployment.
    if ('refusal' in result && result.retry) service.ensureWake(ctx, result.retry);
    return result;
  }

  /** What this throws, Restate retries. */
  #refusalOf(cause: unknown, message: Message, sender: Sender): Refusal {
    const error =
      sender === 'waits' ? asHsmError(cause) : reportError(this.service.options, this.ctx.key, cause);
    const refusal = describeError(error);
    if (isBadRequest(error.code)) return { refusal };
    if (sender !== 'is gone') {
      if (!(cause instanceof HsmError) || (sender === 'may wait' && !isFailedSave(error))) throw cause;
      return { refusal };
    }
    const now = Math.max(Date.now(), this.#retry?.at ?? 0);
    const since =
      this.backlog?.since ?? this.#retry?.since ?? (message.kind === 'wake' && message.at ? message.at : now);
    return { refusal, retry: { at: nextAttemptAt(error, since, now), since } };
  }

  #store(): void {
    const { ctx, stored, backlog } = this;
    if (backlog) ctx.set('machine', blocked(stored, backlog));
    else if (stored) ctx.set('machine', stored);
    else ctx.clear('machine');
  }

  /** Stores the machine, and sees to it that all it waits for is under way. */
  async #commit(after: Stored | null, message?: Message): Promise<void> {
    const { ctx, service, stored: before } = this;
    this.stored = after;
    this.#store();
    if (!after) return;
    const { started, ended } = activityChanges(before, after);
    if (after.wakeAt !== null && !this.backlog) service.ensureWake(ctx, after.wakeAt);
    // The backlog may have the result of an earlier activity, whose invocation is then over.
    const wanted = this.backlog ? started : after.running;
    const handles = new Map(wanted.map((id) => [id, service.ensurePerform(ctx, id)]));
    if (started.length + ended.length === 0) return;

    // Nothing above waits, so a cancellation cannot part the state from its calls.
    const invocations = { ...(await ctx.get('invocations')) };
    for (const id of ended) {
      if (message?.kind !== 'result' || id !== message.id) {
        service.abort(ctx.key, id);
        if (invocations[id]) ctx.cancel(invocations[id]);
      }
      delete invocations[id];
    }
    for (const id of started) invocations[id] = await (handles.get(id) as InvocationHandle).invocationId;
    ctx.set('invocations', invocations);
  }
}
