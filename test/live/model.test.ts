import { expect, test } from 'vitest';
import { Snapshot } from '../../src/database/handles/snapshot.js';
import { Intervals } from '../../src/database/live/intervals.js';
import { ReadSet } from '../../src/transaction/read-set.js';
import { isStale } from '../../src/transaction/validate.js';
import { engines } from '../support/database.js';
import { type Random, seeded } from '../support/random.js';
import { openAirline, settled, stoppedAfterTest } from './airline.js';

const CODES = ['A', 'B', 'C', 'D'];

function questions(random: Random) {
  const [code, other, delay, id] = [random.pick(CODES), random.pick(CODES), random.int(0, 20), random.int(0, 15)];
  const flights = (snapshot, where) => snapshot.collection('flights').select({ where });
  return [
    (at) => at.collection('flights').get(id),
    (at) => at.collection('flights').find({ first: 2, offset: 1 }),
    (at) => flights(at, { delay: { gte: delay } }).page({ first: 2 }),
    (at) => flights(at, { delay: { gte: delay, lt: delay + 5 } }).count(),
    (at) => flights(at, { origin: { eq: code } }).sum('delay'),
    (at) => flights(at, {}).percentile('delay', 0.5),
    (at) => flights(at, { gate: { eq: 1 } }).max('delay'),
    (at) => flights(at, {}).groups({ by: ['origin'], sum: ['delay'] }),
    (at) => flights(at, { from: { open: { eq: true } } }).count(),
    (at) => at.collection('airports').find({ where: { departures: { some: { delay: { gt: delay } } } } }),
    (at) => at.graph('network').neighbors(code),
    (at) => at.graph('network').shortestPath(code, other),
  ];
}

async function write(db, random: Random): Promise<void> {
  const [flights, id] = [db.collection('flights'), random.int(0, 15)];
  const fields = {
    origin: random.pick(CODES),
    target: random.pick(CODES),
    delay: random.int(0, 20),
    gate: random.int(0, 2),
  };
  const field = random.pick(Object.keys(fields));
  const [onAirport, isDelete, open] = [random.chance(0.2), random.chance(0.25), random.chance(0.5)];
  if (onAirport) await db.collection('airports').put({ code: fields.origin, open });
  else if (!(await flights.get(id))) await flights.put({ id, ...fields });
  else if (isDelete) await flights.delete(id);
  else await flights.update(id, { [field]: fields[field] });
}

test.each(engines)(
  'live results equal fresh ones, and only touched queries run (%s)',
  { timeout: 60_000 },
  async (engine) => {
    const { db, store, airports, flights } = await openAirline(engine);
    const random = seeded(engine.length);
    await airports.addMany(CODES.map((code) => ({ code })));
    const queries = [...questions(random), ...questions(random)].map((ask) => ({
      ask,
      runs: 0,
      ranAt: 0,
      last: undefined,
    }));
    const copy = new Map();
    const readers = queries.map(async (query) => {
      const results = db.watch((snapshot) => {
        query.runs++;
        query.ranAt = snapshot.id;
        return query.ask(snapshot);
      });
      for await (const result of stoppedAfterTest(results)) query.last = result;
    });
    const copier = async () => {
      for await (const { changes } of stoppedAfterTest(flights.changes())) {
        for (const { before, after } of changes) {
          expect(copy.get((before ?? after).id)).toEqual(before);
          if (after) copy.set(after.id, after);
          else copy.delete(before.id);
        }
      }
    };
    const failure = Promise.all([...readers, copier()]);
    const settle = () => Promise.race([failure, settled(db, queries.length + 1)]);
    await settle();

    let untouched = 0;
    for (let step = 0; step < 80; step++) {
      const { id } = await db.snapshot();
      const before = [];
      for (const { ask, runs, ranAt } of queries) {
        // The plan, and so the read set, can change with sizes that the answer does not depend on.
        const reads = new ReadSet();
        await store.read((source) => ask(new Snapshot(store.schema, source)), ranAt, reads);
        before.push({ reads, runs });
      }
      const writes = random.chance(0.7) ? 1 : 4;
      for (let i = 0; i < writes; i++) await write(db, random);
      await settle();
      for (const [i, { ask, last, runs }] of queries.entries()) {
        expect(last, `step ${step}, query ${i}`).toEqual(await ask(db));
        const isTouched = await store.withNewest((state) =>
          isStale(store.log, { state, layout: state.layout, commits: [] }, id, before[i].reads),
        );
        if (!isTouched) untouched++;
        if (!isTouched || writes === 1)
          expect(runs - before[i].runs, `step ${step}, query ${i}`).toBe(Number(isTouched));
      }
      expect([...copy.values()].sort((a, b) => a.id - b.id)).toEqual(await flights.find());
    }
    expect(untouched).toBeGreaterThan(400);
  },
);

test('intervals find what a walk over all of them does', () => {
  const random = seeded(1);
  const key = () => String(random.int(100, 160));
  const intervals = new Intervals<object>();
  const held = [];
  for (let step = 0; step < 2_000; step++) {
    const range = { low: key(), high: key() };
    if (random.chance(0.55)) held.push({ range, remove: intervals.add(range, range) });
    else held.splice(random.int(0, held.length - 1), 1)[0]?.remove();
    const [probe, found] = [key(), new Set<object>()];
    intervals.collect(probe, found);
    const expected = held.filter(({ range }) => range.low <= probe && probe < range.high);
    expect([found.size, expected.every(({ range }) => found.has(range))]).toEqual([expected.length, true]);
  }
  for (const { remove } of held) remove();
  expect(intervals.isEmpty).toBe(true);
});
