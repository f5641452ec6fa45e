// Runs properties. For a soak: PROPERTY_SCALE=50 PROPERTY_SEED=7 npx mocha --no-config -r ts-node/register -t 0 'spec/properties/*.spec.ts'
import { expect } from 'chai';
import fc from 'fast-check';

const SCALE = Number(process.env.PROPERTY_SCALE ?? 1);
const SEED = Number(process.env.PROPERTY_SEED ?? 2015);

/** Counts a case that a run has reached. */
export type Reach = (what: string) => void;

/** Checks a property, and that each of the `cases` came up in at least two of its runs. */
export async function check<T>(
  arbitrary: fc.Arbitrary<T>,
  { runs, cases }: { runs: number; cases: readonly string[] },
  holds: (value: T, reach: Reach) => Promise<void>,
): Promise<void> {
  const counts = new Map<string, number>();
  const property = fc.asyncProperty(arbitrary, async (value) => {
    const reached = new Set<string>();
    await holds(value, (what) => reached.add(what));
    for (const what of reached) counts.set(what, (counts.get(what) ?? 0) + 1);
  });
  await fc.assert(property, {
    seed: SEED,
    numRuns: Math.ceil(runs * SCALE),
    includeErrorInReport: true,
    endOnFailure: Boolean(process.env.PROPERTY_NO_SHRINK),
  });
  if (process.env.PROPERTY_COUNTS) console.log(counts);
  const missed = cases.filter((what) => (counts.get(what) ?? 0) < 2);
  expect(missed, 'cases that the generators hardly reach').to.deep.equal([]);
}
