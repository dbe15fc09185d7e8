import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'canopyql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import schema from '../../schema/flights.js';
import { flightData } from '../../scripts/flight-data.js';
import { importDocuments } from '../../src/database/import.js';
import { runOperation } from '../../src/graphql/run.js';
import { printSdl } from '../../src/graphql/schema.js';
import { subscribe } from '../graphql/subscriptions/stream.js';
import { ROOT } from '../support/cli.js';

const EXAMPLES = join(ROOT, 'examples/flights');
const LIVE = '11-live.graphql';
const data = mkdtempSync(join(tmpdir(), 'canopyql-'));
const db = await open(schema, { data });
/** What was loaded, as plain objects, to work out each example's answer independently. */
const flights = [];
const routes = [];

async function* remembering(batches, loaded = []) {
  for await (const batch of batches) {
    loaded.push(...batch.map(({ value }) => value));
    yield batch;
  }
}

beforeAll(async () => {
  for (const [name, batches] of flightData()) {
    await importDocuments(db, name, remembering(batches, { flights, routes }[name]));
  }
});

afterAll(async () => {
  await db.close();
  rmSync(data, { recursive: true });
});

const ids = (documents) => documents.map(({ id }) => id);
const byDelay = (keep) => flights.filter(keep).sort((a, b) => a.delay - b.delay || a.id - b.id);

/** Relaxes every route until no distance falls. */
function milesFrom(start) {
  const best = new Map([[start, 0]]);
  for (let fell = true; fell; ) {
    fell = false;
    for (const { origin, destination, miles } of routes) {
      if (!best.has(origin) || best.get(destination) <= best.get(origin) + miles) continue;
      best.set(destination, best.get(origin) + miles);
      fell = true;
    }
  }
  return best;
}

const CHECKS = {
  '01-range.graphql': ({ data }) => {
    const late = byDelay(({ delay }) => delay >= 60 && delay < 120).reverse();
    expect(data.flights.totalCount).toBe(late.length);
    expect(ids(data.flights.nodes)).toEqual(ids(late.slice(0, 5)));
  },
  '02-latest.graphql': ({ data }) => {
    const latest = flights.filter(({ date }) => date === '2001-01-14T23:59:00.000Z');
    expect(latest.length).toBeGreaterThan(1);
    expect(ids(data.flights.nodes)).toEqual(ids(latest));
  },
  '03-count.graphql': ({ data }) => {
    const late = byDelay(({ origin, delay }) => origin === 'ORD' && delay > 15);
    expect(data.all.totalCount).toBe(228_738);
    expect(data.lateFromChicago).toMatchObject({ totalCount: late.length, max: { delay: late.at(-1).delay } });
    expect(data.lateFromChicago.plan.examined).toBeLessThan(300);
  },
  '04-deep-page.graphql': ({ data }) => {
    expect(ids(data.flights.nodes)).toEqual(ids(byDelay(() => true).slice(200_000, 200_005)));
    expect(data.flights.plan.examined).toBeLessThan(300);
  },
  '05-relation.graphql': ({ data }) => {
    const worst = byDelay(({ origin }) => origin === 'SFO').reverse();
    expect(data.airport.name).toBe('San Francisco International');
    expect(data.airport.departures.nodes).toMatchObject(
      worst.slice(0, 3).map(({ date, delay }) => ({ date, delay, to: { name: expect.any(String) } })),
    );
  },
  '06-leaderboard.graphql': ({ data }) => {
    const all = byDelay(() => true);
    expect(data.flights.percentile.delay).toBe(all[Math.ceil(0.99 * all.length) - 1].delay);
    expect(data.flights.indexOf).toBe(ids(all).reverse().indexOf(1));
    expect(data.flights.plan.examined).toBeLessThan(300);
  },
  '07-dashboard.graphql': ({ data }) => {
    const counts = new Map();
    for (const { origin } of flights) counts.set(origin, (counts.get(origin) ?? 0) + 1);
    const busiest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, 3);
    expect(data.busiest.groups).toEqual(
      busiest.map(([origin, totalCount]) => {
        const delays = byDelay((flight) => flight.origin === origin).map(({ delay }) => delay);
        const avg = { delay: delays.reduce((sum, delay) => sum + delay) / totalCount };
        return { key: { origin }, totalCount, avg, median: { delay: delays[Math.ceil(totalCount / 2) - 1] } };
      }),
    );
    expect(data.busiest.plan.examined).toBeLessThan(5_000);
    expect(data.daily.groups[1]).toEqual({
      key: { date: '2001-01-02T00:00:00.000Z' },
      totalCount: flights.filter(({ date }) => date.startsWith('2001-01-02')).length,
    });
  },
  '08-route.graphql': ({ data }) => {
    const { cost, nodes, edges } = data.network.shortestPath;
    expect(cost).toBe(milesFrom('BRW').get('EYW'));
    expect(edges.reduce((sum, { miles }) => sum + miles, 0)).toBe(cost);
    expect([nodes[0].city, nodes.at(-1).city]).toEqual(['Barrow', 'Key West']);
  },
  '09-update.graphql': ({ data }) => expect(data.updateFlight.delay).toBe(flights[0].delay + 5),
  '10-conflict.graphql': ({ errors }) => {
    expect(errors[0].extensions).toMatchObject({ code: 'CONFLICT', conflicts: [{ kind: 'STALE_VERSION', key: 1 }] });
  },
};

const runExample = (name) => runOperation(db, { query: readFileSync(join(EXAMPLES, name), 'utf8') });

test('the conflict example conflicts even before anything is updated', async () => {
  CHECKS['10-conflict.graphql'](await runExample('10-conflict.graphql'));
});

const ANSWERED_ONCE = readdirSync(EXAMPLES).filter((name) => name !== LIVE);

test.each(ANSWERED_ONCE.sort())('the example %s gives the right answer', async (name) => {
  const response = await runExample(name);
  if (!name.includes('conflict')) expect(response.errors).toBeUndefined();
  CHECKS[name](response);
});

test('the live example follows the update example', async () => {
  const stream = await subscribe({ db }, readFileSync(join(EXAMPLES, LIVE), 'utf8'));
  const { flight } = await stream.data();
  await runExample('09-update.graphql');
  expect((await stream.data()).flight).toMatchObject({ id: 1, delay: flight.delay + 5 });
});

test("a route's miles agree with the distance that its flights report", async () => {
  const { data } = await runOperation(db, { query: '{ route(origin: "LAS", destination: "PHL") { miles } }' });
  const { distance } = flights.find(({ origin, destination }) => origin === 'LAS' && destination === 'PHL');
  expect(data.route.miles / distance).toBeCloseTo(1, 2);
});

test('schema/flights.graphql is current: `npm run sdl` prints it again', () => {
  expect(readFileSync(join(ROOT, 'schema/flights.graphql'), 'utf8').trimEnd()).toBe(printSdl(schema).trimEnd());
});
