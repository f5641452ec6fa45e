// Measures hsmith beside its peers, each in a process of its own. docs/performance.md gives the method.
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { applications, typeChecking } from './applications.mjs';
import { compileMachines } from './compile.mjs';
import { atLeast, atMost, compare, flags, here, probe, requireSameWork, targets } from './probing.mjs';
import { chart, geometricMean, table } from './report.mjs';
import { workloads } from './workloads.mjs';

const PEERS = {
  steelbreeze: '@steelbreeze/state',
  'xstate-fsm': '@xstate/fsm',
  robot3: 'robot3',
  machina: 'machina',
};
const CASES = {
  ours: { library: 'hsmith' },
  xstate: { library: 'xstate' },
  xstate6: { library: 'xstate6' },
  steelbreeze: { library: 'steelbreeze' },
  byName: { library: 'hsmith', byName: true },
  queued: { library: 'hsmith', queued: true },
  awaited: { library: 'hsmith', awaited: true },
  batched: { library: 'hsmith', batched: true },
  subscribed: { library: 'hsmith', subscribed: true },
  xstateSubscribed: { library: 'xstate', subscribed: true },
  crowded: { library: 'hsmith', crowded: true },
  xstateCrowded: { library: 'xstate', crowded: true },
};
const FLAT_CASES = Object.fromEntries(
  ['xstate-fsm', 'robot3', 'machina', 'array'].map((library) => [library, { library }]),
);

function measureWorkload([workload, { title, flat }]) {
  console.error(`measuring: ${title}`);
  const cases = Object.entries({ ...CASES, ...(flat && FLAT_CASES) });
  const results = compare(
    'speed',
    Object.fromEntries(cases.map(([key, options]) => [key, { workload, ...options }])),
  );
  // XState 6 asks its guards more often, by its own design.
  requireSameWork({ ...results, ...(workload === 'cd' && { xstate6: results.ours }) });
  const rates = Object.fromEntries(Object.entries(results).map(([key, { rate }]) => [key, rate / 1e6]));
  const [fastest] = Object.keys(PEERS)
    .filter((peer) => peer in rates)
    .sort((left, right) => rates[right] - rates[left]);
  return { title, ...rates, peer: rates[fastest], peerName: PEERS[fastest] };
}

function speed(rows) {
  const ratios = (over, under) => rows.map((row) => row[over] / row[under]);
  const columns = (title, pairs) => {
    const values = Object.values(pairs).map((pair) => ratios(...pair));
    const lines = rows.map((row, index) => [row.title, ...values.map((column) => column[index])]);
    return table(
      title,
      ['Workload', ...Object.keys(pairs)],
      [...lines, ['Geometric mean', ...values.map(geometricMean)]],
    );
  };
  atLeast('Times XState, geometric mean', geometricMean(ratios('ours', 'xstate')), 150);
  atLeast('Times XState, worst workload', Math.min(...ratios('ours', 'xstate')), 80);
  atLeast('Times the fastest peer, worst workload', Math.min(...ratios('ours', 'peer')), 5);
  atMost('Cost by name over by handle, worst workload', Math.max(...ratios('ours', 'byName')), 2);
  atMost(
    'Cost of `sendEvent` and `drain` over `dispatch`, worst workload',
    Math.max(...ratios('ours', 'queued')),
    2,
  );
  atLeast(
    '`AsynchronousHsm`, `sendEvent`, times XState, worst workload',
    Math.min(...ratios('batched', 'xstate')),
    30,
  );
  atLeast(
    '`AsynchronousHsm`, `await dispatch`, times XState, worst workload',
    Math.min(...ratios('awaited', 'xstate')),
    30,
  );
  const keys = ['ours', 'xstate', 'xstate6', ...Object.keys(PEERS), 'array'];
  return [
    table(
      'Millions of events a second',
      ['Workload', 'hsmith', 'XState 5', 'XState 6', ...Object.values(PEERS), 'Array'],
      rows.map((row) => [row.title, ...keys.map((key) => row[key])]),
    ),
    columns("Times XState's rate", {
      '`dispatch`': ['ours', 'xstate'],
      '`dispatch`, to XState 6': ['ours', 'xstate6'],
      'By name': ['byName', 'xstate'],
      '`sendEvent`, `drain`': ['queued', 'xstate'],
      'Async `sendEvent`': ['batched', 'xstate'],
      '`await dispatch`': ['awaited', 'xstate'],
      'One subscriber': ['subscribed', 'xstateSubscribed'],
      'Ten classes': ['crowded', 'xstateCrowded'],
    }),
  ];
}

function instances() {
  console.error('measuring: instances');
  const { standard, legacy, floor, xstate } = compare('instances', {
    standard: { library: 'hsmith', count: 1_000_000 },
    legacy: { library: 'hsmith', count: 1_000_000, legacy: true },
    floor: { library: 'hsmith', count: 50_000, legacy: true, unmounted: true },
    xstate: { library: 'xstate', count: 50_000 },
  });
  atLeast("XState's memory over ours", xstate.bytes / Math.max(standard.bytes, legacy.bytes), 10);
  atLeast('Starts, times XState', Math.min(standard.rate, legacy.rate) / xstate.rate, 20);
  atLeast('Live instances that took an event', standard.working, 1_000_000);
  const named = {
    'hsmith, standard decorators': standard,
    'hsmith, legacy decorators': legacy,
    'Floor: its instances alone, legacy': floor,
    XState: xstate,
  };
  const rows = Object.entries(named).map(([name, { bytes, rate }]) => [name, bytes, rate]);
  return table('A started CD player', ['Library', 'Bytes', 'Starts a second'], rows);
}

function steadyState() {
  console.error('measuring: steady state');
  const { allocated, growth, promises } = probe('steady-state');
  // The smallest object is 16 bytes, so less than one byte an event is the measurement's own.
  atMost('Bytes allocated per event, worst case', Math.max(...allocated), 1);
  atMost('Heap growth over 10 million random events, kB', growth / 1000, 100);
  atMost('Promises made by 100,000 `sendEvent` and one `settled`', promises, 10);
}

function scaling() {
  console.error('measuring: scaling');
  const jobs = [
    ['states', 'Read a class: 1,000 to 10,000 states', 1000],
    ['regions', 'Read a class: 300 to 3,000 regions', 300],
    ['queue', 'Fill and drain: 100,000 to 1,000,000 events', 100_000],
    ['touch', 'An event for one region: 24 to 240 regions', 24],
  ];
  const rows = jobs.map(([job, title, size]) => {
    const { small, large } = compare('scaling', { small: { job, size }, large: { job, size: size * 10 } });
    return [title, large.ms / small.ms, large.bytes && large.bytes / small.bytes];
  });
  const { ratio } = compare('check', { ring: { size: 1000 } }).ring;
  rows.splice(2, 0, ['`check` a ring: 1,000 to 10,000 states', ratio, undefined]);
  const [, touch] = rows.at(-1);
  atMost(
    'Cost of ten times the size (about 10), worst case',
    Math.max(...rows.slice(0, -1).flatMap(([, time, memory]) => [time, memory ?? 0])),
    12,
  );
  atMost('Cost of an event with ten times the regions (about 1)', touch, 1.2);
  return table('Ten times the size', ['Job', 'Times the time', 'Times the memory'], rows);
}

function bundle() {
  const { hsmith, production, xstate, xstate6, floors, parts } = probe('bundle');
  atMost('Gzipped bundle, kB', hsmith / 1000, 21.5);
  atMost('Gzipped bundle under `production`, kB', production / 1000, 16);
  const inKilobytes = (rows) => rows.map(([name, bytes]) => [name, bytes / 1000]);
  const sizes = {
    hsmith,
    'hsmith, under `production`': production,
    Floor: floors[0],
    'Floor, under `production`': floors[1],
    'XState 5': xstate,
    'XState 6': xstate6,
  };
  return [
    table('A typical import', ['Library', 'Gzipped kB'], inKilobytes(Object.entries(sizes))),
    table('Where the bundle goes', ['Part', 'Gzipped kB that it adds'], inKilobytes(parts)),
  ];
}

compileMachines();
const rows = Object.entries(workloads).map(measureWorkload);
const sections = [applications(), ...speed(rows), instances()];
steadyState();
sections.push(scaling(), ...bundle(), typeChecking());
const report = [
  `Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model.trim()}; medians of ${flags.rounds} rounds.\n`,
  table('Targets', ['What', 'Target', 'Measured', ''], targets),
  ...sections,
].join('\n');
console.log(report);

if (flags.write) {
  const page = readFileSync(here('../docs/performance.md'), 'utf8');
  writeFileSync(
    here('../docs/performance.md'),
    page.replace(/(?<=<!-- figures -->\n)[^]*(?=<!-- end of figures -->)/, `\n${report}\n`),
  );
  const bars = rows.map(({ title, ours, xstate, peer, peerName }) => ({
    title,
    ours: ours / xstate,
    peer: peer / xstate,
    peerName,
  }));
  writeFileSync(here('../docs/performance.svg'), chart(bars));
}
