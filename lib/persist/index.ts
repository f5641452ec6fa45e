/**
 * Snapshots: save a machine as JSON, and let another process go on from there.
 *
 * @example
 * const json = JSON.stringify(save(first));
 * restore(second, json);
 *
 * @module hsmith/persist
 */
export { autosave } from './autosave.js';
export { registerClass, type ClassCodec } from './classes.js';
export { addChild, renameChildren, renameState } from './migrate.js';
export { restore, save } from './save-restore.js';
export { descendantsOf } from './tree.js';
export type {
  ChildSummary,
  Migration,
  RestoreOptions,
  SaveOptions,
  SavedActivity,
  SavedCall,
  SavedChild,
  SavedEvent,
  SavedForce,
  SavedItem,
  SavedMachine,
  SavedNews,
  SavedReport,
  SavedTimer,
  SavedTree,
  Snapshot,
  SnapshotSummary,
} from './snapshot.js';
