// canopyql on PostgreSQL: reads beside PostGraphile on the same cluster, then durable inserts through several servers.
import { loadavg } from 'node:os';
import { figure, saveResults, table, withSpread } from '../figures.js';
import { BASE_PORT, DURATION, PRIME } from './config.js';
import { ensureData, readAll } from './data.js';
import { Contender } from './lib/contender.js';
import { prepareFor } from './lib/install.js';
import { conditions, middle, TARGETS } from './lib/report.js';
import { Traffic } from './lib/traffic.js';
import { inTurns, newRun, progress, sidesOf } from './lib/turns.js';
import { makeWorkloads } from './workloads.js';

const OURS = 'canopyql-postgres';
const PEER = 'postgraphile-shared';
/** The least ratio to PostGraphile. */
const READS = { get: 1, page: 1, count: 10 };
const SERVERS = [1, 2, 4];

const run = newRun();
prepareFor(['postgraphile']);
await ensureData();
const workloads = makeWorkloads(await readAll('flights'), await readAll('airports'));

/** Every server has its own connections, and all are driven at once. */
function insertsThrough(traffics) {
  async function turn() {
    const each = await Promise.all(traffics.map((traffic) => traffic.run(DURATION)));
    const rates = each.map(({ rate }) => rate);
    return { rate: rates.reduce((a, b) => a + b), rates, p99: Math.max(...each.map(({ p99 }) => p99)) };
  }
  return { name: traffics.length, prepare: turn, turn };
}

function report() {
  const rate = (rounds) => (rounds ? withSpread(rounds.map((round) => round.rate)) : 'n/a');
  const reads = Object.entries(READS).map(([key, times]) => {
    const { [OURS]: ours, [PEER]: peer } = run.workloads[key];
    const ratio = ours && peer && middle(ours, 'rate') / middle(peer, 'rate');
    const verdict = `${times}×: ${ratio >= times ? 'met' : '**missed**'}`;
    return [TARGETS[key].title, rate(ours), rate(peer), ratio ? `${figure(ratio)}×` : 'n/a', verdict];
  });
  const inserts = Object.entries(run.inserts).map(([count, rounds]) => [
    count,
    rate(rounds),
    figure(middle(rounds, 'p99')),
  ]);
  return [
    `${conditions(run)}; ${run.machine}; load average ${figure(run.loadAverage)} at the end.`,
    table(['Requests a second', 'canopyql', 'PostGraphile', 'Ratio', 'Target'], reads),
    table(['Servers', 'Durable inserts a second', 'Worst p99, ms'], inserts),
    ...run.failures.map((failure) => `- Failed: ${failure}`),
  ].join('\n\n');
}

const peer = new Contender(PEER, await import(`./servers/${PEER}.js`), BASE_PORT);
const ourModule = await import(`./servers/${OURS}.js`);
const ours = Array.from({ length: Math.max(...SERVERS) }, (_, n) => new Contender(OURS, ourModule, BASE_PORT + 2 + n));
try {
  progress('loading');
  run.load = await peer.load();
  progress('starting and priming');
  const readers = [peer, ours[0]];
  for (const contender of readers) {
    await contender.start();
    await new Traffic(contender, 'page', workloads.page).run(PRIME);
  }
  for (const key of Object.keys(READS)) {
    run.workloads[key] = await inTurns(run, key, sidesOf(key, workloads[key], readers));
    saveResults('postgres', run);
  }
  await Promise.all(ours.slice(1).map((contender) => contender.start()));
  const traffics = ours.map((contender) => new Traffic(contender, 'insert', workloads.insert));
  for (const traffic of traffics) await traffic.check();
  const sides = SERVERS.map((count) => insertsThrough(traffics.slice(0, count)));
  run.inserts = await inTurns(run, 'insert', sides);
  run.loadAverage = loadavg()[0];
  saveResults('postgres', run);
  progress('done: bench/results/postgres.json');
  console.log(report());
  if (run.failures.length > 0) process.exitCode = 1;
} finally {
  await Promise.all(ours.map((contender) => contender.stop()));
  await peer.stop();
}
