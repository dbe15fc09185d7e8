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
import { ROOT } from '../support/cli.js';

const EXAMPLES = join(ROOT, 'examples/flights');
const data = mkdtempSync(join(tmpdir(), 'canopyql-'));
const db = await open(schema, { data });
/** What was loaded, as plain objects, to work out each example's answer independently. */
const flights = [];

async function* remembering(batches) {
  for await (const batch of batches) {
    flights.push(...batch.map(({ value }) => value));
    yield batch;
  }
}

beforeAll(async () => {
  for (const [name, batches] of flightData()) {
    await importDocuments(db, name, name === 'flights' ? remembering(batches) : batches);
  }
});

afterAll(async () => {
  await db.close();
  rmSync(data, { recursive: true });
});

const ids = (documents) => documents.map(({ id }) => id);
const byDelay = (keep) => flights.filter(keep).sort((a, b) => a.delay - b.delay || a.id - b.id);

const CHECKS = {
  '1-range.graphql': ({ data }) => {
    const late = byDelay(({ delay }) => delay >= 60 && delay < 120).reverse();
    expect(data.flights.totalCount).toBe(late.length);
    expect(ids(data.flights.nodes)).toEqual(ids(late.slice(0, 5)));
  },
  '2-latest.graphql': ({ data }) => {
    const latest = flights.filter(({ date }) => date === '2001-01-14T23:59:00.000Z');
    expect(latest.length).toBeGreaterThan(1);
    expect(ids(data.flights.nodes)).toEqual(ids(latest));
  },
  '3-count.graphql': ({ data }) => {
    const late = byDelay(({ origin, delay }) => origin === 'ORD' && delay > 15);
    expect(data.all.totalCount).toBe(228_738);
    expect(data.lateFromChicago).toMatchObject({ totalCount: late.length, max: { delay: late.at(-1).delay } });
    expect(data.lateFromChicago.plan.examined).toBeLessThan(300);
  },
  '4-deep-page.graphql': ({ data }) => {
    expect(ids(data.flights.nodes)).toEqual(ids(byDelay(() => true).slice(200_000, 200_005)));
    expect(data.flights.plan.examined).toBeLessThan(300);
  },
  '5-relation.graphql': ({ data }) => {
    const worst = byDelay(({ origin }) => origin === 'SFO').reverse();
    expect(data.airport.name).toBe('San Francisco International');
    expect(data.airport.departures.nodes).toMatchObject(
      worst.slice(0, 3).map(({ date, delay }) => ({ date, delay, to: { name: expect.any(String) } })),
    );
  },
  '6-update.graphql': ({ data }) => expect(data.updateFlight.delay).toBe(flights[0].delay + 5),
  '7-conflict.graphql': ({ errors }) => {
    expect(errors[0].extensions).toMatchObject({ code: 'CONFLICT', conflicts: [{ kind: 'STALE_VERSION', key: 1 }] });
  },
};

const runExample = (name) => runOperation(db, { query: readFileSync(join(EXAMPLES, name), 'utf8') });

test('the conflict example conflicts even before anything is updated', async () => {
  CHECKS['7-conflict.graphql'](await runExample('7-conflict.graphql'));
});

test.each(readdirSync(EXAMPLES).sort())('the example %s gives the right answer', async (name) => {
  const response = await runExample(name);
  if (!name.includes('conflict')) expect(response.errors).toBeUndefined();
  CHECKS[name](response);
});

test("a route's miles agree with the distance that its flights report", async () => {
  const { data } = await runOperation(db, { query: '{ route(origin: "LAS", destination: "PHL") { miles } }' });
  const { distance } = flights.find(({ origin, destination }) => origin === 'LAS' && destination === 'PHL');
  expect(data.route.miles / distance).toBeCloseTo(1, 2);
});

test('schema/flights.graphql is current: `npm run sdl` prints it again', () => {
  expect(readFileSync(join(ROOT, 'schema/flights.graphql'), 'utf8').trimEnd()).toBe(printSdl(schema).trimEnd());
});
