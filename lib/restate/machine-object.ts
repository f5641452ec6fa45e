import type * as Restate from '@restatedev/restate-sdk';
import type { HsmDefinition } from '../decorators/definition.js';
import { inspect } from '../durable/inspect.js';
import { isStale, type Message } from '../durable/messages.js';
import { ACTIVITY_TIMEOUT } from '../durable/options.js';
import {
  describeError,
  type DispatchReply,
  type DispatchRequest,
  type Position,
} from '../durable/protocol.js';
import { HsmError } from '../errors/hsm-error.js';
import { encode, encodeValue } from '../persist/values.js';
import { Invocation, type Sender } from './invocation.js';
import { unpack } from './key-state.js';
import { beyond, splitOptions, type MachineObjectOptions } from './options.js';
import { performActivity } from './perform.js';
import type { StateReply } from './protocol.js';
import { Service, type Exclusive, type Inputs, type Shared } from './service.js';

/** The part of `@restatedev/restate-sdk`, or of its `/fetch` or `/lambda` entry, that is used. */
export type RestateSdk = Pick<typeof Restate, 'object' | 'handlers' | 'serde' | 'TerminalError'>;

/** The public handlers of a machine's virtual object, for calls from other Restate services. */
export interface MachineHandlers {
  /** Runs an event, starting the machine first if the key is new. */
  dispatch: (ctx: Restate.ObjectContext, request: DispatchRequest) => Promise<DispatchReply>;
  /** Runs an event whose sender does not wait. If it cannot be run or saved, it is kept until it can. */
  sendEvent: (ctx: Restate.ObjectContext, request: DispatchRequest) => Promise<void>;
  /** Starts the machine if the key is new. */
  start: (ctx: Restate.ObjectContext) => Promise<Position>;
  /** Reads the state, without waiting for the key's events. */
  state: (ctx: Restate.ObjectSharedContext) => Promise<StateReply>;
}

/** The SDK needs this and Node 20 lacks it, with the result that calls hang and nothing says why. */
function provideWithResolvers(): void {
  if ('withResolvers' in Promise) return;
  function withResolvers(this: PromiseConstructor): object {
    const resolvers = {};
    const promise = new this((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
    return { promise, ...resolvers };
  }
  Object.defineProperty(Promise, 'withResolvers', {
    value: withResolvers,
    writable: true,
    configurable: true,
  });
}

/** The ingress says by which path a request came, and that shows whether it was one-way. */
function senderOf(ctx: Exclusive): Sender {
  const path = ctx.request().headers.get('x-restate-ingress-path')?.split('?')[0];
  if (path === undefined) return 'may wait';
  return /\/send$|^\/restate\/(scope\/[^/]+\/)?send\//.test(path) ? 'is gone' : 'waits';
}

/**
 * A Restate virtual object with one machine for each key. The SDK is passed in, so that it is the
 * very copy and flavour that serves the object.
 */
export function machineObject<M extends HsmDefinition, Name extends string>(
  restate: RestateSdk,
  options: MachineObjectOptions<M, Name>,
): Restate.VirtualObjectDefinition<Name, MachineHandlers> {
  if (typeof (restate as Partial<RestateSdk> | undefined)?.object !== 'function') {
    throw new HsmError(
      'MISSING_DEPENDENCY',
      "machineObject takes Restate's SDK first. Run npm install @restatedev/restate-sdk, and pass import * as restate from it.",
    );
  }
  const [machineOptions, objectOptions] = splitOptions(options);
  provideWithResolvers();
  const { json } = restate.serde;
  const { exclusive, shared } = restate.handlers.object;
  const service = new Service(machineOptions, json, restate.TerminalError);
  const open = (ctx: Exclusive): Promise<Invocation> => Invocation.open(service, ctx);
  // With no retention, an idempotency key counts only while its invocation exists. `Service` rests on that.
  const hidden = {
    ingressPrivate: true,
    input: json,
    output: json,
    idempotencyRetention: 0,
    journalRetention: 0,
  };

  const serve = async (ctx: Exclusive, message: Message): Promise<DispatchReply> => {
    const invocation = await open(ctx);
    const sender = senderOf(ctx);
    return sender === 'is gone' ? (await invocation.accept(message))() : invocation.answer(message, sender);
  };

  const handlers = {
    dispatch: exclusive((ctx: Exclusive, request: DispatchRequest) => serve(ctx, { kind: 'event', request })),

    sendEvent: exclusive(async (ctx: Exclusive, request: DispatchRequest): Promise<void> => {
      await (await open(ctx)).accept({ kind: 'event', request });
    }),

    start: exclusive(async (ctx: Exclusive): Promise<Position> => {
      const { status, activeStates } = await serve(ctx, { kind: 'start' });
      return { status, activeStates };
    }),

    state: shared(async (ctx: Shared): Promise<StateReply> => {
      const { stored } = unpack(await ctx.get('machine'));
      try {
        const { status, activeStates, fields, ...parts } = inspect(machineOptions, ctx.key, stored);
        const reply = { status, activeStates, encoded: encodeValue('The state', fields) };
        // Their values have been checked, and a tree may be deeper than one value may.
        return Object.keys(parts).length > 0 ? { ...reply, encodedParts: encode(parts, []) } : reply;
      } catch (error) {
        if (!(error instanceof HsmError)) throw error;
        throw new restate.TerminalError(describeError(error), { errorCode: 409 });
      }
    }),

    // It gives the activities that are then under way.
    wake: exclusive(hidden, async (ctx: Exclusive, when: Inputs['wake']): Promise<readonly number[]> => {
      const invocation = await open(ctx);
      await invocation.wake(when);
      return invocation.stored?.running ?? [];
    }),

    perform: shared(
      { ...hidden, inactivityTimeout: beyond(options.activityTimeout ?? ACTIVITY_TIMEOUT) },
      (ctx: Shared, id: Inputs['perform']): Promise<void> => performActivity(service, ctx, id),
    ),

    conclude: exclusive(hidden, async (ctx: Exclusive, { id, ending }: Inputs['conclude']): Promise<void> => {
      const invocation = await open(ctx);
      const message: Message = { kind: 'result', id, ending };
      if (!isStale(message, invocation.stored)) await invocation.accept(message);
    }),
  };
  return restate.object({ name: options.name, handlers, options: objectOptions });
}
