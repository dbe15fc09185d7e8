// What do 10,000 live queries cost a writer, and how soon does a client hear of a commit? docs/performance.md has the
// method. Exits with status 1 if a target is missed.
import { mkdtempSync, rmSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'graphql';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import { hostOf } from '../dist/database/database.js';
import { buildGraphQLSchema } from '../dist/graphql/schema.js';
import { subscribeOperation } from '../dist/graphql/subscribe.js';
import { collection, defineSchema, f, open } from '../dist/index.js';
import { serve } from '../dist/server/index.js';

const QUERIES = 10_000;
const ROUNDS = 11;
const TARGET = 0.8;
const QUERY = `subscription ($from: Int!, $to: Int!) {
  readings(where: { value: { gte: $from, lt: $to } }) { totalCount nodes { id value } }
}`;

const seen = { runs: 0, events: 0 };
const schema = defineSchema({
  collections: { readings: collection('Reading', { fields: { value: f.int() }, indexes: { value: 'value' } }) },
});

const rangeOf = (i) => ({ from: 10 * i, to: 10 * i + 5 });
const inside = (i) => 10 * i + 1;
const between = (i) => 10 * i + 7;
const quantile = (values, p) => values.toSorted((a, b) => a - b)[Math.ceil(p * values.length) - 1];
const rounded = (value, digits = 2) => Number(value.toFixed(digits));

async function load(data) {
  const db = await open(schema, { data });
  await db.transaction(async (tx) => {
    for (let i = 0; i < QUERIES; i++) await tx.collection('readings').add({ value: inside(i) });
  });
  return db;
}

async function subscribeAll(db) {
  const host = hostOf(db);
  const request = { schema: buildGraphQLSchema(host.store.schema), document: parse(QUERY), unwatched: true };
  // Each run of a live query is one call of this.
  const read = host.store.read.bind(host.store);
  host.store.read = (...args) => {
    seen.runs++;
    return read(...args);
  };
  for (let i = 0; i < QUERIES; i++) {
    void drain(await subscribeOperation(host, { ...request, variableValues: rangeOf(i) }, console));
  }
  await untilEvents(QUERIES);
}

async function drain(events) {
  for await (const { data } of events) if (data) seen.events++;
}

async function untilEvents(count) {
  const deadline = Date.now() + 10_000;
  while (seen.events < count) {
    if (Date.now() > deadline) throw new Error(`Only ${seen.events} of ${count} events came.`);
    await sleep(1);
  }
}

async function runsAfter(db, value) {
  const before = seen.runs;
  await db.collection('readings').add({ value });
  await sleep(200);
  return seen.runs - before;
}

/** Commits a second. The stride is prime, so no two of a round's commits are in the same range. */
async function throughput(db, { writers, commits, place }, round, eventsDue) {
  const [started, expected] = [performance.now(), seen.events + eventsDue];
  let next = 0;
  const write = async () => {
    while (next < commits)
      await db.collection('readings').add({ value: place(((round * commits + next++) * 7919) % QUERIES) });
  };
  await Promise.all(Array.from({ length: writers }, write));
  await untilEvents(expected);
  return (1000 * commits) / (performance.now() - started);
}

async function compare(quiet, live, work) {
  const pairs = [];
  for (let round = 0; round <= ROUNDS; round++) {
    const rates = new Map();
    for (const db of round % 2 ? [quiet, live] : [live, quiet]) {
      rates.set(db, await throughput(db, work, round, db === live && work.place === inside ? work.commits : 0));
    }
    if (round > 0) pairs.push([rates.get(quiet), rates.get(live)]);
  }
  const median = (of) => quantile(pairs.map(of), 0.5);
  return {
    'With none': Math.round(median(([none]) => none)),
    'With 10,000': Math.round(median(([, all]) => all)),
    Ratio: rounded(median(([none, all]) => all / none)),
  };
}

async function latency(db) {
  const server = await serve(db, { port: 0 });
  const client = createClient({ url: server.url.replace('http', 'ws'), webSocketImpl: WebSocket });
  const query = 'subscription { readings(where: { value: { lt: 0 } }) { totalCount } }';
  const events = client.iterate({ query });
  await events.next();
  const [fromCommit, fromCall] = [[], []];
  for (let i = 1; i <= 550; i++) {
    const arrival = events.next().then(({ value }) => [performance.now(), value.data.readings.totalCount]);
    const called = performance.now();
    await db.collection('readings').add({ value: -i });
    const committed = performance.now();
    const [arrived, count] = await arrival;
    if (count !== i) throw new Error(`The client saw ${count} documents, not ${i}.`);
    if (i <= 50) continue;
    fromCommit.push(arrived - committed);
    fromCall.push(arrived - called);
  }
  await client.dispose();
  await server.close();
  const summary = (times) => ({ Median: rounded(quantile(times, 0.5)), p99: rounded(quantile(times, 0.99)) });
  return { 'Commit to client (ms)': summary(fromCommit), 'Start of the write to client (ms)': summary(fromCall) };
}

const folder = mkdtempSync(join(tmpdir(), 'canopyql-bench-'));
try {
  const [quiet, live] = [await load(join(folder, 'quiet')), await load(join(folder, 'live'))];
  await subscribeAll(live);
  const runs = {
    'In one range': await runsAfter(live, inside(5_000)),
    'In none': await runsAfter(live, between(5_000)),
  };
  console.log('Queries run again after a commit:', runs);

  const rates = {};
  for (const [where, place] of [
    ['no range', between],
    ['one range', inside],
  ]) {
    rates[`1 writer, ${where}`] = await compare(quiet, live, { writers: 1, commits: 50, place });
    rates[`16 writers, ${where}`] = await compare(quiet, live, { writers: 16, commits: 320, place });
  }
  console.table(rates);
  console.table(await latency(live));
  console.log(`Load average: ${rounded(loadavg()[0])}`);
  await Promise.all([quiet.close(), live.close()]);

  const missed = Object.keys(rates).filter((name) => rates[name].Ratio < TARGET);
  if (runs['In one range'] !== 1 || runs['In none'] !== 0) missed.push('queries run again');
  if (missed.length > 0) console.error(`Missed: ${missed.join('; ')}.`);
  process.exitCode = missed.length > 0 ? 1 : 0;
} finally {
  rmSync(folder, { recursive: true });
}
