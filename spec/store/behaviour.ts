import type { Store } from 'hsmith/store';
import { Crew, runsTrees } from '../durable/trees.js';
import { opensItsFirstFormat } from './first-format.js';
import { takesRequests } from './requests.js';
import { Fixture, type TestDatabase } from './support.js';
import { doesWork } from './work.js';

/** All that holds on every database and driver. */
export function behavesAsAStore(create: () => TestDatabase | Promise<TestDatabase>): Fixture {
  const fixture = new Fixture(create);
  takesRequests(fixture);
  doesWork(fixture);
  opensItsFirstFormat(fixture);

  describe('with a tree of machines', () => {
    let store: Store<Crew>;
    const open = async () => (store = await fixture.open({ name: 'Crew', create: (key) => new Crew(key) }));
    beforeEach(open);
    runsTrees(
      (key) => store.get(key),
      () => store.close().then(open),
    );
  });
  return fixture;
}
