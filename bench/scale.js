// How do the costs of reading, importing and starting a server grow with the data?
// Measures stores of real flights in turns, so that a busy machine slows them all alike.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadSchema } from '../dist/cli/schema-file.js';
import { storeOf } from '../dist/database/database.js';
import { grouped } from '../dist/errors/phrases.js';
import { runOperation } from '../dist/graphql/run.js';
import { open } from '../dist/index.js';
import { scalarPath } from '../dist/query/order.js';
import { select } from '../dist/query/selection.js';
import { machine, median, saveResults } from './figures.js';
import { IMPORT_HEAP_MB, loadFlights, MAIN, SCHEMA } from './flight-store.js';

const SIZES = (process.env.SIZES ?? '30000,300000,3000000').split(',').map(Number);
const ROUNDS = 7;
const OPERATIONS_A_ROUND = 200;
const STARTS = 3;
const TARGETS = { ratio: 1.3, examined: 300, startMs: 2000, heapMb: 150 };

const rows = [];

// The variables move with each operation, so that no run reads just one cached path through the tree.
// `direct` asks the same without GraphQL, whose fixed cost could hide growth beneath it.
const WORKLOADS = {
  'Look-up': {
    query: 'query($n: Int!) { flight(id: $n) { id date delay origin } }',
    n: (step, size) => 1 + Math.floor((step * size) / OPERATIONS_A_ROUND),
  },
  Count: {
    query: 'query($n: Int) { flights(where: { delay: { gte: $n } }) { totalCount plan { examined } } }',
    direct: (flights, n) => flights({ where: { delay: { gte: n } } }).count(),
    n: (step) => step - 20,
  },
  Minimum: {
    query: 'query($n: Int) { flights(where: { delay: { gte: $n } }) { min { delay } plan { examined } } }',
    direct(flights, n) {
      const selection = flights({ where: { delay: { gte: n } } });
      return selection.extreme(scalarPath(selection.collection, 'delay', 'min'), 'min');
    },
    n: (step) => step - 20,
  },
  Page: {
    query: `query($n: Int) { flights(where: { delay: { gte: $n } }, orderBy: [{ delay: ASC }], first: 20) {
      nodes { id date delay origin } plan { examined } } }`,
    n: (step) => step - 20,
  },
  'Page at 90%': {
    query: `query($n: Int) { flights(orderBy: [{ delay: ASC }], offset: $n, first: 20) {
      nodes { id date delay origin } plan { examined } } }`,
    direct: (flights, n) =>
      flights({ orderBy: [{ delay: 'ASC' }] })
        .page({ offset: n, first: 20 })
        .documents(),
    n: (step, size) => Math.floor(size * (0.9 + (0.09 * step) / OPERATIONS_A_ROUND)),
  },
};

// These are held to the entries that they examine, which no load on the machine changes. Each asks a few variants.
const PLAN = 'plan { examined }';
const BUSY_ORIGINS = ['ORD', 'DFW', 'ATL', 'LAX', 'SFO'];
const ofOrigin = (field) => (n) => `flights(where: { origin: { eq: "${BUSY_ORIGINS[n]}" } }) { ${field} ${PLAN} }`;
const AGGREGATES = {
  'Average delay': { most: 1_000, field: ofOrigin('avg { delay }') },
  'Median delay': { most: 1_000, field: ofOrigin('percentile(p: 0.5) { delay }') },
  Rank: {
    most: 1_000,
    field: (n, size) => `flights(orderBy: [{ delay: DESC }]) { indexOf(id: ${(size * (n + 1)) / 5}) ${PLAN} }`,
  },
  'Flights per origin': {
    most: 100_000,
    field: (n) =>
      `flights { groups(by: [origin], order: ${n % 2 ? 'COUNT' : 'KEY'}, first: 1000) { key { origin } totalCount } ${PLAN} }`,
  },
};

async function startServer({ data }) {
  const began = performance.now();
  const server = fork(MAIN, ['serve', '--port', '0', '--schema', SCHEMA, '--data', data], {
    execArgv: ['--import', new URL('heap-probe.js', import.meta.url).href],
    stdio: ['ignore', 'pipe', 2, 'ipc'],
  });
  const exited = once(server, 'exit');
  try {
    const [url] = await Promise.race([once(server.stdout, 'data'), exited]);
    const response = await fetch(String(url).trim(), {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query: WORKLOADS.Count.query, variables: { n: 0 } }),
    });
    resultOf(await response.json());
    const startMs = performance.now() - began;
    server.send('heap');
    const [heapBytes] = await once(server, 'message');
    return { startMs, heapMb: heapBytes / 1e6 };
  } finally {
    server.kill();
    await exited;
  }
}

function resultOf({ data, errors }) {
  if (errors) throw new Error(errors[0].message);
  return data.flights ?? data.flight;
}

async function throughGraphql(db, { query }, n) {
  return resultOf(await runOperation(db, { query, variables: { n } }));
}

async function mostExamined({ db, size }, field) {
  const answers = BUSY_ORIGINS.map((_, n) => throughGraphql(db, { query: `{ ${field(n, size)} }` }));
  return Math.max(...(await Promise.all(answers)).map(({ plan }) => plan.examined));
}

function directly(db, { direct }, n) {
  const store = storeOf(db);
  const collection = store.schema.collections.get('flights');
  return store.read((source) => direct((args) => select(source, collection, args, 'native'), n));
}

async function round({ db, size }, workload, ask) {
  const times = [];
  let examined = 0;
  for (let step = 0; step < OPERATIONS_A_ROUND; step++) {
    const began = performance.now();
    const answer = await ask(db, workload, workload.n(step, size));
    times.push((performance.now() - began) * 1000);
    examined = Math.max(examined, answer.plan?.examined ?? 0);
  }
  return { micros: median(times), examined };
}

function report(name, values, format, { most = Number.POSITIVE_INFINITY, ratio = values.at(-1) / values[0] } = {}) {
  rows.push({ name, values, ratio });
  console.log(`| ${name} | ${values.map(format).join(' | ')} | ${ratio.toFixed(2)} |`);
  if (Math.max(...values) > most) miss(`${name} is over ${most}`);
}

function miss(target) {
  console.error(`Missed: ${target}.`);
  process.exitCode = 1;
}

/** Reports the times, and resolves to the most entries that an operation examined in each store. */
async function compare(stores, name, workload, ask) {
  const rounds = stores.map(() => []);
  for (const store of stores) for (let warmUp = 0; warmUp < 2; warmUp++) await round(store, workload, ask);
  for (let turn = 0; turn < ROUNDS; turn++) {
    const sides = [...stores.keys()];
    for (const side of turn % 2 === 0 ? sides : sides.reverse())
      rounds[side].push(await round(stores[side], workload, ask));
  }
  const ratio = median(rounds.at(-1).map(({ micros }, turn) => micros / rounds[0][turn].micros));
  const times = rounds.map((side) => median(side.map(({ micros }) => micros)));
  report(name, times, (micros) => `${micros.toFixed(0)} µs`, { ratio });
  if (ratio > TARGETS.ratio) miss(`${name} has a ratio over ${TARGETS.ratio}`);
  return rounds.map((side) => Math.max(...side.map((result) => result.examined)));
}

const folder = mkdtempSync(join(tmpdir(), 'canopyql-bench-'));
try {
  const stores = [];
  for (const size of SIZES) stores.push({ ...(await loadFlights(folder, size)), starts: [] });
  const csvMs = [];
  for (const size of SIZES) csvMs.push((await loadFlights(folder, size, 'csv')).loadMs);
  for (let turn = 0; turn < STARTS; turn++) for (const store of stores) store.starts.push(await startServer(store));

  console.log(`| Flights | ${SIZES.map(grouped).join(' | ')} | Ratio |\n| --- |${' ---: |'.repeat(SIZES.length + 1)}`);
  const schema = await loadSchema(SCHEMA);
  for (const store of stores) store.db = await open(schema, { data: store.data });
  for (const [name, workload] of Object.entries(WORKLOADS)) {
    const examined = await compare(stores, `${name}: GraphQL`, workload, throughGraphql);
    if (workload.direct) await compare(stores, `${name}: without GraphQL`, workload, directly);
    if (examined[0] > 0) report(`${name}: entries examined`, examined, String, { most: TARGETS.examined });
  }
  for (const [name, { field, most }] of Object.entries(AGGREGATES)) {
    const examined = await Promise.all(stores.map((store) => mostExamined(store, field)));
    report(`${name}: entries examined`, examined, grouped, { most });
  }
  for (const { db } of stores) await db.close();

  const ofStarts = (figure) => stores.map(({ starts }) => median(starts.map((start) => start[figure])));
  const ofStores = (figure) => stores.map((store) => store[figure]);
  report('Server start', ofStarts('startMs'), (ms) => `${ms.toFixed(0)} ms`, { most: TARGETS.startMs });
  report('Server heap', ofStarts('heapMb'), (mb) => `${mb.toFixed(0)} MB`, { most: TARGETS.heapMb });
  report('Import', ofStores('loadMs'), (ms) => `${(ms / 1000).toFixed(1)} s`);
  report('Import from CSV', csvMs, (ms) => `${(ms / 1000).toFixed(1)} s`);
  report('Import: processor time', ofStores('cpuSeconds'), (seconds) => `${seconds.toFixed(1)} s`);
  report('Import: peak heap', ofStores('heapMb'), (mb) => `${mb.toFixed(0)} MB`, { most: IMPORT_HEAP_MB });
  report('Disk', ofStores('bytes'), (bytes) => `${(bytes / 1e6).toFixed(0)} MB`);
  console.log(`\n${machine()}`);
  saveResults('scale', { sizes: SIZES, rows });
} finally {
  rmSync(folder, { recursive: true });
}
