/**
 * Machines kept in SQLite or PostgreSQL, one for each key.
 *
 * @example
 * await using lamps = await openStore(sqlite(database), { name: 'Lamp', create: () => new Lamp() });
 * await lamps.get('hall').dispatch('press');
 *
 * @module hsmith/store
 */
export type { DurableOptions } from '../durable/options.js';
export type {
  ActiveData,
  CallOptions,
  ChildState,
  DispatchReply,
  MachineState,
  PersistedFields,
  Position,
} from '../durable/protocol.js';
export type { StoredMachine } from './client.js';
export type { StoreOptions } from './options.js';
export { postgres, type PostgresPool } from './postgres.js';
export type { StoreDatabase } from './sql.js';
export { sqlite, type SqliteDriver } from './sqlite.js';
export { openStore, type ListOptions, type ListedMachine, type Store } from './store.js';
