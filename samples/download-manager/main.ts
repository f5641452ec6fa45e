import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { AsynchronousHsm } from 'hsmith';
import { restore, save } from 'hsmith/persist';
import type { Places } from './download.js';
import { Manager } from './manager.js';
import { startServer } from './server.js';

function open(places: Places): AsynchronousHsm<Manager> {
  const hsm = new AsynchronousHsm(new Manager(places));
  hsm.on('news', ({ name, text }) => console.log(`${name}: ${text}`));
  return hsm;
}

async function main(): Promise<void> {
  const { server, origin } = await startServer({
    'atlas.pdf': [],
    'film.mkv': ['stalls', 'stalls'],
    'song.ogg': ['busy', 'breaks'],
    'notes.txt': [],
  });
  const places = { origin, folder: mkdtempSync(path.join(tmpdir(), 'downloads-')) };

  const first = open(places);
  await first.start();
  for (const name of ['atlas.pdf', 'film.mkv', 'song.ogg', 'notes.txt', 'lost.zip'])
    first.sendEvent('add', name);
  await first.waitFor(
    ({ machine }) => machine.outcomes.has('atlas.pdf') && machine.progress.get('film.mkv') === 0.5,
  );

  // The snapshot holds the queue and each child, with its attempt and its back-off.
  const snapshot = JSON.stringify(save(first));
  await first.stop();
  console.log('restarting from a snapshot');
  await using second = open(places);
  restore(second, snapshot);

  await second.dispatch('cancel', 'film.mkv');
  await second.waitFor('Idle');
  console.log(`in the folder: ${readdirSync(places.folder).sort().join(', ')}`);
  rmSync(places.folder, { recursive: true });
  server.close().closeAllConnections();
}

void main();
