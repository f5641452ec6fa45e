import { createRequire } from 'node:module';
import { behavesAsAStore } from '../behaviour.js';
import { sqliteFile, type SqliteClass } from '../support.js';

const { DatabaseSync } = createRequire(__filename)('node:sqlite') as { DatabaseSync: SqliteClass };

describe(`a store on node:sqlite of Node ${process.version}`, () =>
  void behavesAsAStore(() => sqliteFile(DatabaseSync)));
