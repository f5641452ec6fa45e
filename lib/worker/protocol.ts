// What the threads say to each other.
//
// Each proxy has a connection of its own straight to the host, which keeps its calls in order. Only the
// thread that spawned the worker learns why it died, so every other one also has a control port to that.
import type { MessagePort } from 'node:worker_threads';
import type { HsmDefinition } from '../decorators/definition.js';
import type { StartOptions } from '../executors/start-options.js';
import type { HsmStatus } from '../executors/types.js';
import { HsmError, reasonOf, type HsmErrorDetails } from '../errors/hsm-error.js';
import type { Packed } from './packing.js';

/** The names of a machine, so that a proxy can refuse a wrong one at once. */
export interface Names {
  readonly machine: string;
  /** Undefined if the machine takes any name. */
  readonly events: ReadonlySet<string> | undefined;
  /** Each state's parent, by id. */
  readonly parents: ReadonlyMap<string, string>;
}

export interface View {
  readonly status: HsmStatus;
  readonly activeStates: readonly string[];
}

export type Call =
  | { readonly kind: 'stop' | 'leave' }
  | { readonly kind: 'start'; readonly options: StartOptions<HsmDefinition> | undefined }
  | { readonly kind: 'dataOf'; readonly state: string }
  | { readonly kind: 'dispatch'; readonly event: string; readonly payload: unknown }
  | { readonly kind: 'read'; readonly field: string };

/** A new connection, on its way to the host. */
export interface Join {
  readonly kind: 'join';
  readonly port: MessagePort;
}

export type ToHost =
  | (Call & { readonly id: number })
  | { readonly kind: 'send'; readonly event: string; readonly payload: unknown }
  | { readonly kind: 'watch'; readonly on: boolean }
  | { readonly kind: 'on'; readonly id: number; readonly event: string }
  | { readonly kind: 'off'; readonly id: number }
  | Join;

/** The last word on a machine. */
export type Ending =
  | {
      readonly kind: 'ended';
      readonly names: Names;
      readonly view: View;
      /** By id, what `dataOf` gave at the end, where that can be cloned. A final state's data is a result. */
      readonly data: ReadonlyMap<string, unknown>;
    }
  | { readonly kind: 'died'; readonly error: Packed };

export type ToProxy =
  | { readonly kind: 'ready'; readonly names: Names; readonly view: View }
  | { readonly kind: 'step'; readonly event: string; readonly view: View }
  | { readonly kind: 'heard'; readonly id: number; readonly payload: unknown }
  | { readonly kind: 'resolve'; readonly id: number; readonly value: unknown }
  | { readonly kind: 'reject'; readonly id: number; readonly error: Packed }
  | { readonly kind: 'report'; readonly error: Packed }
  | Ending;

/** What goes up a control port: a connection for the host, or a further control port. */
export type ToSpawner = Join | { readonly kind: 'adopt'; readonly port: MessagePort };

/** The key under which the host sends its first connection, the only use made of `parentPort`. */
export const GREETING = 'hsmith/worker';

export function notCloneable(what: string, cause: unknown, details?: HsmErrorDetails): HsmError {
  const message = `${what} cannot go to another thread: ${reasonOf(cause)} Use data that structuredClone accepts.`;
  return new HsmError('NOT_CLONEABLE', message, { ...details, cause });
}

export function died(cause: unknown): HsmError {
  return new HsmError('WORKER_DIED', `The machine's thread died: ${reasonOf(cause)}`, { cause });
}

export function cannotRestart(machine: string): HsmError {
  return new HsmError('ENDED', `${machine} has ended, and its thread with it. Call spawnMachine again.`);
}
