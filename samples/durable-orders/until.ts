import { setTimeout as sleep } from 'node:timers/promises';

/** Tries until `attempt` gives something, and then gives that. */
export async function until<T>(
  what: string,
  attempt: () => Promise<T | false | undefined> | T | false | undefined,
  ms = 90_000,
): Promise<T> {
  const deadline = Date.now() + ms;
  for (let cause: unknown, pause = 5; ; await sleep((pause = Math.min(2 * pause, 150)))) {
    const result = await Promise.resolve()
      .then(attempt)
      .catch((error: unknown) => void (cause = error));
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`, { cause });
  }
}
