// Does a look-up stay quick beside a long scan, and does memory stay flat under mixed load?
// Both are asked of a real `canopyql serve` over loopback. The argument is the length of the load in seconds.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import { grouped } from '../dist/errors/phrases.js';
import { loadFlights, MAIN, SCHEMA } from './flight-store.js';

const SIZE = 1_000_000;
const LOAD_SECONDS = Number(process.argv[2] ?? 300);
const SAMPLES = 10;
const LOOK_UP_SECONDS = 5;
const TASKS_A_SECOND = 50;
const TARGETS = { lookUpMs: 50, growth: 1.1 };

/** Steps by a prime, so that keys are spread over the whole collection, alike in every run. */
const idAt = (step) => 1 + ((step * 7_919) % SIZE);
const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];

const LOOK_UP = 'query($id: Int!) { flight(id: $id) { id delay origin } }';
const SCAN = '{ flights(where: { distance: { gte: 1000 } }) { totalCount plan { examined } } }';
const DELAY = 'updateFlight(id: $id, inc: { delay: 1 }) { delay }';
const WATCH = 'subscription($id: Int!) { flight(id: $id) { delay } }';

let url;

function post(query, variables, accept = 'application/json', signal = undefined) {
  const headers = { 'content-type': 'application/json', accept };
  return fetch(url, { method: 'POST', headers, body: JSON.stringify({ query, variables }), signal });
}

/** Throws unless the request ends with the error `code`, or with none if none is given. */
async function ask(query, variables, code) {
  const { data, errors } = await (await post(query, variables)).json();
  if (errors?.[0].extensions.code !== code) throw new Error(`${query}: ${errors?.[0].message ?? `no ${code}`}`);
  return data;
}

const write = (id) => ask(`mutation($id: Int!) { ${DELAY} }`, { id });
const commit = (tx, code) => ask('mutation($tx: ID!) { _commit(id: $tx) }', { tx }, code);

async function beginAndWrite(id) {
  const { _begin: tx } = await ask('mutation { _begin }');
  await ask(`mutation($id: Int!, $tx: ID!) @transaction(id: $tx) { flight: ${DELAY} }`, { id, tx });
  return tx;
}

const page = (_id, step) =>
  ask('query($n: Int) { flights(orderBy: [{ delay: ASC }], offset: $n, first: 20) { nodes { id date origin } } }', {
    n: idAt(step) - 1,
  });
const count = (id) => ask('query($n: Int) { flights(where: { delay: { gte: $n } }) { totalCount } }', { n: id % 200 });
const newText = (id, step) => ask(`query Q${step} { flight(id: ${id}) { id date delay distance origin destination } }`);

async function conflict(id) {
  const tx = await beginAndWrite(id);
  await write(id);
  await commit(tx, 'CONFLICT');
}

/** One in five is left for the server to abort. */
async function transaction(id, step) {
  const tx = await beginAndWrite(id);
  if (step % 5 > 0) await commit(tx);
}

async function overSocket(id) {
  const client = createClient({ url: url.replace('http', 'ws'), webSocketImpl: WebSocket, retryAttempts: 0 });
  const events = client.iterate({ query: WATCH, variables: { id } });
  const next = async () => {
    if (!(await events.next()).value?.data) throw new Error('A subscription over WebSocket failed.');
  };
  await next();
  await write(id);
  await next();
  await sleep(2_000);
  await client.dispose();
}

/** It leaves without a word, as a closed browser tab does. */
async function overEventStream(id) {
  const leave = new AbortController();
  const response = await post(WATCH, { id }, 'text/event-stream', leave.signal);
  if (!response.ok) throw new Error(`A subscription over server-sent events got status ${response.status}.`);
  await write(id);
  await sleep(2_000);
  leave.abort();
}

const READS = [page, count, newText, page, count, newText];
const TASKS = [...READS, write, conflict, transaction, ...READS, write, overSocket, overEventStream];

/** Starts tasks by the clock, however long the earlier ones take, so that a stall shows in every task that it delays. */
async function atRate(perSecond, seconds, task) {
  const began = performance.now();
  const running = new Set();
  const failures = [];
  for (let step = 0; step < perSecond * seconds && failures.length === 0; step++) {
    const wait = began + (1000 * step) / perSecond - performance.now();
    if (wait > 0) await sleep(wait);
    const run = task(step)
      .catch((error) => failures.push(error))
      .then(() => running.delete(run));
    running.add(run);
  }
  await Promise.all(running);
  if (failures.length > 0) throw failures[0];
}

async function lookUps(seconds) {
  const times = [];
  await atRate(100, seconds, async (step) => {
    const began = performance.now();
    await ask(LOOK_UP, { id: idAt(step) });
    times.push(performance.now() - began);
  });
  return times;
}

async function measureLookUps() {
  await lookUps(2);
  const alone = await lookUps(LOOK_UP_SECONDS);
  let scans = 0;
  let beside;
  async function scan() {
    for (; beside === undefined; scans++) {
      const { examined } = (await ask(SCAN)).flights.plan;
      if (examined < SIZE) throw new Error(`The scan examined only ${examined} entries.`);
    }
  }
  await Promise.all([scan(), lookUps(LOOK_UP_SECONDS).then((times) => (beside = times))]);

  console.log('| Look-up by key | Look-ups | Median | p99 | Worst |\n| --- | ---: | ---: | ---: | ---: |');
  for (const [name, times] of Object.entries({ 'No scan': alone, [`During ${scans} scans`]: beside })) {
    const figures = [0.5, 0.99, 1].map((share) => `${quantile(times, share).toFixed(1)} ms`);
    console.log(`| ${name} | ${times.length} | ${figures.join(' | ')} |`);
  }
  console.log(`\nLoad ${loadavg()[0].toFixed(1)}\n`);
  if (Math.max(...beside) > TARGETS.lookUpMs) miss(`a look-up took over ${TARGETS.lookUpMs} ms`);
}

async function measureMemory(server) {
  console.log('| Seconds | Tasks | Heap | Anonymous memory |\n| ---: | ---: | ---: | ---: |');
  const samples = [];
  const tasksASample = Math.ceil((TASKS_A_SECOND * LOAD_SECONDS) / SAMPLES);
  async function sample(tasks) {
    server.send('memory');
    const [found] = await once(server, 'message');
    samples.push(found);
    const megabytes = [found.heapMb, found.anonymousMb].map((mb) => `${mb.toFixed(1)} MB`);
    console.log(`| ${Math.round(tasks / TASKS_A_SECOND)} | ${grouped(tasks)} | ${megabytes.join(' | ')} |`);
  }
  await sample(0);
  await atRate(TASKS_A_SECOND, LOAD_SECONDS, async (step) => {
    await TASKS[step % TASKS.length](idAt(step), step);
    if ((step + 1) % tasksASample === 0) await sample(step + 1);
  });
  // Caches fill during the first half.
  for (const figure of ['heapMb', 'anonymousMb']) {
    const growth = samples.at(-1)[figure] / samples[SAMPLES / 2][figure];
    if (growth > TARGETS.growth) miss(`${figure} grew ${growth.toFixed(2)} times in the second half`);
  }
}

function miss(target) {
  console.error(`Missed: ${target}.`);
  process.exitCode = 1;
}

async function withServer(data, work) {
  const server = fork(MAIN, ['serve', '--port', '0', '--schema', SCHEMA, '--data', data], {
    execArgv: ['--expose-gc', '--max-old-space-size=512', '--import', new URL('memory-probe.js', import.meta.url).href],
    stdio: ['ignore', 'pipe', 2, 'ipc'],
  });
  const exited = once(server, 'exit');
  try {
    url = String(await Promise.race([once(server.stdout, 'data'), exited])).trim();
    await work(server);
  } finally {
    server.kill();
    await exited;
  }
}

const folder = mkdtempSync(join(tmpdir(), 'canopyql-bench-'));
try {
  const { data } = await loadFlights(folder, SIZE);
  await withServer(data, async (server) => {
    await measureLookUps();
    await measureMemory(server);
  });
  console.log(`\n${cpus().length} × ${cpus()[0].model}, Node ${process.version}, load ${loadavg()[0].toFixed(1)}`);
} finally {
  rmSync(folder, { recursive: true });
}
