// What the handlers of one object share.
import type * as Restate from '@restatedev/restate-sdk';
import type { Options } from '../durable/options.js';
import type { KeyState } from './key-state.js';

export type Exclusive = Restate.ObjectContext<KeyState>;
export type Shared = Restate.ObjectSharedContext<KeyState>;

/** A further attempt, at the time `at`, of what has waited for a fix `since` an earlier one. */
export interface Retry {
  readonly at: number;
  readonly since: number;
}

/**
 * The private handlers, by what each is sent. Pending invocations hold these, so they are a stored format.
 * A call of a handler that an older deployment lacks would block its key, so `wake` does the retries too.
 */
export interface Inputs {
  wake: number | Retry;
  perform: number;
  conclude: { id: number; ending: string | null };
}

export class Service {
  /** The activities that run in this process. Over HTTP/1.1 the server has no way to tell them of a cancellation. */
  readonly #activities = new Map<string, AbortController>();

  constructor(
    readonly options: Options,
    private readonly json: Restate.Serde<unknown>,
    readonly TerminalError: typeof Restate.TerminalError,
  ) {}

  /** Sees to it that the key is woken at a deadline, or for a retry. */
  ensureWake(ctx: Shared, when: Inputs['wake']): void {
    const [at, name] = typeof when === 'number' ? [when, `${when}`] : [when.at, `retry-${when.at}`];
    // Reckoned now, so that a replay after an outage does not wait the whole time again.
    this.#ensure(ctx, 'wake', when, name, Math.max(0, at - Date.now()));
  }

  /** Sees to it that an activity is being run. */
  ensurePerform(ctx: Shared, id: number): Restate.InvocationHandle {
    return this.#ensure(ctx, 'perform', id, `${id}`);
  }

  send(ctx: Shared, method: 'conclude', parameter: Inputs['conclude']): void {
    ctx.genericSend(this.#target(ctx, method, parameter));
  }

  call<Handler extends 'conclude' | 'wake'>(
    ctx: Shared,
    method: Handler,
    parameter: Inputs[Handler],
  ): Promise<unknown> {
    return ctx.genericCall({ ...this.#target(ctx, method, parameter), outputSerde: this.json });
  }

  /** The controller of an activity. `abort` reaches it until the attempt is over, which aborts it too. */
  controllerFor(ctx: Shared, id: number): AbortController {
    const name = `${id} ${ctx.key}`;
    const controller = new AbortController();
    const end = (): void => {
      if (this.#activities.get(name) === controller) this.#activities.delete(name);
      controller.abort();
    };
    const { attemptCompletedSignal } = ctx.request();
    this.#activities.set(name, controller);
    if (attemptCompletedSignal.aborted) end();
    else attemptCompletedSignal.addEventListener('abort', end);
    return controller;
  }

  abort(key: string, id: number): void {
    this.#activities.get(`${id} ${key}`)?.abort();
  }

  /**
   * While an invocation with this idempotency key exists, Restate makes no other. So sending again is
   * harmless, and replaces one that was killed.
   */
  #ensure(
    ctx: Shared,
    method: string,
    parameter: unknown,
    idempotencyKey: string,
    delay?: number,
  ): Restate.InvocationHandle {
    return ctx.genericSend({ ...this.#target(ctx, method, parameter), idempotencyKey, delay });
  }

  #target({ key }: Shared, method: string, parameter: unknown): Restate.GenericCall<unknown, unknown> {
    return { service: this.options.name, method, key, parameter, inputSerde: this.json };
  }
}
