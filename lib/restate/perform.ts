// The invocation that runs an activity. It is shared, so that it holds up none of the key's events.
import { perform, rejection } from '../durable/activities.js';
import { reportError } from '../durable/executor.js';
import { nextAttemptAt } from '../durable/retries.js';
import type { Stored } from '../durable/stored.js';
import { unpack } from './key-state.js';
import type { Retry, Service, Shared } from './service.js';

/** The ending of the activity; or when to look at the key again, if its machine cannot be restored. */
type Result = string | null | Retry;

/** How often a result is delivered again, and waited for, if its delivery is killed or cancelled. */
const MAX_DELIVERIES = 3;

/** hsmith 0.1.0 started activities with no idempotency key, so Restate cannot know that this is a second one. */
async function hasEndedElsewhere(service: Service, ctx: Shared, id: number): Promise<boolean> {
  const first = (await ctx.get('invocations'))?.[id];
  if (first === undefined || first === ctx.request().id) return false;
  try {
    await ctx.attach(first);
  } catch (error) {
    if (!(error instanceof service.TerminalError)) throw error;
  }
  // A wake for no deadline does nothing, but waits its turn behind any result that the first has sent.
  const running = (await service.call(ctx, 'wake', -1)) as number[] | undefined;
  return running?.includes(id) === false;
}

async function run(service: Service, ctx: Shared, stored: Stored, id: number): Promise<Result> {
  const { options } = service;
  const controller = service.controllerFor(ctx, id);
  try {
    return await ctx.run('activity', () =>
      perform(options, ctx.key, stored, id, controller.signal).catch((cause: unknown): Result => {
        const now = Date.now();
        return { at: nextAttemptAt(reportError(options, ctx.key, cause), now, now), since: now };
      }),
    );
  } catch (error) {
    if (!(error instanceof service.TerminalError)) throw error;
    // Cancelled. If by an operator, and not because its state was left, the machine has to hear of it.
    controller.abort();
    return rejection(error);
  }
}

export async function performActivity(service: Service, ctx: Shared, id: number): Promise<void> {
  const { stored } = unpack(await ctx.get('machine'));
  if (!stored?.running.includes(id)) return;
  const isKeyed = ctx.request().idempotencyKey !== undefined;
  if (isKeyed && (await hasEndedElsewhere(service, ctx, id))) return;
  const ending = await run(service, ctx, stored, id);
  if (typeof ending === 'object' && ending !== null) {
    service.ensureWake(ctx, ending);
    return;
  }
  // Until the result is in, this invocation has to exist, or the next request would start another.
  for (let calls = 0; isKeyed && calls < MAX_DELIVERIES; calls++) {
    try {
      await service.call(ctx, 'conclude', { id, ending });
      return;
    } catch (error) {
      if (!(error instanceof service.TerminalError)) throw error;
    }
  }
  service.send(ctx, 'conclude', { id, ending });
}
