import { expect } from 'chai';
import {
  AsynchronousHsm,
  HsmError,
  SingleThreadedHsm,
  defineMachine,
  type Event,
  type Hsm,
  type HsmDefinition,
  type HsmOptions,
  type Members,
  type State,
  type TableItem,
} from 'hsmith';

export type Open = Record<string, State & Event<unknown>>;
export type OpenMachine = HsmDefinition & Open;

/**
 * A machine from a few words: capitalised ones are states, and the rest events. A state
 * has data with a `$`, and is final with a `!`.
 * The words of `orthogonal` machines start with `||`.
 */
export function machine(words: string, table: (m: Members<Open>) => TableItem[] = () => []) {
  const builder = defineMachine('Test', { orthogonal: words.startsWith('||') });
  for (const word of words.replace('||', '').trim().split(/\s+/)) {
    if (/^[A-Z]/.test(word))
      builder.state(word.replace(/[$!]/g, ''), { final: word.endsWith('!'), data: word.includes('$') });
    else builder.event(word);
  }
  return new (builder.transitions(table as never).build())() as OpenMachine;
}

export function started<M extends HsmDefinition>(instance: M, options?: HsmOptions) {
  const hsm = new SingleThreadedHsm(instance, options);
  hsm.start();
  return hsm;
}

export type Start = <M extends HsmDefinition>(instance: M, options?: HsmOptions) => Promise<Hsm<M>>;

/** Declares the same specs for each executor. */
export function onBothExecutors(title: string, specs: (start: Start) => void) {
  for (const Executor of [SingleThreadedHsm, AsynchronousHsm]) {
    describe(`${title}, on ${Executor.name}`, () => {
      specs(async (instance, options) => {
        const hsm = new Executor(instance, options);
        await hsm.start();
        return hsm;
      });
    });
  }
}

/** A list of what happened, and actions that add to it. */
export function recorder() {
  const log: string[] = [];
  const say = (word: string) => () => void log.push(word);
  const fail = (word: string) =>
    function broken(): never {
      log.push(word);
      throw new Error(word);
    };
  return { log, say, fail };
}

export function thrownBy(work: () => unknown): HsmError {
  try {
    work();
  } catch (error) {
    expect(error).to.be.instanceOf(HsmError);
    return error as HsmError;
  }
  return expect.fail('nothing was thrown');
}

export async function failureOf(work: () => unknown): Promise<HsmError> {
  try {
    await work();
  } catch (error) {
    expect(error).to.be.instanceOf(HsmError);
    return error as HsmError;
  }
  return expect.fail('nothing failed');
}

/** A promise that the test settles. */
export function gate<T = void>() {
  let open!: (value: T) => void;
  let fail!: (cause: unknown) => void;
  const promise = new Promise<T>((resolve, reject) => ([open, fail] = [resolve, reject]));
  return { promise, open, fail };
}

/** Lets every pending microtask run. */
export const flush = () => new Promise((resolve) => setImmediate(resolve));

/** The exceptions that go uncaught while `work` and its microtasks run. */
export async function uncaughtDuring(work: () => unknown): Promise<unknown[]> {
  const uncaught: unknown[] = [];
  const mochas = process.listeners('uncaughtException');
  process.removeAllListeners('uncaughtException').on('uncaughtException', (error) => uncaught.push(error));
  try {
    await work();
    await flush();
  } finally {
    process.removeAllListeners('uncaughtException');
    for (const listener of mochas) process.on('uncaughtException', listener);
  }
  return uncaught;
}
