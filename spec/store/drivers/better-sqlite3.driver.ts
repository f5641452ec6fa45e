import { createRequire } from 'node:module';
import { behavesAsAStore } from '../behaviour.js';
import { sqliteFile, type SqliteClass } from '../support.js';

const Database = createRequire(__filename)('better-sqlite3') as SqliteClass;

describe('a store on better-sqlite3', () => void behavesAsAStore(() => sqliteFile(Database)));
