import type { HsmDefinition } from '../decorators/definition.js';
import { executorFor } from '../durable/executor.js';
import type { Position } from '../durable/protocol.js';
import { HsmError } from '../errors/hsm-error.js';
import type { StateId } from '../executors/names.js';
import { ActivityRunner } from './activity-runner.js';
import { Client, type Backend, type StoredMachine } from './client.js';
import { KeyRunner, closed } from './key-runner.js';
import { KeyTables } from './key-tables.js';
import { requireName, settingsOf, type Settings, type StoreOptions } from './options.js';
import { Poller } from './poller.js';
import { parseColumn, type Summary } from './rows.js';
import { prepareTables } from './schema.js';
import type { Connection, Row, StoreDatabase } from './sql.js';
import { WorkTables } from './work-tables.js';

/** Which keys to list. */
export interface ListOptions<M extends HsmDefinition> {
  /** Only those in this state, which need not be a leaf. */
  readonly in?: StateId<M> | undefined;
  /** Only those that come after this key. */
  readonly after?: string | undefined;
}

/** A key, and where its machine was when last stored. */
export interface ListedMachine<M extends HsmDefinition> extends Position<StateId<M>> {
  /** The key. */
  key: string;
}

/** Machines of one class in a database, one for each key. While it is open, their timers and activities run. */
export interface Store<M extends HsmDefinition> {
  /** The machine of a key. It need not exist yet. */
  get(key: string): StoredMachine<M>;
  /** The stored keys, in the order of their bytes. They are read a page at a time. */
  list(options?: ListOptions<M>): AsyncIterableIterator<ListedMachine<M>>;
  /** Deletes a key's machine and its waiting events, with no exit action. Says whether there was any. */
  delete(key: string): Promise<boolean>;
  /** Finishes the calls under way, and leaves activities and timers to the next store. The driver stays open. */
  close(): Promise<void>;
  /** Closes the store at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void>;
}

const PAGE = 500;
const MAX_KEY_BYTES = 1024;

class OpenStore implements Backend {
  readonly tables: KeyTables;
  readonly keys: KeyRunner;
  readonly #work: WorkTables;
  readonly #activities: ActivityRunner;
  readonly #poller: Poller;
  /** How many calls are under way, and what to do when none is. */
  #calls = 0;
  #onIdle: (() => void) | undefined;
  readonly #endCall = (): void => {
    if (--this.#calls === 0) this.#onIdle?.();
  };
  #closing: Promise<void> | undefined;

  constructor(
    private readonly connection: Connection,
    readonly settings: Settings,
  ) {
    this.tables = new KeyTables(connection, settings);
    this.#work = new WorkTables(connection, settings);
    this.keys = new KeyRunner(this.tables, settings, {
      room: () => this.#activities.room,
      saved: (key, stored, change) => {
        this.#activities.follow(key, stored, change);
        if (typeof stored?.wakeAt === 'number') this.#poller.expect(stored.wakeAt);
      },
    });
    this.#activities = new ActivityRunner(this.tables, this.#work, settings, (key, message) =>
      this.keys.post(key, message, null),
    );
    this.#poller = new Poller(this.#work, this.keys, this.#activities, settings);
  }

  async begin(): Promise<void> {
    await this.#work.recover();
    this.#poller.start();
  }

  use<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.#closing) throw closed();
    const call = work();
    this.#calls++;
    call.then(this.#endCall, this.#endCall);
    return call;
  }

  get(key: string): Client {
    requireName('A key', key, MAX_KEY_BYTES);
    return new Client(this, key);
  }

  async *list({ in: state, after = '' }: { in?: string; after?: string } = {}): AsyncGenerator<object> {
    if (state !== undefined) requireName('The state', state, MAX_KEY_BYTES);
    if (after !== '') requireName('A key', after, MAX_KEY_BYTES);
    let page = await this.#page(state, after, PAGE);
    if (page.length === 0 && state !== undefined) await this.#requireState(state);
    for (; page.length > 0; page = page.length < PAGE ? [] : await this.#page(state, after, PAGE)) {
      for (const row of page) {
        const { status, activeStates } = parseColumn<Summary>('summary', row.summary as string, Boolean);
        yield { key: (after = row.key as string), status, activeStates };
      }
    }
  }

  async delete(key: string): Promise<boolean> {
    requireName('A key', key, MAX_KEY_BYTES);
    return await this.keys.watchWait(
      key,
      'delete',
      this.use(() => this.keys.delete(key)),
    );
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    this.#activities.stop();
    const idle = this.#calls > 0 ? new Promise<void>((resolve) => (this.#onIdle = resolve)) : undefined;
    await Promise.allSettled([this.#poller.stop(), this.keys.close(), idle]);
    await this.keys.close();
    await this.#poller.close();
    await this.#activities.close();
    await this.connection.close();
  }

  #page(state: string | undefined, after: string, limit: number): Promise<Row[]> {
    return this.use(() => this.#work.page(state, after, limit));
  }

  /** A misspelt state must not pass for an empty one. Only a real key is ever given to `create`. */
  async #requireState(state: string): Promise<void> {
    for (const { key } of await this.#page(undefined, '', 1))
      executorFor(this.settings, key as string).isIn(state);
  }
}

/**
 * Opens the machines of one name in a database, and makes the tables if it has none. Stores of other
 * names, and other processes, may share the database.
 */
export async function openStore<M extends HsmDefinition>(
  database: StoreDatabase,
  options: StoreOptions<M>,
): Promise<Store<M>> {
  const kind = (database as Partial<StoreDatabase> | undefined)?.kind;
  if (kind !== 'sqlite' && kind !== 'postgres')
    throw new HsmError('INVALID_ARGUMENT', 'openStore takes sqlite(database) or postgres(pool) first.');
  const settings = settingsOf(options);
  const connection = await database.connect(Math.max(settings.leaseTime, 5000));
  try {
    await prepareTables(connection, kind);
    const store = new OpenStore(connection, settings);
    await store.begin();
    return store as unknown as Store<M>;
  } catch (error) {
    await connection.close();
    throw error;
  }
}
