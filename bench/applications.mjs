// What applications do besides plain dispatch, beside XState 5 and the alpha of XState 6.
import { atLeast, compare, requireSameWork } from './probing.mjs';
import { table } from './report.mjs';

const LIBRARIES = ['hsmith', 'xstate', 'xstate6'];
const WORKLOADS = [
  { workload: 'timeouts', title: 'A toggle with time-outs', target: 20, hasFloor: true },
  { workload: 'activity', title: 'An activity with its signal', target: 5, hasFloor: true },
  { workload: 'request', title: 'Restore, one event, save', target: 5, hasFloor: true },
  { workload: 'chain', title: 'An event, a guarded row, a raised event', target: 60 },
  { workload: 'child', title: 'Spawn a child and hear its end', target: 20 },
];
/** A new process is timed once, so it takes more of them to find the median. */
const COLD_REPEATS = 7;

const casesOf = (libraries, argument) =>
  Object.fromEntries(libraries.map((library) => [library, { library, ...argument }]));

function rowOf(title, target, microseconds) {
  const { hsmith, xstate, xstate6, floor } = microseconds;
  if (target) atLeast(`${title}, times XState`, xstate / hsmith, target);
  return [title, hsmith, xstate, xstate6, xstate / hsmith, xstate6 / hsmith, floor && xstate / floor];
}

const mapValues = (results, map) =>
  Object.fromEntries(Object.entries(results).map(([key, value]) => [key, map(value)]));

export function applications() {
  console.error('measuring: applications');
  const warm = WORKLOADS.map(({ workload, title, target, hasFloor }) => {
    const results = compare(
      'application',
      casesOf(hasFloor ? [...LIBRARIES, 'floor'] : LIBRARIES, { workload }),
    );
    requireSameWork(results);
    return rowOf(
      title,
      target,
      mapValues(results, ({ rate }) => 1e6 / rate),
    );
  });
  const cold = Object.entries({ mjs: '`import`', cjs: '`require`' }).map(([extension, how]) => {
    const results = compare('cold', casesOf([...LIBRARIES, 'floor'], { extension }), COLD_REPEATS);
    requireSameWork(Object.fromEntries(LIBRARIES.map((library) => [library, results[library]])));
    return rowOf(
      `A cold start, by ${how}`,
      1.5,
      mapValues(results, ({ ms }) => ms * 1000),
    );
  });
  const header = [
    'Workload',
    'hsmith, µs',
    'XState 5, µs',
    'XState 6, µs',
    'Times 5',
    'Times 6',
    'Floor, times 5',
  ];
  return table('In applications', header, [...warm, ...cold]);
}

export function typeChecking() {
  const { hsmith, xstate } = compare('type-check', casesOf(['hsmith', 'xstate']));
  return table(
    'The compiler, on a ring of 200 states',
    ['Library', 'Milliseconds'],
    [
      ['hsmith', hsmith.ms],
      ['XState 5', xstate.ms],
    ],
  );
}
