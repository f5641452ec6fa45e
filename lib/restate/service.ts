// What the handlers of one object share.
import type * as Restate from '@restatedev/restate-sdk';
import type { Options } from '../durable/options.js';
import type { KeyState } from './key-state.js';

export type Exclusive = Restate.ObjectContext<KeyState>;
export type Shared = Restate.ObjectSharedContext<KeyState>;

/** The private handlers, by what each is sent. Pending invocations hold these, so they are a stored format. */
export interface Inputs {
  wake: number;
  perform: number;
  conclude: { id: number; ending: string | null };
  retry: { at: number; since: number };
  isRunning: number;
}

export class Service {
  /** The activities that run in this process. Over HTTP/1.1 the server has no way to tell them of a cancellation. */
  readonly #activities = new Map<string, AbortController>();

  constructor(
    readonly options: Options,
    private readonly json: Restate.Serde<unknown>,
    readonly TerminalError: typeof Restate.TerminalError,
  ) {}

  /**
   * Sends to a private handler of the same key, to run at a time. While an invocation for this handler
   * and `number` exists, Restate makes no other. So sending again is harmless, and replaces one that was killed.
   */
  ensure<Handler extends 'wake' | 'perform' | 'retry'>(
    ctx: Shared,
    method: Handler,
    number: number,
    parameter: Inputs[Handler],
    at = 0,
  ): Restate.InvocationHandle {
    // Reckoned now, so that a replay after an outage does not wait the whole time again.
    const delay = Math.max(0, at - Date.now());
    return ctx.genericSend({
      ...this.#target(ctx, method, parameter),
      delay,
      idempotencyKey: String(number),
    });
  }

  send(ctx: Shared, method: 'conclude', parameter: Inputs['conclude']): void {
    ctx.genericSend(this.#target(ctx, method, parameter));
  }

  call<Handler extends 'conclude' | 'isRunning'>(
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

  #target({ key }: Shared, method: string, parameter: unknown): Restate.GenericCall<unknown, unknown> {
    return { service: this.options.name, method, key, parameter, inputSerde: this.json };
  }
}
